/** The grammar's actions where Lua 5.1 refuses more than 5.4, or means something else. */

import { type Arguments, ExpressionBuilder } from "../../../../lang/expression-builder.ts";
import type { Readers } from "../../../../lang/parse-context.ts";
import type { Labels } from "../../../../lang/labels.ts";
import { Scopes } from "../../../../lang/scopes.ts";
import { StatementBuilder } from "../../../../lang/statement-builder.ts";
import type { Token } from "../../../../lang/token.ts";
import type * as Tree from "../../../../lang/tree.ts";
import type { Expression, Statement, Target } from "../../../../lang/tree.ts";
import { FOLDING_AS_DOUBLES } from "../numerals.ts";
import { declaring } from "../../../../lang/vararg-table.ts";
import { ShadowingLabels } from "./labels.ts";
import { OldLexer } from "./lexer.ts";
import { OldTokenStream } from "./messages.ts";

const LOOP_STATES = {
  numericFor: ["(for index)", "(for limit)", "(for step)"],
  genericFor: ["(for generator)", "(for state)", "(for control)"],
};

const isCall = (expression: Expression): boolean =>
  expression.kind === "call" && !expression.single;

/** A vararg function has a local `arg`: the table of its extra arguments, or nil if it uses `...`. */
const argVariables = new WeakMap<Tree.FunctionNode, Tree.Variable>();
const usersOfDots = new WeakSet<Tree.FunctionNode>();
/** The table is made only if the source names it. Otherwise the debug library makes it, when asked. */
const namedArgs = new WeakSet<Tree.Variable>();

class OldScopes extends Scopes {
  protected override get labels(): Labels {
    return (this.current.labels ??= new ShadowingLabels(this.tokens));
  }

  override use(token: Token): Expression {
    const variable = token.text === "arg" && this.visible.get("arg");
    if (variable) namedArgs.add(variable);
    return super.use(token);
  }
}

/** C Lua has no code, and so a line hook no event, for the locals without values that a function starts with. */
function withSilentStart(body: Tree.Block): Tree.Block {
  const variables: Tree.Variable[] = [];
  let count = 0;
  for (const each of body.statements) {
    if (each.kind !== "declaration" || each.values.length > 0) break;
    variables.push(...each.variables);
    count++;
  }
  if (count === 0) return body;
  const empty: Tree.Block = { ...body, statements: [] };
  const start = variables.flatMap((variable) => declaring(variable, false, empty).statements);
  return { ...body, statements: [...start, ...body.statements.slice(count)] };
}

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

  override break(): Tree.Break {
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

  override varargParameter(name?: Token): void {
    super.varargParameter(name);
    const variable = this.scopes.declare("arg");
    this.scopes.bind(variable);
    argVariables.set(this.scopes.function, variable);
  }

  override closeFunction(body: Tree.Block, end: Token): Tree.Closure {
    const arg = argVariables.get(this.scopes.function);
    const rest = withSilentStart(body);
    if (!arg) return super.closeFunction(rest, end);
    const isMade = namedArgs.has(arg) && !usersOfDots.has(this.scopes.function);
    return super.closeFunction(declaring(arg, isMade, rest), end);
  }

  override chunk(body: Tree.Block): Tree.FunctionNode {
    return super.chunk(withSilentStart(body));
  }

  /** For a line hook, the test is on the condition's last line, and a `break` on a later line has code of its own. */
  override branch(condition: Expression, then: Token, body: Tree.Block): Tree.Branch {
    const line = then.previousLine;
    const [first] = body.statements;
    const isApart = first?.kind === "break" && first.line !== line;
    const kept = isApart ? { ...body, statements: [this.do(body)] } : body;
    return super.branch(condition, { ...then, line }, kept);
  }

  protected override loopState(kind: Tree.ForLoop["kind"]): readonly string[] {
    return LOOP_STATES[kind];
  }
}

class OldExpressionBuilder extends ExpressionBuilder {
  protected override readonly folding = FOLDING_AS_DOUBLES;

  override vararg(token: Token): Expression {
    usersOfDots.add(this.scopes.function);
    return super.vararg(token);
  }

  override arguments(values: Expression[], start: Token | Tree.Table): Arguments {
    if ("type" in start && start.type === "(" && start.line !== start.previousLine)
      throw this.tokens.errorNear("ambiguous syntax (function call x new statement)", start);
    return super.arguments(values, start);
  }
}

export const READERS: Readers = {
  Lexer: OldLexer,
  TokenStream: OldTokenStream,
  Scopes: OldScopes,
  StatementBuilder: OldStatementBuilder,
  ExpressionBuilder: OldExpressionBuilder,
};
