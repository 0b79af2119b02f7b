/** Puts functions together as a Wasm binary that imports its memory and its function table. */

import { writeBody, type Body, type Definition, type Signature } from "./body.ts";
import { Writer } from "./writer.ts";

/** The name under which a module looks for all its imports. */
export const IMPORTS = "vm";

export interface ModulePlan {
  /** These and everything they call go into the module. */
  readonly exports: readonly Definition[];
  /** Also exports every function that they call. */
  readonly exportsAll?: boolean;
  /** Leaves out the names that profilers show. */
  readonly isNameless?: boolean;
  /** The first entries of the function table. */
  readonly table?: readonly Definition[];
  /** Which callees to import rather than include. Host functions always are. */
  readonly imports?: (callee: Definition) => boolean;
  /** Bodies that have been written already. */
  readonly bodies?: ReadonlyMap<Definition, Body>;
}

const Section = { custom: 0, type: 1, import: 2, function: 3, export: 7, element: 9, code: 10 };
const FUNCTION = 0x00;
const TABLE_OF_FUNCTIONS = [0x01, 0x70, 0x00, 0x00];
const MEMORY = [0x02, 0x00, 0x00];
const AT_TABLE_START = [0x00, 0x41, 0x00, 0x0b];
const FUNCTION_NAMES = 1;

export function buildModule(plan: ModulePlan): Uint8Array<ArrayBuffer> {
  const { table = [] } = plan;
  const imports: Definition[] = [];
  const bodies = new Map<Definition, Body>();
  const found = new Set([...plan.exports, ...table]);
  for (const definition of found) {
    if (!definition.write || plan.imports?.(definition)) {
      imports.push(definition);
      continue;
    }
    const written = plan.bodies?.get(definition) ?? writeBody(definition, definition.write);
    bodies.set(definition, written);
    for (const { callee } of written.calls) found.add(callee);
  }

  const functions = [...imports, ...bodies.keys()];
  const indices = new Map(functions.map((definition, index) => [definition, index]));
  const indexOf = (definition: Definition): number => indices.get(definition) as number;
  const types = new TypeList();
  for (const definition of functions) types.indexOf(definition);
  for (const { calls, indirectCalls } of bodies.values()) {
    for (const call of calls) call.code.patchIndex(call.position, indexOf(call.callee));
    for (const call of indirectCalls)
      call.code.patchIndex(call.position, types.indexOf(call.signature));
  }

  const binary = new Writer();
  const section = (id: number, write: (out: Writer) => void): void => {
    binary.byte(id);
    binary.sized(write);
  };
  binary.bytes([0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0]);
  section(Section.type, (out) => types.write(out));
  section(Section.import, (out) => {
    const entry = (name: string, description: number[]): void => {
      out.name(IMPORTS);
      out.name(name);
      out.bytes(description);
    };
    const usesTable =
      table.length > 0 || [...bodies.values()].some((each) => each.indirectCalls.length > 0);
    out.unsigned(imports.length + (usesTable ? 2 : 1));
    entry("memory", MEMORY);
    if (usesTable) entry("table", TABLE_OF_FUNCTIONS);
    for (const definition of imports) entry(definition.name, [FUNCTION, types.indexOf(definition)]);
  });
  section(Section.function, (out) =>
    out.list([...bodies.keys()], (definition) => out.unsigned(types.indexOf(definition))),
  );
  section(Section.export, (out) =>
    out.list(
      plan.exportsAll
        ? [...bodies.keys()].filter((each) => !each.isPrivate && !table.includes(each))
        : plan.exports,
      (definition) => {
        out.name(definition.name);
        out.byte(FUNCTION);
        out.unsigned(indexOf(definition));
      },
    ),
  );
  if (table.length > 0) {
    section(Section.element, (out) => {
      out.unsigned(1);
      out.bytes(AT_TABLE_START);
      out.list(table, (definition) => out.unsigned(indexOf(definition)));
    });
  }
  section(Section.code, (out) => out.list([...bodies.values()], (each) => writeCode(out, each)));
  if (!plan.isNameless) section(Section.custom, (out) => writeNames(out, functions));
  return binary.finish();
}

class TypeList {
  private readonly signatures: Signature[] = [];

  indexOf(signature: Signature): number {
    const { parameters, result } = signature;
    const index = this.signatures.findIndex(
      (other) =>
        other.result === result &&
        other.parameters.length === parameters.length &&
        other.parameters.every((type, at) => type === parameters[at]),
    );
    return index >= 0 ? index : this.signatures.push(signature) - 1;
  }

  write(out: Writer): void {
    out.list(this.signatures, ({ parameters, result }) => {
      out.byte(0x60);
      out.list(parameters, (type) => out.byte(type));
      out.bytes(result === undefined ? [0] : [1, result]);
    });
  }
}

function writeCode(section: Writer, written: Body): void {
  const { locals, signature } = written;
  section.sized((out) => {
    out.list(locals.slice(signature.parameters.length), (type) => out.instruction(1, type));
    written.copyTo(out);
  });
}

/** Lets a profiler show names instead of indices. */
function writeNames(section: Writer, functions: readonly Definition[]): void {
  section.name("name");
  section.byte(FUNCTION_NAMES);
  section.sized((out) =>
    out.list(functions, ({ name }, index) => {
      out.unsigned(index);
      out.name(name);
    }),
  );
}
