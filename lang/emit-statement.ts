/** Code for one function's statements. Between statements the stack holds only locals. */

import { NEXT_LINE, type Assembler, type Jumps } from "./assembler.ts";
import { emitAssignment } from "./emit-assignment.ts";
import { emitBranch } from "./emit-condition.ts";
import { emitOperand, emitTailCall, pushAdjusted, pushList } from "./emit-expression.ts";
import { pushResults, pushValue } from "./emit-expression.ts";
import type { Frame } from "./frame.ts";
import { emitFused, emitPush } from "./fusion.ts";
import { OPEN } from "./opcodes.ts";
import { Field } from "./prototype.ts";
import { isMultiple, literal } from "./tree.ts";
import type * as Tree from "./tree.ts";
import type { Block, Expression, Label, Statement } from "./tree.ts";

/** Somewhere ahead that a break or goto leads to. */
interface Exit {
  readonly jumps: Jumps;
  /** How many slots hold locals there. */
  readonly size: number;
}

const NUMERIC_STATE = 3;
const GENERIC_STATE = 4;
/** A generic loop's slots, counted from its iterator. */
const CLOSING_VALUE = 3;
const FIRST_VARIABLE = 5;

export class StatementEmitter {
  private readonly code: Assembler;
  private readonly frame: Frame;
  private readonly loops: Exit[] = [];
  /** Made for the first label or goto. */
  private labelsAhead: Map<Label, Exit> | undefined = undefined;
  private labelsBehind: Map<Label, { head: number; size: number }> | undefined = undefined;

  constructor(code: Assembler, frame: Frame) {
    this.code = code;
    this.frame = frame;
  }

  /** Leaves the block's locals in scope. */
  statements({ statements }: Block): void {
    const { size } = this.frame;
    for (const statement of statements) this.statement(statement, size);
  }

  return(values: readonly Expression[], line: number): void {
    const { code, frame } = this;
    const slot = code.depth;
    const closes = frame.closesFrom(0);
    const only = values.length === 1 ? values[0] : undefined;
    if (only && !isMultiple(only)) {
      // A __close metamethod could change a local before it is returned.
      const mayChange = closes && only.kind === "local";
      const value = mayChange ? pushValue(code, only) : emitOperand(code, only);
      frame.emitCloses(0, line);
      emitFused(code, "returnOne", line, [value]);
    } else if (only?.kind === "call" && !closes) {
      emitTailCall(code, only);
      code.emitRun("returnOpen", only.line, slot);
    } else if (!closes && areConsecutiveLocals(values)) {
      code.emitRun("return", line, values[0].variable.slot, values.length);
    } else {
      const isOpen = pushList(code, values);
      frame.emitCloses(0, line, isOpen ? "closeOpen" : "close");
      code.emitRun(isOpen ? "returnOpen" : "return", line, slot, code.depth - slot);
    }
    code.depth = slot;
  }

  private statement(node: Statement, blockSize: number): void {
    switch (node.kind) {
      case "declaration":
        return this.declaration(node);
      case "localFunction":
        return this.localFunction(node);
      case "assignment":
        return emitAssignment(this.code, node);
      case "call":
        return pushResults(this.code, node, 0);
      case "do":
        return this.block(node.body);
      case "if":
        return this.if(node);
      case "while":
        return this.while(node);
      case "repeat":
        return this.repeat(node);
      case "numericFor":
        return this.numericFor(node);
      case "genericFor":
        return this.genericFor(node);
      case "return":
        return this.return(node.values, node.line);
      case "label":
        return this.label(node, blockSize);
      case "goto":
      case "break":
        return this.leave(node);
    }
  }

  /** Also ends the scope of any locals from slot `size` up that came before the block. */
  private block(block: Block, size = this.frame.size): void {
    this.statements(block);
    this.endScope(size, block.endLine);
  }

  private endScope(size: number, line: number): void {
    this.frame.emitCloses(size, line);
    this.frame.shrinkTo(size);
  }

  private declaration({ variables, values, line }: Tree.Declaration): void {
    const { code, frame } = this;
    const slot = code.depth;
    pushAdjusted(code, values, variables.length, line);
    const at = variables.findIndex(({ attribute }) => attribute === "close");
    const closing = at < 0 ? undefined : variables[at];
    // A captured variable's slot holds a cell, so its value is closed from a second slot.
    const closingSlot = closing?.captured ? emitPush(code, slot + at, line) : slot + at;
    frame.makeCells(variables, slot, code.line);
    if (closing) code.emitRun("checkClosable", line, closingSlot);
    for (const variable of variables) {
      frame.add(variable, variable === closing && !variable.captured);
    }
    if (closing?.captured) frame.addHidden(closing.name, true);
  }

  private localFunction({ variable, closure, line }: Tree.LocalFunction): void {
    const { code, frame } = this;
    const slot = code.depth;
    variable.slot = slot;
    if (closure.function.upvalues.includes(variable)) {
      emitPush(code, literal(null, line), line);
      frame.makeCells([variable], slot, line);
      emitFused(code, "setCell", line, [slot, pushValue(code, closure)]);
      code.depth = slot + 1;
    } else {
      pushValue(code, closure);
      frame.makeCells([variable], slot, line);
    }
    frame.add(variable);
  }

  private if({ branches, otherwise }: Tree.If): void {
    const { code } = this;
    const done: Jumps = [];
    for (const branch of branches) {
      const { condition, thenLine, body } = branch;
      const exit = this.directExit(branch);
      if (exit) {
        emitBranch(code, condition, true, exit.jumps, thenLine);
        continue;
      }
      const skip: Jumps = [];
      emitBranch(code, condition, false, skip, thenLine);
      this.block(body);
      if (otherwise || branch !== branches.at(-1)) code.jump(done, body.endLine);
      code.land(skip);
    }
    if (otherwise) this.block(otherwise);
    code.land(done);
  }

  /** Where the branch leads, if it does nothing else and its condition can jump straight there. */
  private directExit({ body: { statements }, thenLine }: Tree.Branch): Exit | undefined {
    if (statements.length !== 1) return undefined;
    const [node] = statements;
    // Lua reports a goto's own line to a line hook, but not a break's.
    const isDirect = node.kind === "break" || (node.kind === "goto" && node.line === thenLine);
    const exit = isDirect ? this.exitOf(node) : undefined;
    return exit && !this.frame.closesFrom(exit.size) ? exit : undefined;
  }

  private while({ condition, body, line }: Tree.ConditionalLoop): void {
    const { code } = this;
    const head = code.here();
    const { jumps } = this.openLoop();
    emitBranch(code, condition, false, jumps, line);
    this.block(body);
    code.endLoop(head, body.endLine);
    this.closeLoop();
  }

  private repeat({ condition, body, line }: Tree.ConditionalLoop): void {
    const { code, frame } = this;
    const head = code.here();
    const { jumps, size } = this.openLoop();
    this.statements(body);
    if (frame.closesFrom(size)) {
      const again: Jumps = [];
      emitBranch(code, condition, false, again, line);
      frame.emitCloses(size, line);
      code.jump(jumps, line);
      code.land(again);
    } else {
      emitBranch(code, condition, true, jumps, line);
    }
    this.endScope(size, line);
    code.endLoop(head, line);
    this.closeLoop();
  }

  private numericFor(node: Tree.ForLoop): void {
    const { code, frame } = this;
    const slot = code.depth;
    const [start, limit, step = literal(1n, node.valuesLine)] = node.values;
    for (const value of [start, limit, step]) pushValue(code, value);
    for (const state of node.variables.slice(0, NUMERIC_STATE)) frame.add(state);
    const prepare = code.emitRun("forPrepare", node.doLine, slot);
    this.openLoop();
    const body = this.forBody(node, NUMERIC_STATE);
    const isConstant = step.kind === "literal" && typeof step.value === "bigint";
    const loop = emitFused(code, "forLoop", node.line, [isConstant ? step : slot + 2]);
    code.set(loop, Field.slot, slot);
    code.set(loop, Field.target, body);
    code.set(prepare, Field.target, code.count);
    this.closeLoop();
    frame.shrinkTo(slot);
  }

  private genericFor(node: Tree.ForLoop): void {
    const { code, frame } = this;
    const { line, doLine } = node;
    const slot = code.depth;
    const first = slot + FIRST_VARIABLE;
    const count = node.variables.length - GENERIC_STATE;
    pushAdjusted(code, node.values, GENERIC_STATE, node.valuesLine);
    emitPush(code, literal(0n, doLine), doLine);
    code.emitRun("checkClosable", doLine, slot + CLOSING_VALUE);
    for (let at = 0; at < GENERIC_STATE; at++) frame.add(node.variables[at], at === CLOSING_VALUE);
    frame.addHidden("(for position)", false);

    const head = code.emitRun("iterate", line, slot, count);
    code.growTo(first + 3);
    code.emitRun("call", line, first, 2, count === 1 ? 1 : OPEN);
    code.depth = first;
    if (count > 1) code.emitRun("adjust", line, first, count);
    code.growTo(first + count);
    const test = code.emitRun("iterateTest", line, slot);
    this.openLoop();
    code.set(head, Field.target, this.forBody(node, GENERIC_STATE));
    code.endLoop(head, code.line);
    code.set(head, Field.index, code.count);
    code.set(test, Field.target, code.count);
    this.closeLoop();
    this.endScope(slot, node.endLine);
  }

  /** Returns the index of the body's first instruction. */
  private forBody({ variables, body }: Tree.ForLoop, stateCount: number): number {
    const { code, frame } = this;
    const { size } = frame;
    const start = code.count;
    const loopVariables = variables.slice(stateCount);
    code.growTo(size + loopVariables.length);
    frame.makeCells(loopVariables, size, NEXT_LINE);
    for (const variable of loopVariables) frame.add(variable);
    this.block(body, size);
    return start;
  }

  private openLoop(): Exit {
    const exit = { jumps: [], size: this.frame.size };
    this.loops.push(exit);
    return exit;
  }

  private closeLoop(): void {
    this.code.land(this.loops.pop()!.jumps);
  }

  private label(node: Tree.Goto, blockSize: number): void {
    const label = node.label!;
    if (label.endsBlock) this.endScope(blockSize, node.line);
    this.code.land(this.labelsAhead?.get(label)?.jumps ?? []);
    if (label.isLoopHead) {
      (this.labelsBehind ??= new Map()).set(label, {
        head: this.code.here(),
        size: this.frame.size,
      });
    }
  }

  private leave(node: Tree.Goto | Tree.Break): void {
    const exit = this.exitOf(node);
    if (exit) {
      this.frame.emitCloses(exit.size, node.line);
      this.code.jump(exit.jumps, node.line);
    } else {
      const { head, size } = this.labelsBehind!.get((node as Tree.Goto).label!)!;
      this.frame.emitCloses(size, node.line);
      this.code.loop(head, node.line);
    }
  }

  /** Undefined for a goto that leads back. */
  private exitOf(node: Tree.Goto | Tree.Break): Exit | undefined {
    if (node.kind === "break") return this.loops.at(-1);
    const label = node.label!;
    if (this.labelsBehind?.has(label)) return undefined;
    this.labelsAhead ??= new Map();
    let exit = this.labelsAhead.get(label);
    if (!exit) {
      exit = { jumps: [], size: this.frame.sizeWith(label.variableCount) };
      this.labelsAhead.set(label, exit);
    }
    return exit;
  }
}

function areConsecutiveLocals(values: readonly Expression[]): values is readonly Tree.Local[] {
  const [first] = values;
  if (first?.kind !== "local") return false;
  return values.every(
    (value, at) =>
      value.kind === "local" &&
      !value.variable.captured &&
      value.variable.slot === first.variable.slot + at,
  );
}
