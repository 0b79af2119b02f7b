/** Resolves names while the parser runs, so that errors come in the order Lua finds them. */

import type { CompileError } from "./compile-error.ts";
import { Labels, STRAY_BREAK } from "./labels.ts";
import { MAX_LOCALS } from "./limits.ts";
import type { TokenStream } from "./token-stream.ts";
import type { Token } from "./token.ts";
import {
  ENVIRONMENT,
  indexing,
  literal,
  type Block,
  type Expression,
  type FunctionNode,
  type Goto,
  type Variable,
} from "./tree.ts";
import { Bytes, type WorkMeter } from "./work.ts";

interface Binding {
  readonly variable: Variable;
  readonly shadowed: Variable | undefined;
  readonly time: number;
  /** How many of the function's variables in scope are not constants, with this one. */
  readonly variableCount: number;
}

interface BlockScope {
  readonly bindingCount: number;
  readonly labelCount: number;
  readonly time: number;
  readonly isLoop: boolean;
}

interface FunctionScope {
  readonly node: FunctionNode;
  readonly bindings: Binding[];
  readonly blocks: BlockScope[];
  /** Made for the first label, goto or stray break. */
  labels: Labels | undefined;
  /** `WorkMeter.treeBytes` when the function began. */
  readonly treeBytes: number;
  /** Declared, but not in scope until their statement ends. */
  waitingVariables: number;
  openLoops: number;
  mayCloseMuch: boolean;
}

const none = (): never[] => [];
const NO_BODY: Block = { statements: [], endLine: 0 };

/** Each way out of a loop may have to close it, and all those around it. */
const FEW_LOOPS = 4;

/**
 * Called as soon as a function's source has been read. `tokens` is the size of its own tree, or Infinity if its code may be
 * many times that.
 */
export type FunctionListener = (node: FunctionNode, tokens: number) => void;

/** Called for each name of a variable or a label, with what it stands for. A global stands for nothing. */
export type NameListener = (token: Token, meaning: Variable | Goto | undefined) => void;

export class Scopes {
  private readonly functions: FunctionScope[] = [];
  protected readonly visible = new Map<string, Variable | undefined>();
  /** What the main chunk's `_ENV` is filed under there. A function environment has no name that a script can write. */
  private readonly environment: string;
  protected current: FunctionScope;
  private clock = 0;

  /** Starts inside the main chunk. */
  constructor(
    protected readonly tokens: TokenStream,
    private readonly meter: WorkMeter,
    private readonly onFunction: FunctionListener | undefined,
    readonly onName: NameListener | undefined,
  ) {
    this.current = this.pushFunction(0, false);
    this.current.node.isVararg = true;
    const environment = newVariable(ENVIRONMENT, -1, undefined);
    this.environment = tokens.syntax.hasFunctionEnvironments ? "" : ENVIRONMENT;
    this.visible.set(this.environment, environment);
    this.capture(environment, 0);
  }

  get function(): FunctionNode {
    return this.current.node;
  }

  get isInLoop(): boolean {
    return this.current.openLoops > 0;
  }

  openFunction(firstLine: number, isMethod: boolean): void {
    const parent = this.current.node;
    this.current = this.pushFunction(firstLine, isMethod);
    parent.children.push(this.current.node);
    if (this.tokens.syntax.hasFunctionEnvironments) this.resolve(this.environment, firstLine);
    if (isMethod) this.addParameter("self");
  }

  addParameter(name: string): Variable {
    const variable = this.declare(name);
    this.bind(variable);
    this.current.node.parameters.push(variable);
    return variable;
  }

  closeFunction(): void {
    const { labels, node, treeBytes, mayCloseMuch } = this.current;
    labels?.checkNoneWaiting();
    this.unbind(0);
    const tokens = Math.max(this.meter.treeBytes - treeBytes, 0) / Bytes.token;
    this.onFunction?.(node, mayCloseMuch ? Infinity : tokens);
    // The listener has kept the statements if it needs them.
    node.body = NO_BODY;
    this.meter.treeBytes = treeBytes;
    this.functions.pop();
    this.current = this.functions.at(-1) ?? this.current;
  }

  openBlock(isLoop = false): void {
    const { blocks, bindings, labels } = this.current;
    const time = this.clock++;
    blocks.push({ bindingCount: bindings.length, labelCount: labels?.count ?? 0, time, isLoop });
    if (isLoop && ++this.current.openLoops > FEW_LOOPS) this.current.mayCloseMuch = true;
  }

  closeBlock(): void {
    const block = this.current.blocks.pop()!;
    this.unbind(block.bindingCount);
    this.current.labels?.keep(block.labelCount);
    if (block.isLoop) this.current.openLoops--;
  }

  /** Counts a new local against the limit. `bind` brings it into scope. */
  declare(name: string, attribute?: Variable["attribute"]): Variable {
    const { current } = this;
    if (current.bindings.length + ++current.waitingVariables > MAX_LOCALS) {
      throw this.tooMany("local variables", MAX_LOCALS, current);
    }
    return newVariable(name, this.functions.length - 1, attribute);
  }

  bind(variable: Variable): void {
    const { bindings } = this.current;
    const before = this.variableCount(bindings.length);
    bindings.push({
      variable,
      shadowed: this.visible.get(variable.name),
      time: this.clock++,
      variableCount: variable.constant === undefined ? before + 1 : before,
    });
    this.visible.set(variable.name, variable);
    this.current.waitingVariables--;
    if (variable.attribute === "close") this.current.mayCloseMuch = true;
  }

  use(token: Token): Expression {
    this.onName?.(token, this.visible.get(token.text));
    return this.resolve(token.text, token.line);
  }

  protected resolve(name: string, line: number): Expression {
    const variable = this.visible.get(name);
    const level = this.functions.length - 1;
    if (!variable) return indexing(this.resolve(this.environment, line), literal(name, line), line);
    if (variable.constant !== undefined) {
      for (let inner = level; inner > variable.level; inner--) {
        const constants = (this.functions[inner].node.outerConstants ??= new Set());
        if (constants.has(variable)) break;
        constants.add(variable);
      }
      return literal(variable.constant, line);
    }
    if (variable.level === level) return { kind: "local", line, variable };
    return { kind: "upvalue", line, variable, index: this.capture(variable, level), readLine: 0 };
  }

  noteEmpty(variable: Variable): void {
    variable.emptyInLoops = this.current.openLoops;
  }

  noteAssignment(name: string): void {
    const variable = this.visible.get(name);
    if (!variable) return;
    if (variable.attribute)
      throw this.tokens.error(`attempt to assign to const variable '${name}'`);
    // The first assignment to a forward-declared `local f` is not a change, so `f` can still be a constant.
    const { openLoops, labels } = this.current;
    const isOwn = variable.level === this.functions.length - 1;
    variable.changes ||= !(isOwn && variable.emptyInLoops === openLoops && !labels?.count);
    variable.emptyInLoops = undefined;
  }

  addGoto(name: string, statement: Goto): void {
    this.labels.addGoto(name, statement, this.clock++);
  }

  addBreak(line: number): void {
    if (this.isInLoop) return;
    this.addGoto(STRAY_BREAK, { kind: "goto", line, label: undefined });
  }

  addLabel(name: string, statement: Goto, endsBlock: boolean): void {
    const { blocks, bindings } = this.current;
    const { labels } = this;
    const block = blocks[blocks.length - 1];
    const inScope = endsBlock ? block.bindingCount : bindings.length;
    const label = {
      endsBlock,
      variableCount: this.variableCount(inScope),
      line: this.tokens.last.line,
      isLoopHead: false,
    };
    const jump = labels.addLabel(name, statement, label, block.time);
    if (!jump || inScope === 0 || bindings[inScope - 1].time < jump.time) return;
    const skipped = bindings.find(({ time }) => time > jump.time)!.variable.name;
    throw this.tokens.error(
      `<goto ${name}> at line ${jump.statement.line} jumps into the scope of local '${skipped}'`,
    );
  }

  protected get labels(): Labels {
    return (this.current.labels ??= new Labels(this.tokens));
  }

  private variableCount(bindingCount: number): number {
    return bindingCount === 0 ? 0 : this.current.bindings[bindingCount - 1].variableCount;
  }

  protected unbind(keep: number): void {
    const { bindings } = this.current;
    while (bindings.length > keep) {
      const { variable, shadowed } = bindings.pop()!;
      this.visible.set(variable.name, shadowed);
    }
  }

  /** The variable's index among the upvalues at a level. Each function between gets it too. */
  private capture(variable: Variable, level: number): number {
    const scope = this.functions[level];
    const known = scope.node.upvalues.indexOf(variable);
    if (known >= 0) return known;
    if (level - 1 > variable.level) this.capture(variable, level - 1);
    const index = scope.node.upvalues.length;
    if (index === this.tokens.syntax.maxUpvalues) throw this.tooMany("upvalues", index, scope);
    variable.captured = true;
    scope.node.upvalues.push(variable);

    return index;
  }

  private pushFunction(firstLine: number, isMethod: boolean): FunctionScope {
    // V8 copies a literal with others in it on a slow path, so each list is made apart.
    const node: FunctionNode = {
      parameters: none(),
      upvalues: none(),
      outerConstants: undefined,
      children: none(),
      isMethod,
      isVararg: false,
      body: NO_BODY,
      firstLine,
      endLine: 0,
      textStart: 0,
      textEnd: 0,
      textLine: 0,
      compiled: undefined,
      weight: 0,
    };
    const scope: FunctionScope = {
      node,
      bindings: none(),
      blocks: none(),
      labels: undefined,
      treeBytes: this.meter.treeBytes,
      waitingVariables: 0,
      openLoops: 0,
      mayCloseMuch: false,
    };
    this.functions.push(scope);
    return scope;
  }

  private tooMany(what: string, limit: number, { node }: FunctionScope): CompileError {
    const where = node.firstLine === 0 ? "main function" : `function at line ${node.firstLine}`;
    return this.tokens.errorNear(`too many ${what} (limit is ${limit}) in ${where}`);
  }
}

export function newVariable(
  name: string,
  level: number,
  attribute: Variable["attribute"],
): Variable {
  return {
    name,
    level,
    attribute,
    constant: undefined,
    captured: false,
    changes: false,
    emptyInLoops: undefined,
    slot: -1,
  };
}
