/** The tokens of Lua 5.1. What 5.4 has added becomes a token that no rule takes, so the grammar refuses it. */

import type { ByteString } from "../../../../lang/bytes.ts";
import { Lexer } from "../../../../lang/lexer.ts";
import { LiteralReader } from "../../../../lang/literal-reader.ts";
import type { Numeric } from "../../../../lang/numeral.ts";
import { SYMBOLS } from "../../../../lang/parse-tables.generated.ts";
import { MalformedToken, type Token } from "../../../../lang/token.ts";
import { asDouble } from "../numerals.ts";

const NUMERAL = /[\d.]*(?:[eE][+-]?)?\w*/y;
const ESCAPE = /[abfnrtv\\"'\d\r\n]/;
const LINE_END = /\r\n?|\n\r?/g;
/** A statement can start only after one of these, or at the start of the chunk. */
const BEFORE_STATEMENT = new Set(
  "name number string ) ] } ... nil true false end do then else repeat break ; ::".split(" "),
);

class OldLiteralReader extends LiteralReader {
  override readLong(level: number, what: "string" | "comment"): ByteString {
    const contents = this.source.slice(this.at, this.findCloser(level));
    const nested = level === 0 ? contents.indexOf("[[") : -1;
    if (nested >= 0) {
      for (LINE_END.lastIndex = 0; LINE_END.test(contents) && LINE_END.lastIndex <= nested;)
        this.line++;
      throw new MalformedToken("nesting of [[...]] is deprecated", "[", this.at + nested);
    }
    return super.readLong(level, what);
  }

  /** Any other character after a backslash stands for itself. */
  protected override readEscape(): ByteString {
    const letter = this.source.charAt(this.at);
    return letter === "" || ESCAPE.test(letter) ? super.readEscape() : this.source[this.at++];
  }

  protected override badEscape(): never {
    throw new MalformedToken("escape sequence too large", this.text(), this.at);
  }
}

const retyped = (token: Token, type: string, text = token.text): Token => ({
  ...token,
  type,
  kind: SYMBOLS.indexOf(type),
  text,
});

export class OldLexer extends Lexer {
  protected override reader = new OldLiteralReader(this.source, this.meter);
  private ahead: Token | undefined = undefined;
  private previous = ";";
  /** Whether the tokens since the last `local` are all names and commas, in turn. */
  private isDeclaring = false;

  override next(): Token {
    const token = this.adapt(this.take());
    const { type } = token;
    const continues = this.previous === "name" ? type === "," : type === "name";
    this.isDeclaring = type === "local" || (this.isDeclaring && continues);
    this.previous = type;
    return token;
  }

  protected override numeral(_: ByteString, offset: number): Token {
    NUMERAL.lastIndex = offset;
    NUMERAL.test(this.source);
    this.at = NUMERAL.lastIndex;
    const token = super.numeral(this.source.slice(offset, this.at), offset);
    return token.type === "number"
      ? { ...token, value: asDouble(token.value as Numeric, token.text) }
      : token;
  }

  private take(): Token {
    const token = this.ahead ?? super.next();
    this.ahead = undefined;
    return token;
  }

  private adapt(token: Token): Token {
    switch (token.type) {
      case "//":
      case "<<":
      case ">>":
        this.at = token.offset + 1;
        return this.adapt(retyped(token, token.text[0], token.text[0]));
      case "~":
      case "&":
      case "|":
        return retyped(token, "stray");
      case "<":
        return this.isDeclaring ? retyped(token, "stray") : token;
      case "goto":
        return this.startsGoto() ? token : retyped(token, "name");
      default:
        return token;
    }
  }

  /** As in LuaJIT, `goto` is a keyword only where a name could not stand: at the start of a statement, before a name. */
  private startsGoto(): boolean {
    if (!BEFORE_STATEMENT.has(this.previous)) return false;
    this.ahead = super.next();
    return this.ahead.type === "name";
  }
}
