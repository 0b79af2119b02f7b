/**
 * How instructions lie in VM memory. Each opcode and form has a handler and a format, worked out
 * here from its definition. All start alike, so that one piece of code can finish any of them
 * after a metamethod:
 *
 *   | handler | size | output, or else slot | when true | when false | the rest, packed |
 *
 * A slot is a 16-bit offset from the frame, a jump is an address, and constants are inline.
 */

import {
  type Form,
  type Opcode,
  OPCODE_NAMES,
  type OpcodeSpec,
  specOf,
} from "../../lang/opcodes.ts";
import { alignUp, record } from "../wasm/index.ts";
import type { OpcodeDefinition } from "./machine.ts";
import { definitionOf } from "./opcodes/index.ts";

export const Header = record({
  handler: "u8",
  size: "u8",
  output: "u16",
  whenTrue: "i32",
  whenFalse: "i32",
});

/** The offset of each field in the instruction, or 0 if it has none. */
export interface Format {
  readonly handler: number;
  /** The opcode, and the form if it has one. */
  readonly name: string;
  readonly opcode: Opcode;
  readonly form: Form;
  /** For an opcode that leaves the frame: whether this is its handler for vararg functions. */
  readonly isVararg: boolean;
  readonly spec: OpcodeSpec;
  readonly definition: OpcodeDefinition;
  readonly size: number;
  /** Whether it has `whenFalse` as well as `whenTrue`. */
  readonly branches: boolean;
  readonly inputs: readonly number[];
  readonly slot: number;
  readonly count: number;
  readonly results: number;
  readonly depth: number;
  readonly cost: number;
  readonly heat: number;
  readonly index: number;
  readonly cache: number;
  /** A byte for each case, set once the interpreter has taken it. */
  readonly seen: number;
  /** A byte that `unusually` sets, in an instruction with several cases. */
  readonly unusual: number;
}

const INPUT_SIZES: Readonly<Record<string, number>> = { s: 2, n: 4, i: 8, f: 8, u: 8, k: 8 };
const BRANCHING: readonly Opcode[] = ["test", "eq", "lt", "le", "iterate"];

function layOut(handler: number, opcode: Opcode, form: Form, isVararg: boolean): Format {
  const definition = definitionOf(opcode, form);
  const spec = specOf(opcode);
  const taken: boolean[] = [];
  const place = (size: number, alignment = size): number => {
    let offset = 0;
    while (taken.slice(offset, offset + size).includes(true)) offset += alignment;
    for (let at = offset; at < offset + size; at++) taken[at] = true;
    return offset;
  };
  const uses = (field: NonNullable<OpcodeDefinition["uses"]>[number]): boolean =>
    definition.uses?.includes(field) ?? false;

  place(Header.output);
  if (spec.output) place(2);
  const slot = uses("slot") ? place(2) : 0;
  const branches = BRANCHING.includes(opcode);
  if (spec.jumps) place(branches ? 8 : 4, 4);
  const cache = definition.cacheSize ? place(definition.cacheSize, 4) : 0;
  const inputs = [...form].map((letter) => place(INPUT_SIZES[letter]));
  const index = definition.index ? place(4) : 0;
  const results = uses("results") ? place(4) : 0;
  const heat = uses("cost") ? place(4) : 0;
  const [count, depth, cost] = (["count", "depth", "cost"] as const).map((field) =>
    uses(field) ? place(2) : 0,
  );
  const caseCount = Object.keys(definition.cases).length;
  const seen = caseCount > 1 ? place(caseCount, 1) : 0;
  const unusual = caseCount > 1 ? place(1) : 0;
  const size = alignUp(taken.length, 8);
  const name = form === "" ? opcode : `${opcode} ${form}`;
  // prettier-ignore
  return {
    handler, name, opcode, form, isVararg, spec, definition, size, branches,
    inputs, slot, count, results, depth, cost, heat, index, cache, seen, unusual,
  };
}

interface Handler {
  readonly opcode: Opcode;
  readonly form: Form;
  readonly isVararg: boolean;
}

const handlers: Handler[] = [];
/** By opcode number, the handler of its first form. */
const firstHandlers = OPCODE_NAMES.map((opcode) => {
  const first = handlers.length;
  for (const form of specOf(opcode).forms) {
    handlers.push({ opcode, form, isVararg: false });
    if (definitionOf(opcode, form).leaves) handlers.push({ opcode, form, isVararg: true });
  }
  return first;
});

export const OPCODE_HANDLER_COUNT = handlers.length;

const formats: (Format | undefined)[] = [];

export function opcodeFormats(): Format[] {
  return handlers.map((_, handler) => formatOf(handler));
}

function formatOf(handler: number): Format {
  const { opcode, form, isVararg } = handlers[handler];
  return (formats[handler] ??= layOut(handler, opcode, form, isVararg));
}

/** `code` is an instruction's `opcode` field, which includes its form. */
export function formatFor(code: number, isVararg: boolean): Format {
  return (formatsByCode[isVararg ? code + VARARG : code] ??= findFormat(code, isVararg));
}

/** Above any opcode with its form. */
const VARARG = 8 << 8;
const formatsByCode = new Array<Format | undefined>(2 * VARARG).fill(undefined);

function findFormat(code: number, isVararg: boolean): Format {
  const first = firstHandlers[code & 0xff];
  const formIndex = code >> 8;
  const leaves = handlers[first + 1]?.isVararg;
  return formatOf(leaves ? first + 2 * formIndex + Number(isVararg) : first + formIndex);
}

/** Every call instruction has this format, so a callee can find its way about one. */
export function callFormat(): Format {
  return formatFor(OPCODE_NAMES.indexOf("call"), false);
}
