/** The parser's view of the tokens: one ahead, one behind, and how deeply they are nested. */

import type { ByteString } from "./bytes.ts";
import { describeCharacter } from "./characters.ts";
import { CompileError } from "./compile-error.ts";
import { type Lexer, lexerFor } from "./lexer.ts";
import { MAX_NESTING } from "./limits.ts";
import { SYMBOLS } from "./parse-tables.generated.ts";
import type { Syntax } from "./syntax.ts";
import { BLOCK_ENDS, type Token } from "./token.ts";
import { Bytes, type WorkMeter } from "./work.ts";

const START: Token = {
  type: "start",
  kind: -1,
  text: "",
  value: "",
  offset: 0,
  line: 1,
  previousLine: 1,
};
const OPENERS = ["(", "[", "{", "function", "do", "if", "repeat"];
const CLOSERS = [")", "]", "}", "end", "until"];
/** By kind of token. */
const NESTING_CHANGE = SYMBOLS.map(
  (type) => Number(OPENERS.includes(type)) - Number(CLOSERS.includes(type)),
);

export class TokenStream {
  /** The token before `last`. */
  previous = START;
  /** The token that the parser has just taken. */
  last = START;
  next: Token;
  protected readonly lexer: Lexer;
  private readonly openers: string[] = [];
  private nesting = 0;

  constructor(
    protected readonly source: ByteString,
    readonly syntax: Syntax,
    protected readonly meter: WorkMeter,
  ) {
    this.lexer = lexerFor(source, syntax, meter);
    this.next = this.lexer.next();
  }

  advance(): Token {
    const token = this.next;
    if (token.type === "malformed") throw this.malformed(token);
    this.previous = this.last;
    this.last = token;
    this.meter.treeBytes += Bytes.token;
    this.next = this.lexer.next();
    const change = NESTING_CHANGE[token.kind];
    if (change === 1) {
      this.openers.push(token.type);
      this.nest();
    } else if (change === -1) {
      this.openers.pop();
      this.unnest();
    }
    return token;
  }

  nest(): void {
    if (++this.nesting > MAX_NESTING) {
      throw this.errorNear(`too many nested levels (limit is ${MAX_NESTING})`, this.last);
    }
  }

  unnest(): void {
    this.nesting--;
  }

  atBlockEnd(): boolean {
    return BLOCK_ENDS.includes(this.next.type);
  }

  /** Whether `last` is the `name` of `name = value` in a table constructor. */
  atFieldName(): boolean {
    return this.next.type === "=" && this.atFieldStart();
  }

  /** Whether `last` is the first token of a field in a table constructor. */
  atFieldStart(): boolean {
    if (this.openers.at(-1) !== "{") return false;
    const { type } = this.previous;
    return type === "{" || type === "," || type === ";";
  }

  /** An error that quotes the offending token. */
  errorNear(problem: string, token = this.next): CompileError {
    // Lua does not quote a NUL byte.
    if (token.type === "malformed" || token.text === "\0") return this.error(problem, token);
    return this.locate(`${problem} near ${this.show(token)}`, token, token.type === "eof");
  }

  /** A semantic error. As in C Lua, its position is the parser's current token. */
  error(problem: string, token = this.next): CompileError {
    return token.type === "malformed" ? this.malformed(token) : this.locate(problem, token, false);
  }

  private malformed(token: Token): CompileError {
    const atEnd = token.text === "";
    return this.locate(`${token.value} near ${atEnd ? "<eof>" : quote(token.text)}`, token, atEnd);
  }

  protected show({ type, text, value, offset }: Token): ByteString {
    if (type === "eof") return "<eof>";
    if (type === "string") return quote(text + value + text.replaceAll("[", "]"));
    if (type !== "stray" || (text > " " && text <= "~")) return quote(text);
    const character = describeCharacter(this.source, offset);
    return quote(`<\\${text.charCodeAt(0)}>`) + (character ? ` (${character})` : "");
  }

  protected locate(reason: ByteString, token: Token, atEnd: boolean): CompileError {
    return new CompileError(reason, token.line, this.columnOf(token), atEnd);
  }

  /** A token that began on an earlier line than it ends on has column 1. */
  private columnOf({ offset, line }: Token): number {
    const lineEnd = /\r\n?|\n\r?/g;
    for (let passed = 1; passed < line; passed++) lineEnd.test(this.source);
    return Math.max(offset - lineEnd.lastIndex, 0) + 1;
  }
}

/** Lua's messages stop quoting at a NUL byte. */
function quote(text: ByteString): ByteString {
  return `'${text.split("\0", 1)[0]}'`;
}
