/** Reads what a regular expression cannot, or not in bounded space: escapes and long brackets. */

import type { ByteString } from "./bytes.ts";
import { MalformedToken } from "./token.ts";
import type { WorkMeter } from "./work.ts";

const SIMPLE_ESCAPES: Record<string, string | undefined> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
  '"': '"',
  "'": "'",
};
const PLAIN_RUN = /[^"'\\\r\n]*/y;
const BLANK_RUN = /[ \t\v\f]*/y;
const DECIMAL_DIGITS = /\d{0,3}/y;
const BYTE_DIGITS = /[\da-f]{0,2}/iy;
const HEX_DIGIT = /^[\da-f]$/i;
const LINE_RUN = /[^\r\n]*/y;
const PARTS_PER_JOIN = 4096;
const MAX_CODE_POINT = 0x7fffffff;

export class LiteralReader {
  /** The offset of the next byte to read. */
  at = 0;
  line = 1;
  /** The string so far is these two. Joining now and then keeps a huge one compact. */
  private joined: ByteString = "";
  private parts: ByteString[] = [];
  private escapeStart = 0;

  constructor(
    protected readonly source: ByteString,
    private readonly meter: WorkMeter,
  ) {}

  /** The contents of a long string or comment, from just after its opening bracket. */
  readLong(level: number, what: "string" | "comment"): ByteString {
    const firstLine = this.line;
    this.skipLineEnd();
    const end = this.findCloser(level);
    const start = this.at;
    const contents = this.source.slice(start, end);
    const rewrites = what === "string" && contents.includes("\r");
    this.begin("");
    while (this.at < end) {
      LINE_RUN.lastIndex = this.at - start;
      LINE_RUN.test(contents);
      if (rewrites) this.add(contents.slice(this.at - start, LINE_RUN.lastIndex));
      this.at = start + LINE_RUN.lastIndex;
      if (this.skipLineEnd() && rewrites) this.add("\n");
      this.meter.readTo(this.at);
    }
    if (end === this.source.length) {
      const problem = `unfinished long ${what} (starting at line ${firstLine})`;
      throw new MalformedToken(problem, undefined, end);
    }
    this.at = end + level + "]]".length;
    return rewrites ? this.text() : contents;
  }

  /** The value of a quoted string, from just after its opening quote. */
  readQuoted(quote: string): ByteString {
    const start = this.at - 1;
    // An error shows the string so far with its quote.
    this.begin(quote);
    for (;;) {
      this.add(this.take(PLAIN_RUN));
      this.meter.readTo(this.at);
      const next = this.source.charAt(this.at);
      if (next === "") throw new MalformedToken("unfinished string", undefined, this.at);
      if (next === "\n" || next === "\r") {
        throw new MalformedToken("unfinished string", this.text(), start);
      }
      this.at++;
      if (next === quote) return this.text().slice(1);
      this.add(next === "\\" ? this.readEscape() : next);
    }
  }

  private begin(prefix: ByteString): void {
    this.joined = prefix;
    this.parts = [];
  }

  private add(part: ByteString): void {
    if (this.parts.push(part) < PARTS_PER_JOIN) return;
    this.begin(this.text());
  }

  protected text(): ByteString {
    return this.joined + this.parts.join("");
  }

  /** Looks at each byte once, where `indexOf` could take time for each byte of a long closer. */
  protected findCloser(level: number): number {
    const { source } = this;
    for (let at = source.indexOf("]", this.at); at >= 0;) {
      let after = at + 1;
      while (source[after] === "=") after++;
      if (source[after] === "]" && after - at - 1 === level) return at;
      at = source.indexOf("]", after);
    }
    return source.length;
  }

  protected readEscape(): ByteString {
    this.escapeStart = this.at - 1;
    if (this.skipLineEnd()) return "\n";
    const letter = this.source.charAt(this.at);
    if (letter === "") return "";
    if (letter >= "0" && letter <= "9") {
      const code = Number(this.take(DECIMAL_DIGITS));
      if (code > 0xff) this.badEscape("decimal escape too large");
      return String.fromCharCode(code);
    }
    const simple = SIMPLE_ESCAPES[letter];
    if (simple === undefined && !"xuz".includes(letter)) this.badEscape("invalid escape sequence");
    this.at++;
    if (simple !== undefined) return simple;
    if (letter === "u") return this.readCodePoint();
    if (letter === "x") {
      const digits = this.take(BYTE_DIGITS);
      if (digits.length < 2) this.badEscape("hexadecimal digit expected");
      return String.fromCharCode(parseInt(digits, 16));
    }
    do {
      this.take(BLANK_RUN);
      this.meter.readTo(this.at);
    } while (this.skipLineEnd());
    return "";
  }

  private readCodePoint(): ByteString {
    const { source } = this;
    if (source[this.at] !== "{") this.badEscape("missing '{'");
    this.at++;
    if (!HEX_DIGIT.test(source.charAt(this.at))) this.badEscape("hexadecimal digit expected");
    let codePoint = 0;
    for (; HEX_DIGIT.test(source.charAt(this.at)); this.at++) {
      codePoint = codePoint * 16 + parseInt(source[this.at], 16);
      if (codePoint > MAX_CODE_POINT) this.badEscape("UTF-8 value too large");
    }
    if (source[this.at] !== "}") this.badEscape("missing '}'");
    this.at++;
    return encodeCodePoint(codePoint);
  }

  /** Shows the escape up to and with the byte that spoils it. */
  protected badEscape(problem: string): never {
    const escape = this.source.slice(this.escapeStart, this.at + 1);
    throw new MalformedToken(problem, this.text() + escape, this.escapeStart);
  }

  private skipLineEnd(): boolean {
    const first = this.source[this.at];
    if (first !== "\n" && first !== "\r") return false;
    this.at += this.source[this.at + 1] === (first === "\n" ? "\r" : "\n") ? 2 : 1;
    this.line++;
    return true;
  }

  /** The pattern is sticky and may match nothing. */
  private take(pattern: RegExp): ByteString {
    const start = this.at;
    pattern.lastIndex = start;
    pattern.test(this.source);
    this.at = pattern.lastIndex;
    return this.source.slice(start, this.at);
  }
}

/** UTF-8 as first defined: up to six bytes, and surrogates are not special. */
function encodeCodePoint(codePoint: number): ByteString {
  if (codePoint < 0x80) return String.fromCharCode(codePoint);
  let length = 2;
  while (codePoint >= 2 ** (5 * length + 1)) length++;
  const bytes = [((0xff00 >> length) & 0xff) | (codePoint >> (6 * (length - 1)))];
  for (let shift = 6 * (length - 2); shift >= 0; shift -= 6) {
    bytes.push(0x80 | ((codePoint >> shift) & 0x3f));
  }
  return String.fromCharCode(...bytes);
}
