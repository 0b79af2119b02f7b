/** Cuts one function out of a chunk, as a small chunk of its own that compiles to the same code. */

import type { ByteString } from "./bytes.ts";
import { MAX_LOCALS } from "./limits.ts";
import { toLiteral } from "./literal-writer.ts";
import type { Prototype } from "./prototype.ts";
import type { Syntax } from "./syntax.ts";
import type { Tick } from "./work.ts";

export interface Excerpt {
  /** The line on which `text` starts. */
  readonly line: number;
  readonly text: ByteString;
  /** How many functions deep the one wanted is. Each is the first in the one around it. */
  readonly depth: number;
}

/** Writing this much of a declaration is a unit of work. */
const BYTES_PER_UNIT = 16;

/** `prototype` was compiled from `source`. */
export function excerpt(
  source: ByteString,
  prototype: Prototype,
  syntax: Syntax,
  tick?: Tick,
): Excerpt {
  const { firstLine, upvalues, outerConstants } = prototype;
  if (firstLine === 0) return { line: 1, text: source, depth: 0 };

  // The function may have been under a `global *`, and have declarations of its own.
  let text = syntax.hasGlobalDeclarations ? "global*;" : "";
  let count = 0;
  let depth = 1;
  const declare = (declaration: ByteString): void => {
    if (count++ === depth * MAX_LOCALS) {
      text += "return function()";
      depth++;
    }
    text += declaration;
    tick?.(Math.floor(declaration.length / BYTES_PER_UNIT), text.length);
  };
  // Upvalues are numbered by first use, so declaring the same names gives the same order.
  for (const { name } of upvalues.slice(Number(syntax.hasFunctionEnvironments)))
    declare(`local ${name};`);
  for (const [name, value] of outerConstants) declare(`local ${name}<const> =${toLiteral(value)};`);
  text += "return function(" + ownText(source, prototype);
  for (let level = 1; level < depth; level++) text += " end";
  return { line: firstLine, text, depth };
}

/** From after the `(` to the `end`, with each token on its old line. */
function ownText(source: ByteString, prototype: Prototype): ByteString {
  const { isMethod, parameterCount, isVararg, firstLine, textLine } = prototype;
  const self = !isMethod ? "" : parameterCount > 1 || isVararg ? "self," : "self";
  // The blank stops the last of these newlines and a `\r` in the text from being read as one line end.
  const gap = textLine > firstLine ? `${"\n".repeat(textLine - firstLine)} ` : "";
  return self + gap + source.slice(prototype.textStart, prototype.textEnd);
}
