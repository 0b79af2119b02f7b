/** An opcode's definition as compiled code: only the cases that have been seen, over Wasm locals. */

import { OPEN } from "../../lang/opcodes.ts";
import { type Upvalue } from "../../lang/prototype.ts";
import { CELL_POINTER } from "../heap/objects.ts";
import { PageKind } from "../heap/spaces.ts";
import { Bailout } from "../kernel/crossings.ts";
import { notePlace } from "../kernel/interpreter/core.ts";
import { type Case, type Finish, Machine } from "../kernel/machine.ts";
import { isNilOperand, isTruthy, NIL, type Operand, wordOf } from "../kernel/operand.ts";
import { fillWithNil } from "../kernel/tables/storage.ts";
import { WORD } from "../value/layout.ts";
import type { Word } from "../value/word.ts";
import { body } from "../wasm/body.ts";
import { block, i32, type I32, isReachable, Label, when } from "../wasm/index.ts";
import { CallWriter } from "./calls.ts";
import { chooseCases } from "./choice.ts";
import { expectHandler } from "./classes.ts";
import { CodeSite } from "./code-site.ts";
import { cellOf, fixedValueOf, inlineConstant } from "./constants.ts";
import { copyOf, type State } from "./facts.ts";
import { givesOneResult } from "./inlining.ts";
import { Junction } from "./junction.ts";
import { CELL, forget, isWorthRemembering, recall, remember } from "./memos.ts";
import type { RegionWriter } from "./regions.ts";
import { returnFromMemory, returnValues } from "./returns.ts";
import {
  metatableOfVirtual,
  readPart,
  setMetatableOfVirtual,
  writePart,
} from "./virtual-objects.ts";
import { Virtual } from "./virtual.ts";

export class Instruction extends CodeSite {
  private onEntry!: State;
  /** Where the last case goes if it does not apply. */
  private readonly bailOut = new Label(() =>
    this.unit.exits.add(this.scope.base, this.onEntry, this.address + Bailout.guard),
  );
  /** The end of its code, which is `level` blocks deep. Most instructions get there by one path, and need no junction. */
  private end!: Label;
  private level = 0;
  private following: Junction | undefined = undefined;

  constructor(private readonly regions: RegionWriter) {
    super(regions.unit, regions.scope);
  }

  write(position: number): void {
    this.moveTo(position);
    const { unit, scope, slots, format, decoded } = this;
    const { definition, spec, form } = format;
    const { state } = slots;
    if (!spec.open && format.opcode !== "enterVararg") {
      const depth = scope.base + decoded.depth;
      if (state.facts.length !== depth) state.facts.length = depth;
      state.open = undefined;
    }
    if (this.taken.length === 0)
      return unit.exits.leave(scope.base, state, this.address + Bailout.cold);

    const inputs: Operand[] = [];
    for (let index = 0; index < form.length; index++) {
      inputs[index] =
        form[index] === "s"
          ? this.read(scope.base + decoded.inputs[index])
          : inlineConstant(unit.request, form[index], this.address + format.inputs[index]);
    }
    if (definition.firstInput) inputs.unshift(definition.firstInput(this));
    // A dry pass writes no exits.
    this.onEntry = body.isDry ? state : copyOf(state);
    definition.before?.(this, ...inputs);
    const callee = definition.calls && state.facts[this.firstSlot]?.virtual;
    const inlined =
      callee &&
      callee.form === "closure" &&
      !callee.escapes &&
      new CallWriter(this).virtualCall(callee, definition.leaves ?? false);
    const cases = inlined ? [inlined] : chooseCases(this, inputs);
    this.end = new Label();
    this.level = body.depth;
    this.following = undefined;
    this.bailOut.used = false;
    const last = cases.length - 1;
    for (let index = 0; index < last && body.reachable; index++) {
      slots.state = copyOf(state);
      const mismatch = new Label();
      this.writeCase(cases[index], inputs, mismatch);
      this.arrive(true);
      mismatch.close();
    }
    if (body.reachable) {
      // No case follows the last, so that one may change the state itself.
      slots.state = state;
      this.writeCase(cases[last], inputs, this.bailOut);
    }
    (this.following ?? this.end).close();
  }

  private writeCase(write: Case, inputs: readonly Operand[], mismatch: Label): void {
    const mark = body.inUse.length;
    this.mismatch = mismatch;
    if (this.slots.state.open && this.expectsOneResult())
      this.expectOpenEnd(this.scope.base + this.decoded.depth + 1);
    write(this, ...inputs);
    if (body.inUse.length > mark) body.freeLocalsAbove(mark);
    if (this.slots.state.open && body.reachable) this.closeOpenResults();
  }

  /** Jumps to the next instruction. See `Junction.jump`. */
  private arrive(isFinal: boolean): void {
    if (!body.reachable) return;
    this.following ??= new Junction(this.slots, this.regions.depthAt(this.position + 1), this.end);
    this.following.jump(isFinal);
  }

  /** Whether to guess that the call before it, whose results it takes all of, gives exactly one. */
  private expectsOneResult(): boolean {
    const { unit, scope, position, slots } = this;
    if (slots.state.open?.isCounted !== false || this.format.opcode === "adjust" || position === 0)
      return false;
    return this.mayGuess && givesOneResult(unit.request, scope.loaded, position - 1);
  }

  tryEach(alternatives: readonly (() => void)[]): void {
    const { slots } = this;
    const [before, outer] = [slots.state, this.mismatch];
    for (const alternative of alternatives) {
      if (!isReachable()) break;
      slots.state = copyOf(before);
      block((mismatch) => {
        this.mismatch = mismatch;
        alternative();
        this.next();
      });
    }
    slots.state = before;
    this.mismatch = outer;
  }

  cached(field: number): I32 {
    const value = this.unit.request.memory.get(this.address + this.format.cache, field);
    const { references, weakReferences } = this.unit;
    const isTable = this.unit.request.kindAt(value) === PageKind.table;
    if (this.format.definition.weakFields?.includes(field))
      (isTable ? weakReferences : references).add(value);
    return i32(value);
  }

  expect(condition: I32): void {
    this.guard(condition);
  }

  unusually(condition: I32, handle: () => void): void {
    const hasHappened = this.unit.request.memory.u8[this.address + this.format.unusual] !== 0;
    if (hasHappened || this.isGeneral) when(condition, handle);
    else this.guard(condition.not());
  }

  relearn(): void {}

  mayTakeLong(): void {
    notePlace(this.frame, this.pc);
  }

  noteReceiver(): void {}

  willStore(name?: Operand): void {
    forget(this.unit, name?.type === "string" ? name.address.known : undefined);
  }

  hasStored(table: Operand, name: Operand, value: Operand): void {
    // After storing a nil, a read would go to `__index`.
    if (isNilOperand(value).known === 0 && isWorthRemembering(this))
      remember(this, table, this.object(name, "string").known as number, value);
  }

  fixedUpvalue(): Operand | undefined {
    return fixedValueOf(this, this.decoded.index);
  }

  capture({ inSlot, index }: Upvalue): Operand {
    return inSlot ? this.read(this.scope.base + index) : cellOf(this, index);
  }

  override upvalueCell(): Operand {
    return cellOf(this, this.decoded.index);
  }

  override readCell(cell: Operand): Operand {
    if (cell instanceof Virtual) return readPart(this.unit, cell, 0);
    return recall(this.unit, cell, CELL) ?? super.readCell(cell);
  }

  override writeCell(cell: Operand, value: Operand): void {
    if (cell instanceof Virtual) return writePart(this.unit, cell, 0, value);
    super.writeCell(cell, value);
    forget(this.unit, CELL);
    if (isWorthRemembering(this)) remember(this, cell, CELL, value);
  }

  override metatable(table: Operand): I32 {
    const isVirtual = table instanceof Virtual && table.type === "table";
    return (isVirtual && metatableOfVirtual(this.unit, table)) || super.metatable(table);
  }

  override setMetatable(table: Operand, metatable: I32): void {
    if (table instanceof Virtual) return setMetatableOfVirtual(this.unit, table, metatable);
    super.setMetatable(table, metatable);
    forget(this.unit);
  }

  push(value: Operand): void {
    this.slots.write(this.scope.base + this.decoded.output, value);
  }

  pushAbove(value: Operand): void {
    this.slots.write(this.scope.base + this.decoded.output + 1, value);
  }

  slot(offset: number): Operand {
    return this.read(this.firstSlot + offset);
  }

  setSlot(offset: number, value: Operand): void {
    this.slots.write(this.firstSlot + offset, value);
  }

  inMemory(offset: number): I32 {
    this.slots.flush(this.firstSlot + offset);
    return this.slots.addressOf(this.firstSlot + offset);
  }

  eachValue(first: number, visit: (offset: I32, value: Operand) => void): void {
    for (let index = 0; index < this.decoded.count; index++) {
      block(() => visit(i32(index * WORD), this.slot(first + index)));
    }
  }

  eachCapture(visit: (offset: I32, cell: I32) => void): void {
    const { upvalues } = this.scope.loaded.prototype.children[this.decoded.index];
    upvalues.forEach((each, at) =>
      visit(i32(at * CELL_POINTER), this.object(this.capture(each), "cell")),
    );
  }

  wroteResults(top: I32): void {
    const { slots, firstSlot } = this;
    const { results } = this.decoded;
    slots.takeFromMemory(firstSlot, firstSlot + Math.max(results, 0));
    if (results !== OPEN) return;
    slots.top.set(top);
    slots.state.open = { first: firstSlot, isCounted: false };
  }

  adjust(): void {
    const { slots } = this;
    const { facts, open } = slots.state;
    const end = this.firstSlot + this.decoded.count;
    if (open?.isCounted) while (facts.length < end) slots.write(facts.length, NIL);
    else {
      fillWithNil(slots.top, slots.addressOf(end));
      slots.takeFromMemory(facts.length, end);
    }
    slots.state.open = undefined;
  }

  next(): void {
    this.closeOpenResults();
    this.arrive(false);
  }

  private closeOpenResults(): void {
    const { opcode } = this.format;
    if (opcode === "setListOpen" || opcode === "enterVararg") this.slots.state.open = undefined;
  }

  jump(): void {
    this.regions.jumpTo(this.decoded.target);
  }

  jumpToExit(): void {
    this.regions.jumpTo(this.decoded.index);
  }

  branch(condition: I32): void {
    when(this.decoded.sense ? condition : condition.not(), () => this.jump());
    if (body.depth !== this.level) this.next();
  }

  safepoint(): void {
    this.spendFuel(this.unit.request.memory.u16[(this.address + this.format.cost) >> 1]);
  }

  spendFuel(cost: number, earlier = 0): void {
    this.unit.spendFuel(earlier + cost, earlier, (condition, reason) =>
      this.unit.exits.to(this.scope.base, this.onEntry, this.address + reason).jumpIf(condition),
    );
  }

  jumpBack(): void {
    this.regions.jumpBackTo(this.decoded.target);
  }

  call(closure: I32, isTail: boolean, top?: I32): void {
    if (isReachable()) new CallWriter(this).call(closure, isTail, top);
  }

  returnOne(value: Operand): void {
    returnValues(this, [value]);
  }

  returnSlots(): void {
    const { facts, open } = this.slots.state;
    if (open && !open.isCounted) return returnFromMemory(this);
    const count = open ? facts.length - this.firstSlot : this.decoded.count;
    const values = Array.from({ length: count }, (_, offset) => this.slot(offset));
    returnValues(this, values);
  }

  moveFrame(frame: I32): void {
    this.slots.address.set(frame);
    this.slots.takeFromMemory(0, this.slots.state.facts.length);
  }

  protected invokeHandler(_: I32, top: I32, finish: Finish): void {
    if (!isReachable()) return;
    const { slots, scratchSlot } = this;
    const depth = Math.min(scratchSlot, slots.state.facts.length);
    new CallWriter(this).callThroughTable(scratchSlot + 1, top, depth);
    slots.takeFromMemory(depth, scratchSlot + 2);
    this.finishHandler(finish);
  }

  override callOperator(
    ...[event, operands, finish, find]: Parameters<Machine["callOperator"]>
  ): void {
    const handler = isReachable() && this.mayGuess && expectHandler(this, event, operands);
    if (handler) this.callHandler(wordOf(handler), operands, finish);
    else super.callOperator(event, operands, finish, find);
  }

  override callHandler(
    handler: Word,
    values: readonly Operand[],
    finish: Finish,
    commit?: () => void,
  ): void {
    if (!isReachable()) return;
    if (commit || !new CallWriter(this).inlineHandler(handler, values, this.scratchSlot, finish)) {
      super.callHandler(handler, values, finish, commit);
    }
  }

  finishHandler(finish: Finish): void {
    const result = finish === "discard" ? NIL : this.slots.read(this.scratchSlot + 1);
    if (finish === "branch") return this.branch(isTruthy(result));
    if (finish === "negatedBranch") return this.branch(isTruthy(result).not());
    if (finish === "store") this.push(result);
    this.next();
  }

  protected override note(operand: Operand, known: Operand): void {
    const slot = this.sourceOf(operand);
    if (slot !== undefined && isReachable()) this.slots.refine(slot, known);
  }

  protected override forgetShapes(table?: Operand, shape?: I32): void {
    const { slots } = this;
    const slot = table && this.sourceOf(table);
    if (slot === undefined || !shape || !isReachable()) return slots.forgetShapes();
    const before = slots.state.facts[slot];
    slots.forgetShapes(before.detail);
    slots.state.facts[slot] = { ...before, detail: shape.known ?? 0 };
  }
}
