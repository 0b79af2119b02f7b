/** Syntax errors in the words of Lua 5.1. */

import type { ByteString } from "../../../../lang/bytes.ts";
import type { CompileError } from "../../../../lang/compile-error.ts";
import { lexerFor } from "../../../../lang/lexer.ts";
import { TokenStream } from "../../../../lang/token-stream.ts";
import type { Token } from "../../../../lang/token.ts";

/** Without the environment. */
export const MAX_UPVALUES = 60;

/** Each matches from the start, so none touches the text that a message quotes. */
const REWORDINGS: readonly (readonly [RegExp, string])[] = [
  [/^(<eof>|<name>) expected/, "'$1' expected"],
  [/^(unfinished long \w+) \(starting at line \d+\)/, "$1"],
  [/^too many nested levels[^]*/, "chunk has too many syntax levels"],
  [/^function or expression needs too many registers/, "function or expression too complex"],
  [/^too many upvalues .*? in ([^]*?) near [^]*/, `$1 has more than ${MAX_UPVALUES} upvalues`],
  [
    /^too many local variables \(limit is (\d+)\) in ([^]*?) near [^]*/,
    "$2 has more than $1 local variables",
  ],
  [
    /^too many targets in assignment \(limit is (\d+)\)[^]*/,
    "function has more than $1 variables in assignment",
  ],
];

export class OldTokenStream extends TokenStream {
  /** The error for a token that stands where its block has to end. */
  blockNotClosed(token: Token): CompileError {
    const opener = this.openerBefore(token);
    if (!opener) return this.errorNear("<eof> expected", token);
    const expected = `'${opener.type === "repeat" ? "until" : "end"}' expected`;
    const toClose = ` (to close '${opener.text}' at line ${opener.line})`;
    return this.errorNear(opener.line === token.line ? expected : expected + toClose, token);
  }

  protected override show(token: Token): ByteString {
    const { type, text } = token;
    if (type === "::") return "':'";
    if (type !== "stray") return super.show(token);
    return text < " " || text === "\x7f" ? `'char(${text.charCodeAt(0)})'` : `'${text}'`;
  }

  protected override locate(reason: ByteString, token: Token, atEnd: boolean): CompileError {
    const quoted = atEnd ? reason.replace(/<eof>$/, "'$&'") : reason;
    const reworded = REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), quoted);
    return super.locate(reworded, token, atEnd);
  }

  /** The keyword of the innermost block that is open there. */
  private openerBefore({ offset }: Token): Token | undefined {
    const lexer = lexerFor(this.source, this.syntax, this.meter.anew());
    const open: Token[] = [];
    const awaitingDo = new Set<Token | undefined>();
    for (let token = lexer.next(); token.offset < offset; token = lexer.next()) {
      const { type } = token;
      if (type === "end" || type === "until") open.pop();
      if (type === "while" || type === "for") awaitingDo.add(token);
      const opens = type === "do" ? !awaitingDo.delete(open.at(-1)) : OPENERS.includes(type);
      if (opens) open.push(token);
    }
    return open.at(-1);
  }
}

const OPENERS = ["while", "for", "if", "repeat", "function"];
