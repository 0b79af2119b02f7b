/** Cuts one function out of a chunk, as a small chunk of its own that compiles to the same code. */

import type { ByteString } from "./bytes.ts";
import { MAX_LOCALS } from "./limits.ts";
import { toLiteral } from "./literal-writer.ts";
import { parse } from "./parser.ts";
import type { FunctionNode } from "./tree.ts";
import { WorkMeter, type Tick } from "./work.ts";

export interface Excerpt {
  /** The line on which `text` starts. */
  readonly line: number;
  readonly text: ByteString;
  /** How many functions deep the one wanted is. Each is the first in the one around it. */
  readonly depth: number;
}

/** `path` holds the child indices from the main function down. */
export function excerpt(source: ByteString, path: readonly number[], tick?: Tick): Excerpt {
  if (path.length === 0) return { line: 1, text: source, depth: 0 };
  const meter = new WorkMeter(tick);
  let node = parse(source, meter);
  meter.report();
  for (const index of path) {
    node = node.children[index];
    if (!node) throw new RangeError(`the chunk has no function at path ${path.join(".")}`);
  }

  // Upvalues are numbered by first use, so declaring the same names gives the same order.
  const declarations = outerDeclarations(node);
  const levels: string[] = [];
  do {
    levels.push(`${declarations.splice(0, MAX_LOCALS).join("")}return function(`);
  } while (declarations.length > 0);
  const text = levels.join(")") + ownText(source, node) + " end".repeat(levels.length - 1);
  return { line: node.firstLine, text, depth: levels.length };
}

function outerDeclarations({ upvalues, outerConstants = new Set() }: FunctionNode): string[] {
  // The main chunk's own _ENV needs no declaration, and there may be no room for one.
  const variables = upvalues.filter(({ level }) => level >= 0).map(({ name }) => `local ${name};`);
  const constants = [...outerConstants].map(
    ({ name, constant }) => `local ${name}<const> =${toLiteral(constant ?? null)};`,
  );
  return [...variables, ...constants];
}

/** From after the `(` to the `end`, with each token on its old line. */
function ownText(source: ByteString, node: FunctionNode): ByteString {
  const hasOthers = node.parameters.length > 1 || node.isVararg;
  const self = node.isMethod ? `self${hasOthers ? "," : ""}` : "";
  // The blank keeps the last of these line ends from pairing with one in the text.
  const gap =
    node.textLine > node.firstLine ? `${"\n".repeat(node.textLine - node.firstLine)} ` : "";
  return self + gap + source.slice(node.textStart, node.textEnd);
}
