/** An opcode's definition as a handler of the interpreter, over slots in memory. */

import { specOf } from "../../../lang/opcodes.ts";
import { ABSENT, CELL_POINTER, Closure, Routine, Shape, Table } from "../../heap/objects.ts";
import { Link, LinkFlag } from "../../heap/stack.ts";
import { handlerHintFor, state } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import { addressOf, boxesIntegers, mode, Word } from "../../value/word.ts";
import {
  block,
  choose,
  dryRun,
  f64At,
  forRange,
  hold,
  I32,
  i32At,
  I64,
  i64At,
  increase,
  isReachable,
  Label,
  type Place,
  truth,
  u16At,
  u8At,
  when,
} from "../../wasm/index.ts";
import { Header, type Format } from "../format.ts";
import { ALL_BOXES, type Boxes } from "../guards.ts";
import { type Case, Machine, replacementOf } from "../machine.ts";
import { CallCache, originalFrame } from "../opcodes/calls.ts";
import { integer, object, type Operand, stored, storeInSlot, word, wordOf } from "../operand.ts";
import { noteAnyReceiver, noteIfVaried, noteOperands } from "../samples.ts";
import { countTailCall } from "../tail-calls.ts";
import { findEntry } from "../tables/shapes.ts";
import { fillWithNil } from "../tables/storage.ts";
import { encodeFloatOr, encodeIntegerOr } from "../values/numbers.ts";
import { variant } from "../variant.ts";
import { writeLink, type Core } from "./core.ts";
import { returnSlots } from "./endings.ts";

/** An inline cache is refilled on this many misses out of every 256. */
const RELEARNING_MISSES = 3;

function isRare({ definition: { cases, rare }, form }: Format, name: string): boolean {
  const { role } = cases[name];
  // Mixing an integer with a float is usual only where the integer is a constant, as in `2 * x`.
  if (role === "mixedNumbers" && !form.includes("i")) return true;
  return role === "metamethod" || (rare?.includes(name) ?? false);
}

export function hasRareCases(format: Format): boolean {
  const { cases, rare } = format.definition;
  const unknown = rare?.find((name) => !(name in cases));
  if (unknown) throw new Error(`${format.name} has no case '${unknown}' to make rare`);
  return Object.keys(cases).some((name) => isRare(format, name));
}

export class Handler extends Machine {
  readonly frame: I32;
  readonly pc: I32;
  /** Which of the cases is being written. */
  private caseIndex = 0;
  private hasWayOut = false;

  constructor(
    private readonly core: Core,
    private readonly format: Format,
    /** Where the next instruction's handler is to be found. */
    private readonly onward: Label = core.dispatch,
  ) {
    super();
    this.frame = core.frame;
    this.pc = core.pc;
  }

  /** Writes the usual cases, or the rare ones, and then goes to `otherwise`. */
  write(areRare: boolean, otherwise: Label): void {
    const { definition, form } = this.format;
    const inputs = [...form].map((letter, index) => this.input(letter, this.format.inputs[index]));
    if (definition.firstInput) inputs.unshift(definition.firstInput(this));
    definition.before?.(this, ...inputs);
    const attempt = (writeCase: Case): void => {
      if (!this.canApply(writeCase, inputs)) return;
      block((mismatch) => {
        this.mismatch = mismatch;
        writeCase(this, ...inputs);
        this.next();
      });
    };
    const attemptAll = (boxes: Boxes): void => {
      this.boxes = boxes;
      Object.entries(definition.cases).forEach(([name, standard], index) => {
        const { usual, unusual } = replacementOf(standard);
        this.caseIndex = index;
        if (isRare(this.format, name) === areRare) attempt(usual);
        if (unusual && areRare) attempt(unusual);
      });
    };
    // Where every float is boxed, the first pass would only be in the way.
    const hasEncodedFloats = mode().encoding !== undefined && !boxesIntegers();
    if (definition.unboxedFirst && form === "ss" && !areRare && hasEncodedFloats)
      attemptAll({ integer: false, float: false });
    attemptAll(ALL_BOXES);
    otherwise.jump();
  }

  get closure(): I32 {
    return Link.at(this.frame).closure;
  }

  get count(): I32 {
    return u16At(this.pc, this.format.count);
  }

  get results(): I32 {
    return i32At(this.pc, this.format.results);
  }

  get index(): I32 {
    return i32At(this.pc, this.format.index);
  }

  get top(): I32 {
    return state.top;
  }

  get cache(): I32 {
    return this.pc.add(this.format.cache);
  }

  get argumentsEnd(): I32 {
    return this.valuesEnd(1);
  }

  protected get scratch(): I32 {
    return this.slotAt(this.format.depth);
  }

  cached(field: number): Place<I32> {
    return i32At(this.cache, field);
  }

  expect(): void {}

  /** The interpreter notes its place at every call of a helper. */
  mayTakeLong(): void {}

  fixedUpvalue(): undefined {}

  willStore(): void {}

  hasStored(): void {}

  /** Through a call, which keeps the interpreter small. */
  override ifNameFound(shape: Shape, name: Word, found: (entry: I32) => void): void {
    const entry = hold(findEntry(shape.address, name));
    when(entry.ne(ABSENT), () => found(entry));
  }

  noteReceiver(operand: Operand, field?: number): void {
    const value = wordOf(operand);
    if (field === undefined) return noteAnyReceiver(this.pc, value);
    const { metatable, shape } = Table.at(addressOf(value));
    noteIfVaried(this.cache.add(field), this.pc, metatable, shape);
  }

  override callOperator(...[event, operands, ...rest]: Parameters<Machine["callOperator"]>): void {
    const words = operands.map(wordOf);
    noteOperands(this.pc, words[0], words[1]);
    super.callOperator(event, words.map(word), ...rest);
  }

  unusually(condition: I32, handle: () => void): void {
    when(condition, () => {
      if (!variant().isAlone) u8At(this.pc, this.format.unusual).set(1);
      handle();
    });
  }

  relearn(missesField: number, refill: () => void): void {
    const misses = u8At(this.cache, missesField);
    increase(misses);
    when(misses.sub(1).below(RELEARNING_MISSES).and(truth(!variant().traced)), () => {
      refill();
      this.core.dispatch.jump();
    });
  }

  /** Pushing a number is always a case's last effect, so all cases can jump to one copy of the code that boxes it. */
  push(value: Operand): void {
    const slot = this.slotAt(Header.output);
    if ((value.type !== "integer" && value.type !== "float") || value.word)
      return storeInSlot(slot, value);
    const miss = (bits: I64): void => {
      this.markSeen();
      this.core.bits.set(bits);
      this.core.boxing[value.type].jump();
    };
    i64At(slot).set(
      value.type === "float"
        ? encodeFloatOr(value.value, miss)
        : encodeIntegerOr(value.value, miss),
    );
  }

  pushAbove(value: Operand): void {
    storeInSlot(this.slotAt(Header.output).add(WORD), value);
  }

  slot(offset: number): Operand {
    return word(hold(i64At(this.inMemory(offset))));
  }

  setSlot(offset: number, value: Operand): void {
    storeInSlot(this.inMemory(offset), value);
  }

  inMemory(offset: number): I32 {
    return this.slotAt(this.format.slot).add(offset * WORD);
  }

  eachValue(first: number, visit: (offset: I32, value: Operand) => void): void {
    const start = hold(this.inMemory(first));
    forRange(0, this.count.shl(3), WORD, (offset) => visit(offset, word(i64At(start.add(offset)))));
  }

  eachCapture(visit: (offset: I32, cell: I32) => void): void {
    forRange(0, this.count.mul(CELL_POINTER), CELL_POINTER, (offset) => {
      const source = hold(i32At(Routine.at(this.index).captures.add(offset)));
      const cell = choose(
        I32,
        source.lt(0),
        () => i32At(this.closure.add(source.xor(-1))),
        () => addressOf(i64At(this.frame.add(source))),
      );
      visit(offset, cell);
    });
  }

  wroteResults(top: I32): void {
    state.top.set(top);
  }

  adjust(): void {
    fillWithNil(state.top, this.inMemory(0).add(this.count.shl(3)));
  }

  next(): void {
    this.goTo(this.pc.add(this.format.size));
  }

  jump(): void {
    this.goTo(Header.at(this.pc).whenTrue);
  }

  jumpToExit(): void {
    this.goTo(Header.at(this.pc).whenFalse);
  }

  branch(condition: I32): void {
    when(condition, () => this.jump());
    this.jumpToExit();
  }

  safepoint(): void {
    const fuel = hold(state.fuel);
    this.core.safepoint.jumpIf(fuel.le(0));
    state.fuel.set(fuel.sub(u16At(this.pc, this.format.cost)));
  }

  jumpBack(): void {
    const { traced, profiled, counted, isAlone } = variant();
    if (!traced && !profiled && !counted && !isAlone) {
      const heat = i32At(this.pc, this.format.heat);
      const left = hold(heat.sub(1));
      heat.set(left);
      when(left.lt(0), () => {
        this.markSeen();
        this.core.top.set(this.pc.add(this.format.heat));
        this.core.hotLoop.jump();
      });
    }
    this.jump();
  }

  call(closure: I32, isTail: boolean, givenTop?: I32): void {
    const { frame, top, callee, enterCallee } = this.core;
    const routine = Routine.at(callee);
    callee.set(Closure.at(closure).routine);
    noteIfVaried(this.cache.add(CallCache.callee), this.pc, routine.address);
    this.markSeen();
    top.set(givenTop ?? this.argumentsEnd);
    const slot = hold(this.inMemory(0));
    if (isTail) {
      when(routine.id, () => {
        this.leaveFrame();
        const link = Link.at(frame);
        countTailCall(frame, link.returnTo);
        writeLink(frame, link.returnTo.or(LinkFlag.tailCalled), closure);
        this.core.source.set(slot.add(WORD));
        this.core.replacing.jump();
      });
    }
    writeLink(slot, this.pc.add(this.format.size), closure);
    frame.set(slot);
    enterCallee.jump();
  }

  returnOne(value: Operand): void {
    const { frame, top, returnTo, returned } = this.core;
    this.leaveFrame();
    returnTo.set(Link.at(frame).returnTo);
    storeInSlot(frame, value);
    top.set(frame.add(WORD));
    returned.jump();
  }

  returnSlots(): void {
    returnSlots(this.core, this.inMemory(0), this.valuesEnd(0), () => this.leaveFrame());
  }

  moveFrame(frame: I32): void {
    this.core.frame.set(frame);
  }

  protected invokeHandler(frame: I32, top: I32): void {
    this.markSeen();
    i32At(handlerHintFor(this.pc)).set(Closure.at(Link.at(frame).closure).routine);
    this.core.top.set(top);
    this.core.frame.set(frame);
    this.core.enter.jump();
  }

  /** Whether a case can succeed at all. One that a constant input rules out would still emit its tests of the other input. */
  private canApply(writeCase: Case, inputs: readonly Operand[]): boolean {
    if (inputs.every(({ type }) => type === "word") || this.format.seen === 0) return true;
    this.hasWayOut = false;
    dryRun(() =>
      block((mismatch) => {
        this.mismatch = mismatch;
        writeCase(this, ...inputs);
        this.markSeen();
      }),
    );
    return this.hasWayOut;
  }

  private input(letter: string, field: number): Operand {
    if (letter === "s") return word(hold(i64At(this.slotAt(field))));
    if (letter === "i") return integer(i64At(this.pc, field));
    if (letter === "f") return { type: "float", value: f64At(this.pc, field) };
    if (letter === "n") return object("string", i32At(this.pc, field));
    return stored(i64At(this.pc, field));
  }

  private slotAt(field: number): I32 {
    return this.frame.add(u16At(this.pc, field));
  }

  /** The end of the `count` values from S[slot + first], or of the open results. */
  private valuesEnd(first: number): I32 {
    if (specOf(this.format.opcode).open) return state.top;
    return this.inMemory(first).add(this.count.shl(3));
  }

  private leaveFrame(): void {
    if (this.format.isVararg) this.core.frame.set(originalFrame(this.frame));
  }

  private markSeen(): void {
    this.hasWayOut ||= isReachable();
    if (this.format.seen !== 0 && !variant().isAlone)
      u8At(this.pc, this.format.seen + this.caseIndex).set(1);
  }

  private goTo(address: I32): void {
    this.markSeen();
    this.core.pc.set(address);
    this.onward.jump();
  }
}
