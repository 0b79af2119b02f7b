/** Source to tokens. Blanks and comments stop here. */

import moo from "moo";
import type { ByteString } from "./bytes.ts";
import { LiteralReader } from "./literal-reader.ts";
import { parseNumeral } from "./numeral.ts";
import { MalformedToken, type Token } from "./token.ts";
import type { WorkMeter } from "./work.ts";

export const KEYWORDS = new Set(
  (
    "and break do else elseif end false for function goto if in local nil not or repeat return " +
    "then true until while"
  ).split(" "),
);

/** moo has no way to match a closing long bracket, so the lexer moves its position by hand. */
type MovableLexer = moo.Lexer & { index: number };

// Every unbounded repetition is of one character class, which V8 matches without a stack.
const RULES: moo.Rules = {
  // moo finds leading one-character rules by table, without running the regular expression.
  space: " ",
  single: [..."(){}],;+*%^#&|"],
  word: /[A-Za-z_]\w*/,
  lineEnd: { match: /(?:\r\n?|\n\r?)[ \t]*/, lineBreaks: true },
  // As in Lua, a numeral takes all that might belong to it, and is checked afterwards.
  number: [
    /\.?0[xX][\da-fA-F.]*(?:[pP][+-]?[\da-fA-F.]*){0,9}[A-Za-z_]?/,
    /\.?\d[\da-dfA-DF.]*(?:[eE][+-]?[\da-dfA-DF.]*){0,9}[A-Za-z_]?/,
  ],
  plainString: [/"[^"\\\r\n]*"/, /'[^'\\\r\n]*'/],
  quote: /["']/,
  longComment: /--\[=*\[/,
  blank: [/--[^\r\n]*/, /[\t\v\f]+/],
  longString: /\[=*\[/,
  badBracket: /\[=+/,
  symbol: /\.{1,3}|[=~<>]=|<<|>>|\/\/|::|[-=~<>/:[]/,
  stray: /[^\r\n]/,
};
/** Made on first use, since a run whose chunks are all cached needs none. */
let compiledRules: (MovableLexer & { clone(): MovableLexer }) | undefined;

export class Lexer {
  private readonly source: ByteString;
  private readonly meter: WorkMeter;
  private readonly rules: MovableLexer;
  private readonly reader: LiteralReader;

  constructor(source: ByteString, meter: WorkMeter) {
    this.source = source;
    this.meter = meter;
    compiledRules ??= moo.compile(RULES) as NonNullable<typeof compiledRules>;
    this.rules = compiledRules.clone().reset(source);
    this.reader = new LiteralReader(source, meter);
  }

  /** A malformed token is not yet an error: the parser may find an earlier one. */
  next(): Token {
    try {
      return this.read();
    } catch (error) {
      if (!(error instanceof MalformedToken)) throw error;
      return this.token("malformed", error.near ?? "", error.offset, error.problem);
    }
  }

  private read(): Token {
    const { rules, reader } = this;
    for (;;) {
      this.meter.readTo(rules.index);
      const match = rules.next();
      if (!match) return this.token("eof", "", this.source.length);
      const { text, offset } = match;
      switch (match.type) {
        case "space":
        case "blank":
          continue;
        case "lineEnd":
          reader.line++;
          continue;
        case "word":
          return this.token(KEYWORDS.has(text) ? text : "name", text, offset);
        case "single":
        case "symbol":
          return this.token(text, text, offset);
        case "number": {
          const value = parseNumeral(text);
          if (value === undefined) throw new MalformedToken("malformed number", text, offset);
          return this.token("number", text, offset, value);
        }
        case "plainString":
          return this.token("string", text[0], offset, text.slice(1, -1));
        case "quote":
        case "longString":
          return this.token("string", text, offset, this.readLiteral(text));
        case "longComment":
          this.readLiteral(text);
          continue;
        case "badBracket":
          throw new MalformedToken("invalid long string delimiter", text, offset);
        default:
          return this.token("stray", text, offset);
      }
    }
  }

  private readLiteral(opener: string): ByteString {
    const { rules, reader } = this;
    reader.at = rules.index;
    let value: ByteString;
    if (opener[0] === "-") value = reader.readLong(opener.length - "--[[".length, "comment");
    else if (opener[0] === "[") value = reader.readLong(opener.length - "[[".length, "string");
    else value = reader.readQuoted(opener);
    rules.index = reader.at;
    return value;
  }

  private token(type: string, text: ByteString, offset: number, value: Token["value"] = ""): Token {
    return { type, text, value, offset, line: this.reader.line };
  }
}
