/** The tokens of Lua 5.5. As in its usual builds, `global` is a keyword only where it starts a declaration. */

import type { CompileError } from "../../../../lang/compile-error.ts";
import { Lexer } from "../../../../lang/lexer.ts";
import { SYMBOLS } from "../../../../lang/parse-tables.generated.ts";
import { TokenStream } from "../../../../lang/token-stream.ts";
import type { Token } from "../../../../lang/token.ts";

const AFTER_GLOBAL = ["name", "function", "<", "*"];

export class PeekingLexer extends Lexer {
  private ahead: Token | undefined = undefined;

  override next(): Token {
    const token = this.ahead ?? super.next();
    this.ahead = undefined;
    return token;
  }

  peek(): Token {
    return (this.ahead ??= super.next());
  }
}

export class NewTokenStream extends TokenStream {
  declare protected readonly lexer: PeekingLexer;

  /** Says that `next` is the first token of a statement. */
  startStatement(): void {
    const { next } = this;
    if (next.text === "global" && AFTER_GLOBAL.includes(this.lexer.peek().type))
      this.next = { ...next, type: "global", kind: SYMBOLS.indexOf("global") };
  }

  /** An error that quotes no token is on the line of the last one read. */
  override error(problem: string, token = this.last): CompileError {
    return super.error(problem.replace("the scope of local", "the scope of"), token);
  }
}
