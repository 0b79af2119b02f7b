/** The grammar's actions for what Lua 5.5 adds: declared globals, attributes before a list, and vararg tables. */

import { emitAssignment } from "../../../../lang/emit-assignment.ts";
import { pushAdjusted, pushValue } from "../../../../lang/emit-expression.ts";
import { MAX_EXPRESSION_LIST } from "../../../../lang/limits.ts";
import { newVariable } from "../../../../lang/scopes.ts";
import {
  type DeclarationActions,
  type NamedFunction,
  StatementBuilder,
} from "../../../../lang/statement-builder.ts";
import type { Token } from "../../../../lang/token.ts";
import { LOOP_STATE } from "../../../../lang/tree.ts";
import type * as Tree from "../../../../lang/tree.ts";
import type { Block, Expression, Index, Statement, Variable } from "../../../../lang/tree.ts";
import { ANY_GLOBAL, type DeclaringScopes } from "./scopes.ts";
import type { NewTokenStream } from "./tokens.ts";
import { withVarargTable } from "./varargs.ts";

type Attribute = Variable["attribute"];

/** C Lua's loops have one slot less than in 5.4, so the debug library must not show that. */
const LOOP_STATES = {
  numericFor: [LOOP_STATE, LOOP_STATE, ""],
  genericFor: [LOOP_STATE, LOOP_STATE, "", LOOP_STATE],
};

/** An assignment that fails at a target which has a value already. */
function definition(targets: Index[], values: Expression[], line: number): Statement {
  const emit: Tree.Special["emit"] = (code) => {
    const first = code.depth;
    pushAdjusted(code, values, targets.length, line);
    for (let at = targets.length - 1; at >= 0; at--) {
      const slot = first + at;
      code.emitRun("checkUndefined", line, pushValue(code, targets[at]));
      code.depth = slot + 1;
      const variable = { ...newVariable("", 0, undefined), slot };
      const value = { kind: "local", line, variable } as const;
      emitAssignment(code, { kind: "assignment", line, targets: [targets[at]], values: [value] });
      code.depth = slot;
    }
  };
  return { kind: "special", line, targets, values, emit };
}

export class NewStatementBuilder extends StatementBuilder implements DeclarationActions {
  declare protected readonly tokens: NewTokenStream;
  declare protected readonly scopes: DeclaringScopes;
  /** For a list of names, the attribute before it. */
  private readonly prefixes = new WeakMap<Variable[], Attribute>();
  private readonly varargTables = new WeakMap<Tree.FunctionNode, Variable>();

  override openBlock(): Statement[] {
    this.tokens.startStatement();
    return super.openBlock();
  }

  override append(statements: Statement[], statement: Statement | undefined): Statement[] {
    this.tokens.startStatement();
    return super.append(statements, statement);
  }

  override openPrefix(): void {}

  withPrefix(attribute: Attribute, first: Variable): Variable[] {
    const variables: Variable[] = [];
    this.prefixes.set(variables, attribute);
    return this.appendVariable(variables, first);
  }

  override appendVariable(variables: Variable[], variable: Variable): Variable[] {
    variable.attribute ??= this.prefixes.get(variables);
    return super.appendVariable(variables, variable);
  }

  global(name: Token, attribute?: Token): Variable {
    this.scopes.onName?.(name, undefined);
    return this.scopes.newGlobal(name.text, attribute && this.attribute(attribute));
  }

  declareAll(attribute: Attribute): undefined {
    this.declareGlobals([this.scopes.newGlobal(ANY_GLOBAL, attribute)]);
  }

  declareGlobals(variables: Variable[]): undefined {
    for (const variable of variables) this.scopes.bindGlobal(variable);
  }

  /** The values do not see the new names yet. */
  defineGlobals(variables: Variable[], values: Expression[]): Statement {
    const { line } = this.tokens.last;
    if (variables.length > MAX_EXPRESSION_LIST)
      throw this.tokens.error(`too many globals in a definition (limit is ${MAX_EXPRESSION_LIST})`);
    const targets = variables.map(({ name }) => this.scopes.entry(name, line));
    this.declareGlobals(variables);
    return definition(targets, values, line);
  }

  openGlobalFunction(name: Token): Index {
    this.declareGlobals([this.global(name)]);
    const target = this.scopes.entry(name.text, name.line);
    this.openClosure();
    return target;
  }

  globalFunction(target: Index, closure: Tree.Closure): Statement {
    return definition([target], [closure], target.line);
  }

  protected override loopState(kind: Tree.ForLoop["kind"]): readonly string[] {
    return LOOP_STATES[kind];
  }

  override forVariables(first: Token): Variable[] {
    const variables = super.forVariables(first);
    variables[variables.length - 1].attribute = "const";
    return variables;
  }

  /** C Lua tests the condition before it has read the `then`, and does not join it with a `break`. */
  override branch(condition: Expression, then: Token, body: Block): Tree.Branch {
    const line = then.previousLine;
    const [first] = body.statements;
    const isApart = first?.kind === "break" && first.line !== line;
    const block: Block = isApart ? { ...body, statements: [{ kind: "do", line, body }] } : body;
    return super.branch(condition, { ...then, line }, block);
  }

  /** A read-only name is refused before the body is read. */
  override openNamedFunction(keyword: Token, path: Token[], method?: Token): NamedFunction {
    if (path.length === 1 && !method) this.scopes.checkWritable(path[0].text);
    return super.openNamedFunction(keyword, path, method);
  }

  override break(): Tree.Break {
    if (!this.scopes.isInLoop) throw this.tokens.errorNear("break outside loop", this.tokens.last);
    return Object.assign(super.break(), { closesFirst: true });
  }

  override goto(name: Token): Tree.Goto {
    return Object.assign(super.goto(name), { closesFirst: true });
  }

  override varargParameter(name?: Token): void {
    super.varargParameter();
    const variable = this.scopes.declare(name?.text ?? "(vararg table)", "const");
    this.scopes.bind(variable);
    if (name) this.scopes.onName?.(name, variable);
    this.varargTables.set(this.scopes.function, variable);
  }

  override closeFunction(body: Block, end: Token): Tree.Closure {
    const table = this.varargTables.get(this.scopes.function);
    return super.closeFunction(table ? withVarargTable(table, body) : body, end);
  }
}
