/** Source to tokens. Comments stop here. Blanks, and symbols that are plainly one byte long, do not even get to moo. */

import moo from "moo";
import { SYMBOLS, TERMINAL_COUNT } from "./parse-tables.generated.ts";
import type { ByteString } from "./bytes.ts";
import { LiteralReader } from "./literal-reader.ts";
import { parseNumeral } from "./numeral.ts";
import type { Syntax } from "./syntax.ts";
import { MalformedToken, type Token } from "./token.ts";
import type { WorkMeter } from "./work.ts";

export const KEYWORDS = new Set(
  (
    "and break do else elseif end false for function goto if in local nil not or repeat return " +
    "then true until while"
  ).split(" "),
);

/** moo has no way to match a closing long bracket or to skip blanks cheaply, so it is moved by hand. */
type MovableLexer = moo.Lexer & { buffer: string; index: number };

/**
 * A moo lexer takes longer for each rule that it has, so there are several, and the first byte of a
 * token picks one. Every unbounded repetition is of one character class, which V8 matches without a stack.
 */
const RULES: readonly [firstBytes: RegExp, rules: moo.Rules][] = [
  [/[A-Za-z_]/, { word: /[A-Za-z_]\w*/ }],
  [/["']/, { plainString: [/"[^"\\\r\n]*"/, /'[^'\\\r\n]*'/], quote: /["']/ }],
  [
    /[\d.]/,
    {
      symbol: /\.{2,3}|\.(?!\d)/,
      // As in Lua, a numeral takes all that might belong to it, and is checked afterwards.
      number: [
        /\.?0[xX][\da-fA-F.]*(?:[pP][+-]?[\da-fA-F.]*){0,9}[A-Za-z_]?/,
        /\.?\d[\da-dfA-DF.]*(?:[eE][+-]?[\da-dfA-DF.]*){0,9}[A-Za-z_]?/,
      ],
    },
  ],
  [/[=~<>/:]/, { symbol: /[=~<>]=|<<|>>|\/\/|::|[=~<>/:]/ }],
  [/-/, { longComment: /--\[=*\[/, comment: /--[^\r\n]*/, symbol: /-/ }],
  [/\[/, { longString: /\[=*\[/, badBracket: /\[=+/, symbol: /\[/ }],
  // moo finds leading one-character rules by table, without running the regular expression.
  [/[^]/, { symbol: [..."(){}],;+*%^#&|"], stray: /[^\r\n]/ }],
];
const [NEWLINE, RETURN, SPACE, TAB] = [0x0a, 0x0d, 0x20, 0x09];
const kindOf = (type: string): number => SYMBOLS.indexOf(type);
const [NAME, NUMBER, STRING, EOF, STRAY, MALFORMED] = [
  "name",
  "number",
  "string",
  "eof",
  "stray",
  "malformed",
].map(kindOf);
/** The keywords and symbols, each of which is a type of its own. */
const KINDS = new Map(
  SYMBOLS.slice(0, TERMINAL_COUNT).flatMap((type, kind) =>
    KEYWORDS.has(type) || /^\W/.test(type) ? [[type, kind]] : [],
  ),
);

/** By byte: the kind of the symbol that it is, or -1, and whether it may be the second of a longer token. */
const LONE_KINDS = new Int8Array(256).fill(-1);
const CONTINUES = new Uint8Array(256);
for (const [type, kind] of KINDS) if (type.length === 1) LONE_KINDS[type.charCodeAt(0)] = kind;
for (const each of "=<>/:.-[0123456789") CONTINUES[each.charCodeAt(0)] = 1;

/** By first byte, each made on first use. They keep nothing between tokens, so all sources share them. */
const lexersByByte = new Array<MovableLexer | undefined>(256).fill(undefined);
const lexers = new Map<moo.Rules, MovableLexer>();

function makeLexer(byte: number): MovableLexer {
  const [, rules] = RULES.find(([firstBytes]) => firstBytes.test(String.fromCharCode(byte)))!;
  if (!lexers.has(rules)) lexers.set(rules, moo.compile(rules) as MovableLexer);
  return (lexersByByte[byte] = lexers.get(rules)!);
}

export class Lexer {
  /** The offset of the next byte to read. */
  protected at = 0;
  protected reader: LiteralReader | undefined = undefined;
  private line = 1;
  private previousLine = 1;

  constructor(
    protected readonly source: ByteString,
    readonly syntax: Syntax,
    protected readonly meter: WorkMeter,
  ) {}

  /** A malformed token is not yet an error: the parser may find an earlier one. */
  next(): Token {
    this.previousLine = this.line;
    for (;;) {
      const { source } = this;
      const offset = (this.at = this.skipBlanks());
      const isLast = offset >= source.length - 1;
      if (isLast || offset >= this.meter.nextOffset) this.meter.readTo(offset);
      if (isLast && offset === source.length) return this.token(EOF, "", offset, "");
      const byte = source.charCodeAt(offset);
      const lone = LONE_KINDS[byte];
      if (lone >= 0 && !isLast && CONTINUES[source.charCodeAt(offset + 1)] === 0) {
        this.at++;
        return this.token(lone, SYMBOLS[lone], offset, "");
      }
      const lexer = lexersByByte[byte] ?? makeLexer(byte);
      lexer.buffer = source;
      lexer.index = offset;
      const { type, text } = lexer.next()!;
      lexer.buffer = "";
      this.at = lexer.index;
      if (type === "word" || type === "symbol")
        return this.token(KINDS.get(text) ?? NAME, text, offset, "");
      if (type === "plainString") return this.token(STRING, text[0], offset, text.slice(1, -1));
      if (type === "number") return this.numeral(text, offset);
      if (type === "stray") return this.token(STRAY, text, offset, "");
      if (type === "badBracket")
        return this.token(MALFORMED, text, offset, "invalid long string delimiter");
      if (type === "comment") continue;
      const literal = this.literal(text, offset);
      if (type !== "longComment" || literal.kind === MALFORMED) return literal;
    }
  }

  protected numeral(text: ByteString, offset: number): Token {
    const value = parseNumeral(text);
    return this.token(
      value === undefined ? MALFORMED : NUMBER,
      text,
      offset,
      value ?? "malformed number",
    );
  }

  /** Returns the offset of what follows. */
  private skipBlanks(): number {
    const { source } = this;
    let { at } = this;
    for (const end = source.length; at < end; at++) {
      const code = source.charCodeAt(at);
      if (code === SPACE) continue;
      if (code > RETURN || code < TAB) break;
      if (code !== NEWLINE && code !== RETURN) continue;
      this.line++;
      // Either order of the two makes one line end.
      if (at + 1 < end && source.charCodeAt(at + 1) === NEWLINE + RETURN - code) at++;
    }
    return at;
  }

  private literal(opener: string, offset: number): Token {
    const reader = (this.reader ??= new LiteralReader(this.source, this.meter));
    reader.at = this.at;
    reader.line = this.line;
    try {
      const value = readLiteral(reader, opener);
      this.at = reader.at;
      this.line = reader.line;
      return this.token(STRING, opener, offset, value);
    } catch (error) {
      if (!(error instanceof MalformedToken)) throw error;
      this.line = reader.line;
      this.at = this.source.length;
      return this.token(MALFORMED, error.near ?? "", error.offset, error.problem);
    }
  }

  private token(kind: number, text: ByteString, offset: number, value: Token["value"]): Token {
    return {
      type: SYMBOLS[kind],
      kind,
      text,
      value,
      offset,
      line: this.line,
      previousLine: this.previousLine,
    };
  }
}

export const lexerFor = (source: ByteString, syntax: Syntax, meter: WorkMeter): Lexer =>
  new (syntax.readers?.Lexer ?? Lexer)(source, syntax, meter);

function readLiteral(reader: LiteralReader, opener: string): ByteString {
  if (opener[0] === "-") return reader.readLong(opener.length - "--[[".length, "comment");
  return opener[0] === "["
    ? reader.readLong(opener.length - "[[".length, "string")
    : reader.readQuoted(opener);
}
