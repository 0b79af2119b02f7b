import type { ByteString } from "./bytes.ts";

export const BLOCK_ENDS: readonly string[] = ["end", "else", "elseif", "until", "eof"];

export const SUFFIX_STARTS: readonly string[] = [".", "[", ":", "(", "{", "string"];

/** From the loosest to the tightest. Unary operators sit between the last two ranks. */
export const RANKS = [
  "or",
  "and",
  "< > <= >= ~= ==",
  "|",
  "~",
  "&",
  "<< >>",
  "..",
  "+ -",
  "* / // %",
  "^",
].map((operators) => operators.split(" "));
export const BINARY_OPERATORS = RANKS.flat();

export interface Token {
  /** A keyword or a symbol itself, or else name, number, string, eof, stray or malformed. */
  readonly type: string;
  /** The number of its type in the parse tables. */
  readonly kind: number;
  /** The token as written. For a string it is the opening delimiter alone. */
  readonly text: ByteString;
  /** What a number or a string stands for, or what is wrong with a malformed token. */
  readonly value: bigint | number | ByteString;
  readonly offset: number;
  /** The line on which the token ends, as Lua counts it. */
  readonly line: number;
  /** The same for the token before it. */
  readonly previousLine: number;
}

/** Thrown inside the lexer, which hands it on as a malformed token. */
export class MalformedToken {
  constructor(
    readonly problem: string,
    /** What was read of the token, or undefined if the source ended. */
    readonly near: ByteString | undefined,
    readonly offset: number,
  ) {}
}
