/** The grammar's actions for statements and functions. Each runs once, in source order. */

import { loadedAt } from "./expression-builder.ts";
import { MAX_NESTING } from "./limits.ts";
import { newVariable, type Scopes } from "./scopes.ts";
import type { TokenStream } from "./token-stream.ts";
import type { Token } from "./token.ts";
import { indexing, literal, LOOP_STATE } from "./tree.ts";
import type * as Tree from "./tree.ts";
import type { Block, Expression, Statement, Target, Variable } from "./tree.ts";

/** What a missing `end` or bracket would have closed. */
export type Opener = Pick<Token, "text" | "line">;

interface Condition {
  readonly condition: Expression;
  readonly line: number;
}

export interface NamedFunction {
  readonly target: Target;
  /** Set if the target is a plain variable. */
  readonly name: string | undefined;
  readonly line: number;
}

interface ForHead {
  readonly kind: Tree.ForLoop["kind"];
  readonly variables: Variable[];
  readonly values: Expression[];
  /** For a generic loop, the line of the token after `in`. */
  readonly line: number | undefined;
  readonly valuesLine: number;
  readonly doLine: number;
}

const LOOP_STATES = {
  numericFor: [LOOP_STATE, LOOP_STATE, LOOP_STATE],
  genericFor: [LOOP_STATE, LOOP_STATE, LOOP_STATE, LOOP_STATE],
};

/** The actions of the rules that only a version with `global` can reach. Its subclass has them. */
export interface DeclarationActions {
  withPrefix(attribute: Variable["attribute"], first: Variable): Variable[];
  global(name: Token, attribute?: Token): Variable;
  declareAll(attribute: Variable["attribute"]): undefined;
  declareGlobals(variables: Variable[]): undefined;
  defineGlobals(variables: Variable[], values: Expression[]): Statement;
  openGlobalFunction(name: Token): Tree.Index;
  globalFunction(target: Tree.Index, closure: Tree.Closure): Statement;
}

export class StatementBuilder {
  /** A run of labels: whether they end their block is not known until it is over. */
  private readonly labelRun: { name: string; statement: Tree.Goto }[] = [];

  constructor(
    protected readonly tokens: TokenStream,
    protected readonly scopes: Scopes,
  ) {}

  private get line(): number {
    return this.tokens.last.line;
  }

  chunk(body: Block): Tree.FunctionNode {
    const node = this.scopes.function;
    node.body = body;
    node.endLine = body.endLine;
    this.scopes.closeFunction();
    return node;
  }

  openBlock(): Statement[] {
    this.scopes.openBlock();
    return [];
  }

  append(statements: Statement[], statement: Statement | undefined): Statement[] {
    if (statement) statements.push(statement);
    return statements;
  }

  body(statements: Statement[]): Block {
    return { statements, endLine: this.line };
  }

  closeBlock(body: Block): Block {
    this.scopes.closeBlock();
    return body;
  }

  /** The name or index just read, as something to assign to. */
  target(expression: Expression): Target {
    const { previous, last } = this.tokens;
    const isIndex = last.type === "]" || (last.type === "name" && previous.type === ".");
    if (!isIndex && last.type !== "name") throw this.tokens.errorNear("syntax error");
    if (!isIndex) this.scopes.noteAssignment(last.text);
    return expression as Target;
  }

  appendTarget(targets: Target[], expression: Expression): Target[] {
    if (targets.push(this.target(expression)) > MAX_NESTING) {
      throw this.tokens.errorNear(`too many targets in assignment (limit is ${MAX_NESTING})`);
    }
    return targets;
  }

  assignment(targets: Target[], values: Expression[]): Statement {
    return { kind: "assignment", line: this.line, targets, values };
  }

  call(expression: Expression): Statement {
    if (expression.kind === "call" && !expression.single) return expression;
    throw this.tokens.errorNear("syntax error");
  }

  attribute({ text }: Token): Variable["attribute"] {
    if (text === "const" || text === "close") return text;
    throw this.tokens.error(`unknown attribute '${text}'`);
  }

  declare(name: Token, attribute?: Token): Variable {
    const variable = this.scopes.declare(name.text, attribute && this.attribute(attribute));
    this.scopes.onName?.(name, variable);
    return variable;
  }

  /** Only some versions take an attribute before the names. */
  openPrefix(): void {
    throw this.tokens.errorNear("<name> expected", this.tokens.last);
  }

  appendVariable(variables: Variable[], variable: Variable): Variable[] {
    if (variable.attribute === "close" && variables.some((other) => other.attribute === "close")) {
      throw this.tokens.error("multiple to-be-closed variables in local list");
    }
    variables.push(variable);
    return variables;
  }

  declaration(variables: Variable[], values: Expression[]): Statement {
    const last = variables[variables.length - 1];
    const value = values.length === variables.length ? values[values.length - 1] : undefined;
    if (last.attribute === "const" && value?.kind === "literal") last.constant = value.value;
    for (const variable of variables) this.scopes.bind(variable);
    if (values.length === 0) for (const variable of variables) this.scopes.noteEmpty(variable);
    const constant = last.constant === undefined ? undefined : variables.pop();
    if (constant) values.pop();
    return { kind: "declaration", line: this.line, variables, values, constant };
  }

  do(body: Block): Statement {
    return { kind: "do", line: this.line, body };
  }

  branch(condition: Expression, then: Token, body: Block): Tree.Branch {
    return { condition: loadedAt(condition, then.line), thenLine: then.line, body };
  }

  if(branches: Tree.Branch[], otherwise?: Block): Statement {
    return { kind: "if", line: this.line, branches, otherwise };
  }

  openLoop(): void {
    this.scopes.openBlock(true);
  }

  whileHead(condition: Expression): Condition {
    this.openLoop();
    return { condition, line: this.tokens.previous.line };
  }

  while({ condition, line }: Condition, body: Block): Statement {
    this.scopes.closeBlock();
    return { kind: "while", line, condition, endLine: this.line, body };
  }

  repeat(body: Block, condition: Expression): Statement {
    this.closeBlock(body);
    this.scopes.closeBlock();
    return { kind: "repeat", line: this.line, condition, endLine: this.line, body };
  }

  /** A loop's state counts as locals, ahead of its first variable. */
  forVariables(first: Token): Variable[] {
    const names = this.loopState(this.tokens.next.type === "=" ? "numericFor" : "genericFor");
    const variables = names.map((name) =>
      name === "" ? newVariable(name, 0, undefined) : this.scopes.declare(name),
    );
    return this.appendVariable(variables, this.declare(first));
  }

  /** A slot named "" is no variable, and the debug library does not show it. */
  protected loopState(kind: ForHead["kind"]): readonly string[] {
    return LOOP_STATES[kind];
  }

  forHead(
    kind: ForHead["kind"],
    variables: Variable[],
    values: Expression[],
    line?: number,
  ): ForHead {
    this.openLoop();
    for (const variable of variables) if (variable.name !== "") this.scopes.bind(variable);
    const valuesLine = this.tokens.previous.line;
    return { kind, variables, values, line, valuesLine, doLine: this.line };
  }

  for(keyword: Token, head: ForHead, body: Block): Statement {
    this.scopes.closeBlock();
    const { kind, variables, values, line = keyword.line, valuesLine, doLine } = head;
    const stateCount = this.loopState(kind).length;
    const endLine = this.line;
    return { kind, line, variables, stateCount, values, body, valuesLine, doLine, endLine };
  }

  return(values: Expression[]): Statement {
    return { kind: "return", line: this.line, values };
  }

  break(): Tree.Break {
    this.scopes.addBreak(this.line);
    return { kind: "break", line: this.line };
  }

  goto(name: Token): Tree.Goto {
    const statement: Tree.Goto = { kind: "goto", line: name.line, label: undefined };
    this.scopes.addGoto(name.text, statement);
    this.scopes.onName?.(name, statement);
    return statement;
  }

  label(opener: Token, name: Token): Statement {
    const statement: Tree.Goto = { kind: "label", line: opener.line, label: undefined };
    this.scopes.onName?.(name, statement);
    this.labelRun.push({ name: name.text, statement });
    this.empty();
    return statement;
  }

  empty(): undefined {
    const { type } = this.tokens.next;
    if (type === ";" || type === "::") return;
    // The condition after `until` still sees the block's locals.
    const endsBlock = this.tokens.atBlockEnd() && type !== "until";
    for (let label = this.labelRun.pop(); label; label = this.labelRun.pop()) {
      this.scopes.addLabel(label.name, label.statement, endsBlock);
    }
  }

  openClosure(): void {
    this.scopes.openFunction(this.tokens.next.line, false);
  }

  openLocalFunction(name: Token): Variable {
    const variable = this.declare(name);
    this.scopes.bind(variable);
    this.openClosure();
    return variable;
  }

  localFunction(variable: Variable, closure: Tree.Closure): Statement {
    return { kind: "localFunction", line: closure.line, variable, closure };
  }

  /** Returns the assignment that the function statement stands for, still without its value. */
  openNamedFunction(keyword: Token, path: Token[], method?: Token): NamedFunction {
    let target = this.scopes.use(path[0]);
    for (const name of method ? [...path.slice(1), method] : path.slice(1)) {
      target = indexing(target, literal(name.text, name.line), name.line);
    }
    this.scopes.openFunction(keyword.line, method !== undefined);
    const name = path.length === 1 && !method ? path[0].text : undefined;
    return { target: target as Target, name, line: keyword.line };
  }

  namedFunction({ target, name, line }: NamedFunction, closure: Tree.Closure): Statement {
    if (name !== undefined) this.scopes.noteAssignment(name);
    return { kind: "assignment", line, targets: [target], values: [closure] };
  }

  parameter(name: Token): void {
    const variable = this.scopes.addParameter(name.text);
    this.scopes.onName?.(name, variable);
  }

  varargParameter(name?: Token): void {
    if (name) throw this.tokens.errorNear("')' expected", name);
    this.scopes.function.isVararg = true;
  }

  signature(parenthesis: Token): Opener {
    const node = this.scopes.function;
    node.textStart = parenthesis.offset + 1;
    node.textLine = parenthesis.line;
    return { text: "function", line: node.firstLine };
  }

  closeFunction(body: Block, end: Token): Tree.Closure {
    const node = this.scopes.function;
    node.body = body;
    node.endLine = end.line;
    node.textEnd = end.offset + end.text.length;
    this.scopes.closeFunction();
    const index = this.scopes.function.children.length - 1;
    return { kind: "closure", line: end.line, function: node, index };
  }
}
