/** A `<const>` local whose value is known when compiling leaves no trace in the code, so the source is parsed again for it. */

import { CompileError } from "../../../lang/compile-error.ts";
import { parse } from "../../../lang/parser.ts";
import type { Constant, Prototype } from "../../../lang/prototype.ts";
import type { Syntax } from "../../../lang/syntax.ts";
import type { Block, Statement, Variable } from "../../../lang/tree.ts";
import { WorkMeter } from "../../../lang/work.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";

interface Declared {
  readonly variable: Variable;
  /** The lines on which it is in scope. */
  readonly from: number;
  readonly to: number;
}

const known = new WeakMap<Prototype, readonly Declared[]>();

function blocksOf(statement: Statement): Block[] {
  if (statement.kind !== "if") return "body" in statement ? [statement.body] : [];
  const { branches, otherwise } = statement;
  return [...branches.map(({ body }) => body), ...(otherwise ? [otherwise] : [])];
}

/** All of a block's variables, since any of them may hide a constant. */
function* declaredIn({ statements }: Block, to: number): Iterable<Declared> {
  for (const statement of statements) {
    const { line } = statement;
    if (statement.kind === "localFunction") yield { variable: statement.variable, from: line, to };
    if (statement.kind === "declaration") {
      const { variables, constant } = statement;
      for (const variable of constant ? [...variables, constant] : variables)
        yield { variable, from: line + 1, to };
    }
    for (const body of blocksOf(statement)) {
      for (const variable of "variables" in statement ? statement.variables : [])
        yield { variable, from: line + 1, to: body.endLine };
      yield* declaredIn(body, body.endLine);
    }
  }
}

function findDeclared({ prototype, chunk }: LoadedFunction, syntax: Syntax): Declared[] {
  let found: Declared[] = [];
  if (chunk.stripped || !/<\s*const\s*>/.test(chunk.source)) return found;
  try {
    parse(chunk.source, syntax, new WorkMeter(undefined), ({ textStart, firstLine, body }) => {
      if (textStart === prototype.textStart && firstLine === prototype.firstLine)
        found = [...declaredIn(body, Infinity)];
    });
  } catch (error) {
    // A dump has only a part of its source.
    if (!(error instanceof CompileError)) throw error;
  }
  return found;
}

/** The function's own constants that are in scope on a line. */
export function constantsAt(
  loaded: LoadedFunction,
  line: number,
  syntax: Syntax,
): Map<string, Constant> {
  const declared = known.get(loaded.prototype) ?? findDeclared(loaded, syntax);
  known.set(loaded.prototype, declared);
  const constants = new Map<string, Constant>();
  for (const { variable, from, to } of declared) {
    if (line < from || line > to) continue;
    if (variable.constant === undefined) constants.delete(variable.name);
    else constants.set(variable.name, variable.constant);
  }
  return constants;
}
