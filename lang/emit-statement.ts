/** Code for one function's statements. Between statements the stack holds only locals. */

import { NEXT_LINE, type Assembler, type Head, type Jumps } from "./assembler.ts";
import { markIfConstant } from "./constant-lines.ts";
import { emitAssignment } from "./emit-assignment.ts";
import { emitBranch } from "./emit-condition.ts";
import { emitCall, emitOperand, pushAdjusted, pushList } from "./emit-expression.ts";
import { pushResults, pushValue } from "./emit-expression.ts";
import type { Frame } from "./frame.ts";
import { emitFused, emitPush } from "./fusion.ts";
import { OPEN } from "./opcodes.ts";
import { Field } from "./prototype.ts";
import { isMultiple, isTruthy, literal } from "./tree.ts";
import type * as Tree from "./tree.ts";
import type { Block, Expression, Label, Statement } from "./tree.ts";

/** Somewhere ahead that a break or goto leads to. */
interface Exit {
  readonly jumps: Jumps;
  /** How many slots hold locals there. */
  readonly size: number;
  /** Whether C Lua closes variables there, for a jump that has left their scope. */
  closesInLua: boolean;
  /** Whether C Lua's jumps have closed their variables before they lead there. */
  isClosed?: boolean;
}

/** A jump to an exit, from a scope with so many slots. */
interface Departure {
  readonly exit: Exit;
  size: number;
}

/** A generic loop's slots, counted from its iterator. */
const CLOSING_VALUE = 3;
const FIRST_VARIABLE = 5;

export class StatementEmitter {
  private readonly loops: Exit[] = [];
  /** Those whose scope has not ended yet, the innermost last. */
  private readonly departures: Departure[] = [];
  /** Made for the first label or goto. */
  private labelsAhead: Map<Label, Exit> | undefined = undefined;
  private labelsBehind: Map<Label, { head: Head; size: number }> | undefined = undefined;

  constructor(
    private readonly code: Assembler,
    private readonly frame: Frame,
  ) {}

  /** Leaves the block's locals in scope. */
  statements({ statements }: Block): void {
    const { size } = this.frame;
    for (let at = 0; at < statements.length; at++) this.statement(statements[at], size);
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
      emitCall(code, only, "tail");
      code.emitRun("returnOpen", only.line, slot);
      code.mark(line);
    } else if (!closes && areConsecutiveLocals(values)) {
      for (const value of values) code.mark(value.line);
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
      case "special":
        return node.emit(this.code, this.frame);
    }
  }

  /** Also ends the scope of any locals from slot `size` up that came before the block. */
  private block(block: Block, size = this.frame.size): void {
    this.statements(block);
    this.endScope(size, block.endLine);
  }

  private endScope(size: number, line: number, isSilent = false): void {
    const { frame, departures } = this;
    const closesInLua = frame.luaClosesFrom(size);
    if (isSilent) this.code.lines.silenceNext();
    else if (closesInLua) this.code.mark(line);
    frame.emitCloses(size, line);
    frame.shrinkTo(size);
    for (let at = departures.length - 1; at >= 0 && departures[at].size > size; at--) {
      departures[at].exit.closesInLua ||= closesInLua;
      departures[at].size = size;
    }
  }

  /** Returns the list for the jumps that lead from here to `exit`. */
  private depart(exit: Exit, { closesFirst }: Tree.Goto | Tree.Break): Jumps {
    if (closesFirst) exit.isClosed = true;
    else this.departures.push({ exit, size: this.frame.size });
    return exit.jumps;
  }

  private arrive({ jumps, closesInLua }: Exit, line: number): void {
    this.code.land(jumps);
    if (closesInLua) this.code.mark(line);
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
        emitBranch(
          code,
          condition,
          true,
          this.depart(exit, body.statements[0] as Tree.Break),
          thenLine,
        );
        code.land([]);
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

  private while({ condition, body, line, endLine }: Tree.ConditionalLoop): void {
    const { code } = this;
    const head = code.head();
    const done: Jumps = [];
    this.openLoop();
    emitBranch(code, condition, false, done, line);
    this.block(body);
    code.endLoop(head, body.endLine);
    this.closeLoop(endLine);
    code.land(done);
  }

  private repeat({ condition, body, line }: Tree.ConditionalLoop): void {
    const { code, frame } = this;
    const head = code.head();
    const { jumps, size } = this.openLoop();
    this.statements(body);
    // C Lua has no code for `until true`, and some for any other condition.
    const isConstant = condition.kind === "literal" && !frame.luaClosesFrom(size);
    const runsOnce = isConstant && isTruthy(condition.value);
    if (frame.closesFrom(size)) {
      const again: Jumps = [];
      emitBranch(code, condition, false, again, line);
      frame.emitCloses(size, line);
      code.jump(jumps, line);
      code.land(again);
    } else if (runsOnce) {
      code.jump(jumps, line, true);
    } else {
      markIfConstant(code, condition);
      emitBranch(code, condition, true, jumps, line);
    }
    this.endScope(size, line);
    code.endLoop(head, line, runsOnce);
    this.closeLoop(line);
    code.noteRunningOn();
  }

  private numericFor(node: Tree.ForLoop): void {
    const { code, frame } = this;
    const slot = code.depth;
    const [start, limit, step = literal(1n, node.valuesLine)] = node.values;
    for (const value of [start, limit, step]) pushValue(code, value);
    for (const state of node.variables.slice(0, node.stateCount)) frame.add(state);
    const prepare = code.emitRun("forPrepare", node.doLine, slot);
    this.openLoop();
    const body = this.forBody(node);
    const isConstant = step.kind === "literal" && typeof step.value === "bigint";
    const loop = emitFused(code, "forLoop", node.line, [isConstant ? step : slot + 2]);
    code.set(loop, Field.slot, slot);
    code.aim(loop, body);
    code.landDirectly(prepare);
    this.closeLoop(node.endLine);
    frame.shrinkTo(slot);
  }

  private genericFor(node: Tree.ForLoop): void {
    const { code, frame } = this;
    const { line, doLine, stateCount } = node;
    const slot = code.depth;
    const first = slot + FIRST_VARIABLE;
    const count = node.variables.length - stateCount;
    pushAdjusted(code, node.values, stateCount, node.valuesLine);
    while (code.depth < first) emitPush(code, literal(0n, doLine), doLine);
    if (stateCount > CLOSING_VALUE) code.emitRun("checkClosable", doLine, slot + CLOSING_VALUE);
    for (let at = 0; at < stateCount; at++) frame.add(node.variables[at], at === CLOSING_VALUE);
    while (frame.size < first) frame.addHidden("(for position)", false);

    const head = code.head();
    const iterate = code.emitRun("iterate", line, slot, count);
    code.growTo(first + 3);
    code.emitRun("call", line, first, 2, count === 1 ? 1 : OPEN);
    code.depth = first;
    if (count > 1) code.emitRun("adjust", line, first, count);
    code.growTo(first + count);
    const test = code.emitRun("iterateTest", line, slot);
    const exit = this.openLoop();
    code.aim(iterate, this.forBody(node));
    code.endLoop(head, code.line, true);
    code.landDirectly(iterate, Field.index);
    code.landDirectly(test);
    // A `break` shares the instruction that closes the loop, though in C Lua it may jump past that line.
    if (exit.isClosed) code.mark(node.endLine);
    this.closeLoop(node.endLine);
    this.endScope(slot, node.endLine, exit.isClosed);
  }

  /** Returns where the body starts. */
  private forBody({ variables, stateCount, body }: Tree.ForLoop): Head {
    const { code, frame } = this;
    const { size } = frame;
    const start = code.head();
    const loopVariables = variables.slice(stateCount);
    code.growTo(size + loopVariables.length);
    frame.makeCells(loopVariables, size, NEXT_LINE);
    for (const variable of loopVariables) frame.add(variable);
    this.block(body, size);
    return start;
  }

  private openLoop(): Exit {
    const exit = { jumps: [], size: this.frame.size, closesInLua: false };
    this.loops.push(exit);
    return exit;
  }

  private closeLoop(endLine: number): void {
    this.arrive(this.loops.pop()!, endLine);
  }

  private label(node: Tree.Goto, blockSize: number): void {
    const label = node.label!;
    const exit = this.labelsAhead?.get(label);
    // C Lua closes a block's own variables after a label that ends it.
    const closesBlock = label.endsBlock && this.frame.luaClosesFrom(blockSize);
    if (label.endsBlock) {
      this.frame.emitCloses(blockSize, node.line);
      this.frame.shrinkTo(blockSize);
    }
    if (exit) this.arrive(exit, label.line);
    else this.code.land([]);
    if (closesBlock) this.code.mark(label.line);
    if (label.isLoopHead) {
      (this.labelsBehind ??= new Map()).set(label, {
        head: this.code.head(),
        size: this.frame.size,
      });
    }
  }

  private leave(node: Tree.Goto | Tree.Break): void {
    const exit = this.exitOf(node);
    if (exit) {
      this.frame.emitCloses(exit.size, node.line);
      this.code.jump(this.depart(exit, node), node.line);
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
      exit = { jumps: [], size: this.frame.sizeWith(label.variableCount), closesInLua: false };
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
