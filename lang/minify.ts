/** Rewrites source for a dump, with only what C Lua's bytecode would hold. It compiles to the same code. */

import type { ByteString } from "./bytes.ts";
import { lexerFor } from "./lexer.ts";
import { toLiteral } from "./literal-writer.ts";
import { parse } from "./parser.ts";
import type { Syntax } from "./syntax.ts";
import type { Token } from "./token.ts";
import { ENVIRONMENT, type FunctionNode, type Goto, type Variable } from "./tree.ts";
import { Bytes, type WorkMeter } from "./work.ts";

const WORD = /\w/;
/** Two of these side by side could be read as one token, or as the start of a comment. */
const JOINING = /[-<>=~:/.[]/;
const ESCAPED = /["\\\n\r]/g;
const ESCAPES: Record<string, string> = { '"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r" };

/** A literal is spelt by its value alone, and on one line. */
function spell({ type, text, value }: Token): ByteString {
  if (type === "string") return `"${(value as string).replace(ESCAPED, (byte) => ESCAPES[byte])}"`;
  if (type !== "number") return text;
  // A minus sign would be parsed as an operator, with a precedence of its own.
  const hasWrapped = typeof value === "bigint" && value < 0n;
  return hasWrapped ? `0x${BigInt.asUintN(64, value).toString(16)}` : toLiteral(value);
}

/** Writes each token as `textOf` has it, on the line that `lineOf` gives if that is still ahead. */
function rewrite(
  source: ByteString,
  syntax: Syntax,
  meter: WorkMeter,
  textOf: (token: Token) => ByteString,
  lineOf: (token: Token) => number,
): ByteString {
  const lexer = lexerFor(source, syntax, meter);
  let result = "";
  let line = 1;
  let last = " ";
  let isAfterNumber = false;
  for (let token = lexer.next(); token.type !== "eof"; token = lexer.next()) {
    const [text, wanted] = [textOf(token), lineOf(token)];
    const first = text[0];
    const wouldJoin =
      (WORD.test(first) && WORD.test(last)) ||
      (JOINING.test(first) && JOINING.test(last)) ||
      (first === "." && isAfterNumber);
    const gap = wanted > line ? "\n".repeat(wanted - line) : wouldJoin ? " " : "";
    result += gap + text;
    meter.codeBytes += Bytes.piece + gap.length + text.length;
    line = Math.max(line, wanted);
    last = text[text.length - 1];
    isAfterNumber = token.type === "number";
  }
  return result;
}

/** Drops comments and layout, and keeps each token on its line. `source` has been compiled before. */
export function withoutComments(source: ByteString, syntax: Syntax, meter: WorkMeter): ByteString {
  return rewrite(source, syntax, meter, spell, (token) => token.line);
}

/** Also renames variables and labels, and keeps only the lines on which functions start and end. */
export function withoutNames(source: ByteString, syntax: Syntax, meter: WorkMeter): ByteString {
  const meanings = new Map<number, Variable | Goto>();
  const globals = new Set<string>();
  const functions: FunctionNode[] = [];
  parse(
    source,
    syntax,
    meter,
    (node) => node.firstLine > 0 && functions.push(node),
    ({ offset, text }, meaning) => {
      meter.codeBytes += Bytes.piece;
      if (meaning) meanings.set(offset, meaning);
      else globals.add(text);
    },
  );
  functions.sort((a, b) => a.textStart - b.textStart);
  const endLines = new Map(functions.map((node) => [node.textEnd - "end".length, node.endLine]));

  // Two names have a meaning of their own: `_ENV`, and the `self` that a method does not declare.
  const names = new Map<object | undefined, string>();
  for (const { isMethod, parameters } of functions) if (isMethod) names.set(parameters[0], "self");
  let count = 0;
  const rename = (token: Token): ByteString => {
    const meaning = meanings.get(token.offset);
    if (!meaning) return spell(token);
    if ("name" in meaning && meaning.name === ENVIRONMENT) return ENVIRONMENT;
    const owner = "name" in meaning ? meaning : meaning.label;
    while (!names.has(owner)) {
      const name = `_${count++}`;
      if (!globals.has(name)) names.set(owner, name);
    }
    return names.get(owner) as string;
  };
  let started = 0;
  const lineOf = ({ type, offset }: Token): number =>
    type === "function" ? functions[started++].firstLine : (endLines.get(offset) ?? 0);
  const again = meter.anew();
  again.codeBytes = meter.codeBytes;
  return rewrite(source, syntax, again, rename, lineOf);
}
