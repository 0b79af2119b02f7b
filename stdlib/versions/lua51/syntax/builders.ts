/** The grammar's actions where Lua 5.1 refuses more than 5.4, or means something else. */

import { type Arguments, ExpressionBuilder } from "../../../../lang/expression-builder.ts";
import type { Readers } from "../../../../lang/parse-context.ts";
import { StatementBuilder } from "../../../../lang/statement-builder.ts";
import type { Token } from "../../../../lang/token.ts";
import type * as Tree from "../../../../lang/tree.ts";
import type { Expression, Statement, Target } from "../../../../lang/tree.ts";
import { FOLDING_AS_DOUBLES } from "../numerals.ts";
import { OldLexer } from "./lexer.ts";
import { OldTokenStream } from "./messages.ts";

const LOOP_STATES = {
  numericFor: ["(for index)", "(for limit)", "(for step)"],
  genericFor: ["(for generator)", "(for state)", "(for control)"],
};

const isCall = (expression: Expression): boolean =>
  expression.kind === "call" && !expression.single;

class OldStatementBuilder extends StatementBuilder {
  declare protected readonly tokens: OldTokenStream;

  /** A semicolon has no statement. It may only follow one, and nothing more may follow a `break`. */
  override append(statements: Statement[], statement: Statement | undefined): Statement[] {
    const { tokens } = this;
    if (!statement && (statements.length === 0 || tokens.previous.type === ";"))
      throw tokens.errorNear("unexpected symbol", tokens.last);
    if (!statement && statements.at(-1)?.kind === "break" && !tokens.atBlockEnd())
      throw tokens.blockNotClosed(tokens.next);
    return super.append(statements, statement);
  }

  override break(): Statement {
    const { tokens } = this;
    if (!this.scopes.isInLoop) throw tokens.errorNear("no loop to break");
    if (tokens.next.type !== ";" && !tokens.atBlockEnd()) throw tokens.blockNotClosed(tokens.next);
    return super.break();
  }

  override call(expression: Expression): Statement {
    const { type } = this.tokens.last;
    if (type === "name" || type === "]") throw this.tokens.errorNear("'=' expected");
    return super.call(expression);
  }

  /** A call is a whole statement, so the `=` or `,` after one is taken for the start of the next. */
  override target(expression: Expression): Target {
    if (isCall(expression)) throw this.tokens.errorNear("unexpected symbol");
    return super.target(expression);
  }

  override appendTarget(targets: Target[], expression: Expression): Target[] {
    if (isCall(expression)) throw this.tokens.errorNear("syntax error");
    return super.appendTarget(targets, expression);
  }

  protected override loopState(kind: Tree.ForLoop["kind"]): readonly string[] {
    return LOOP_STATES[kind];
  }
}

class OldExpressionBuilder extends ExpressionBuilder {
  protected override readonly folding = FOLDING_AS_DOUBLES;

  override arguments(values: Expression[], start: Token | Tree.Table): Arguments {
    if ("type" in start && start.type === "(" && start.line !== start.previousLine)
      throw this.tokens.errorNear("ambiguous syntax (function call x new statement)", start);
    return super.arguments(values, start);
  }
}

export const READERS: Readers = {
  Lexer: OldLexer,
  TokenStream: OldTokenStream,
  StatementBuilder: OldStatementBuilder,
  ExpressionBuilder: OldExpressionBuilder,
};
