/** Calls and returns in compiled code: inlined, direct, or through the function table. */

import { OPEN } from "../../lang/opcodes.ts";
import { Closure, Routine } from "../heap/objects.ts";
import { CALL_SIZE, Link, LinkFlag, Site } from "../heap/stack.ts";
import { handlerHintFor } from "../heap/statics.ts";
import { callClosure, Exit } from "../kernel/crossings.ts";
import { writeLink } from "../kernel/interpreter/core.ts";
import { arityOf, type IntrinsicCase, resultsOf } from "../kernel/intrinsic.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import type { Finish } from "../kernel/machine.ts";
import { CallCache, MANY_CALLEES, originalFrame } from "../kernel/opcodes/calls.ts";
import { NIL, type Operand, stored, storeInSlot } from "../kernel/operand.ts";
import { copySlots, placeResults } from "../kernel/values/slot-runs.ts";
import { WORD } from "../value/layout.ts";
import type { Word } from "../value/word.ts";
import { answer, choose, hold, i32, I32, isReachable, truth, when } from "../wasm/index.ts";
import type { VirtualFrame } from "./frame.ts";
import { mayInline } from "./inlining.ts";
import type { Instruction } from "./instruction.ts";
import { RegionWriter } from "./regions.ts";
import type { Entry, Scope, Unit } from "./unit.ts";

/** Where a callee's link goes, what it says, and what to do once its results are in its place. */
interface Destination {
  readonly slot: number;
  readonly returnTo: number;
  readonly caller: Scope;
  readonly finish: () => void;
}

type Target = Pick<Entry, "tailCall"> & ((frame: I32, top: I32, budget: I32) => I32);

export class CallWriter {
  private readonly unit: Unit;
  private readonly scope: Scope;
  private readonly slots: VirtualFrame;

  constructor(private readonly site: Instruction) {
    this.unit = site.unit;
    this.scope = site.scope;
    this.slots = site.unit.frame;
  }

  /**
   * Inlines the callee or its intrinsic if it can, and otherwise calls it. `givenTop` is the end of
   * the arguments, if a `__call` handler has been put before them in memory.
   */
  call(given: I32, isTail: boolean, givenTop?: I32): void {
    const { site, slots, unit } = this;
    if (givenTop) {
      slots.top.set(givenTop);
      slots.takeFromMemory(site.firstSlot, site.firstSlot + 1);
      slots.state.open = { first: site.firstSlot + 1, isCounted: false };
    }
    const routine = givenTop ? MANY_CALLEES : this.likelyRoutine(given);
    const isKnown = routine > MANY_CALLEES;
    const callee = isKnown ? unit.request.functionOf(routine) : undefined;
    const cases = isKnown && !callee ? this.casesTaken(routine) : [];
    const isInlined = callee !== undefined && mayInline(site, callee, isTail);
    const isSelf = callee === unit.request.loaded && unit.request.isCallable;
    const isReliedOn = cases.length > 0 || isInlined || isSelf || (isKnown && isTail);
    const closure = isReliedOn ? this.expectCallee(given, routine) : given;

    if (cases.length > 0) return this.inlineIntrinsic(cases);
    if (isInlined) return this.inlineFunction(callee, closure, isTail);
    const entry = isSelf ? unit.self : this.entryFor(routine, closure);
    if (isTail && this.scope.caller && callee)
      return this.callAt(this.replaceInlinedFrame(closure), closure, entry);
    if (isTail && !this.scope.caller) {
      when(isKnown ? truth(callee !== undefined) : Routine.at(Closure.at(closure).routine).id, () =>
        this.tailCall(closure, entry),
      );
    }
    // A tail call from an inlined function reuses that function's slots, but only for a Lua callee.
    // Which kind an unknown callee is would have to be decided at run time, so this bails out instead.
    if (isTail && this.scope.caller && !isKnown) site.guard(truth(false));
    if (isReachable()) this.callAt(this.ordinaryDestination(), closure, entry);
  }

  /** Inlines the metamethod that the instruction last called, if that is worth it. `anchor` is a slot. */
  inlineHandler(
    handler: Word,
    values: readonly Operand[],
    anchor: number,
    finish: Finish,
  ): boolean {
    const { site, slots, unit } = this;
    const { memory, functionOf } = unit.request;
    const routine = memory.get(handlerHintFor(site.pc).known as number, 0);
    const callee = site.isGeneral || site.hasFailed ? undefined : functionOf(routine);
    if (!callee || !mayInline(site, callee, false)) return false;
    const closure = this.expectCallee(site.object(stored(hold(handler)), "function"), routine);
    site.spendFuel(this.costOf(callee));
    if (!isReachable()) return true;
    // A metamethod's frame has an anchor below its link (see heap/stack.ts). Both are two i32s in one
    // slot, so `writeLink` can keep the anchor out of memory too, until an exit needs it.
    slots.writeLink(anchor, site.address, i32((anchor - this.scope.base + 1) * WORD));
    slots.writeLink(anchor + 1, Site[finish], closure);
    values.forEach((value, offset) => slots.write(anchor + 2 + offset, value));
    const goOn = (): void => {
      this.keepOneResult(anchor + 1);
      site.finishHandler(finish);
    };
    this.writeInlined(callee, {
      slot: anchor + 1,
      returnTo: Site[finish],
      caller: this.scope,
      finish: goOn,
    });
    return true;
  }

  returnValues(values: readonly Operand[]): void {
    const { slots, scope } = this;
    if (scope.finish) {
      const first = scope.base - 1;
      values.forEach((value, offset) => slots.write(first + offset, value));
      slots.state.facts.length = first + values.length;
      slots.state.open = { first, isCounted: true };
      return scope.finish();
    }
    const start = this.startOfFrame();
    (values.length > 0 ? values : [NIL]).forEach((value, offset) =>
      storeInSlot(start.add(offset * WORD), value),
    );
    answer(start.add(values.length * WORD));
  }

  returnFromMemory(): void {
    const { site, slots, scope } = this;
    const source = hold(site.inMemory(0));
    const end = placeResults(
      scope.finish ? site.frame : this.startOfFrame(),
      source,
      slots.top.sub(source),
    );
    if (!scope.finish) return answer(end);
    slots.top.set(end);
    this.noteResultsInMemory(scope.base - 1);
    scope.finish();
  }

  /** Calls the function whose link and arguments are in memory. The slots below `depth` are live. */
  callThroughTable(slot: number, top: I32, depth: number, entry: Target = callClosure): void {
    const { unit, slots } = this;
    slots.top.set(entry(slots.addressOf(slot), top, unit.budgetLeft));
    slots.state.open = undefined;
    when(slots.top.not(), () => unit.exits.leave(0, slots.state, Exit.unwinding, depth));
    slots.forgetShapes();
  }

  /**
   * A callee that has code already is called directly, for as long as that is its code. The one jump in
   * `callClosure` serves every caller, so the processor predicts it badly.
   */
  private entryFor(routine: number, closure: I32): Target {
    const { memory } = this.unit.request;
    const stamp = routine > MANY_CALLEES ? memory.get(routine, Routine.stamp) : 0;
    if (stamp === 0) return callClosure;
    const direct = this.unit.importOf(routine);
    const actual = closure.isConstant ? i32(routine) : Closure.at(closure).routine;
    const isCurrent =
      closure.isConstant && stamp < 0 ? truth(true) : Routine.at(actual).stamp.eq(stamp);
    const call = (...values: [I32, I32, I32]): I32 =>
      choose(
        I32,
        isCurrent,
        () => direct(...values),
        () => callClosure(...values),
      );
    const tailCall: Target["tailCall"] = (...values) => {
      when(isCurrent, () => direct.tailCall(...values));
      callClosure.tailCall(...values);
    };
    return Object.assign(call, { tailCall });
  }

  private startOfFrame(): I32 {
    const { address } = this.slots;
    return this.scope.loaded.prototype.isVararg ? hold(originalFrame(address)) : address;
  }

  private noteResultsInMemory(first: number): void {
    this.slots.takeFromMemory(first, first);
    this.slots.state.open = { first, isCounted: false };
  }

  private keepOneResult(slot: number): void {
    const { slots } = this;
    const { facts, open } = slots.state;
    // A callee that has no results leaves a nil in memory.
    if (!open?.isCounted) slots.takeFromMemory(slot, slot + 1);
    else if (facts.length === slot) slots.write(slot, NIL);
    slots.state.open = undefined;
  }

  private ordinaryDestination(): Destination {
    const { site } = this;
    const slot = site.firstSlot;
    const results = site.format.definition.leaves ? OPEN : site.decoded.results;
    const finish = (): void => {
      if (results !== OPEN) this.keepOneResult(slot);
      site.next();
    };
    return { slot, returnTo: site.address + CALL_SIZE, caller: this.scope, finish };
  }

  private callAt({ slot, returnTo, finish }: Destination, closure: I32, entry: Target): void {
    const { site, slots } = this;
    slots.flush(slot + 1);
    writeLink(slots.addressOf(slot), returnTo, closure);
    this.callThroughTable(slot, site.argumentsEnd, slot, entry);
    this.noteResultsInMemory(slot);
    finish();
  }

  private tailCall(closure: I32, entry: Target): void {
    const { slots, unit } = this;
    const before = slots.state;
    slots.state = { facts: before.facts.slice(), open: before.open };
    const start = this.startOfFrame();
    const end = this.moveArguments(start.add(WORD));
    writeLink(start, Link.at(start).returnTo.or(LinkFlag.tailCalled), closure);
    entry.tailCall(start, end, unit.budget);
    slots.state = before;
  }

  /** Stores the arguments from `target` up, which is below them, and returns their end. */
  private moveArguments(target: I32): I32 {
    const { site, slots } = this;
    const { facts, open } = slots.state;
    const first = site.firstSlot + 1;
    if (open && !open.isCounted) {
      const source = hold(site.inMemory(1));
      const bytes = hold(slots.top.sub(source));
      copySlots(target, source, bytes);
      return target.add(bytes);
    }
    for (let slot = first; slot < facts.length; slot++)
      storeInSlot(target.add((slot - first) * WORD), slots.read(slot));
    return target.add((facts.length - first) * WORD);
  }

  /** For a tail call from an inlined function: moves the arguments down over that one's frame. */
  private replaceInlinedFrame(closure: I32): Destination {
    const { site, slots } = this;
    const { base, caller, finish } = this.scope as Required<Scope>;
    const { facts, open } = slots.state;
    const returnTo = facts[base - 1].detail | LinkFlag.tailCalled;
    slots.writeLink(base - 1, returnTo, closure);
    if (open && !open.isCounted) {
      slots.top.set(this.moveArguments(slots.addressOf(base)));
      this.noteResultsInMemory(base);
    } else {
      const first = site.firstSlot + 1;
      const count = facts.length - first;
      for (let offset = 0; offset < count; offset++)
        slots.write(base + offset, slots.read(first + offset));
      facts.length = base + count;
      slots.state.open = undefined;
    }
    return { slot: base - 1, returnTo, caller: caller as Scope, finish };
  }

  /** The cases of a library function's fast path that this call has taken, if it took no other way. */
  private casesTaken(routine: number): IntrinsicCase[] {
    const { memory } = this.unit.request;
    const { u8 } = memory;
    const cache = this.site.cache.known as number;
    const isOwnFeedback = !this.site.isGeneral && memory.get(cache, CallCache.callee) === routine;
    if (!isOwnFeedback || u8[cache + CallCache.declined] !== 0) return [];
    const cases = this.unit.request.intrinsicOf(routine)?.cases ?? [];
    return cases.filter((_, index) => u8[cache + CallCache.SIZE + index] !== 0);
  }

  private expectArguments(count: number): void {
    this.site.expectOpenEnd(this.site.firstSlot + 1 + count);
  }

  /** Leaves the case unless the closure is one of this routine. Returns it, as a constant if it can. */
  private expectCallee(closure: I32, routine: number): I32 {
    const { site, unit } = this;
    unit.references.add(routine);
    if (closure.known !== undefined) {
      site.guard(truth(unit.request.memory.get(closure.known, Closure.routine) === routine));
      return closure;
    }
    const only = unit.onlyClosureOf(routine);
    site.guard(only === 0 ? Closure.at(closure).routine.eq(routine) : closure.eq(only));
    return only === 0 ? closure : i32(only);
  }

  /** The routine that the call is expected to have, or MANY_CALLEES. */
  private likelyRoutine(closure: I32): number {
    const { site, unit } = this;
    if (closure.known !== undefined) return unit.request.memory.get(closure.known, Closure.routine);
    return site.isGeneral ? MANY_CALLEES : (site.cached(CallCache.callee).known as number);
  }

  private inlineIntrinsic(cases: readonly IntrinsicCase[]): void {
    const { site, slots } = this;
    const { slot, finish } = this.ordinaryDestination();
    const writeCase = (each: IntrinsicCase) => () => {
      this.expectArguments(arityOf(each));
      if (!isReachable()) return;
      const values = Array.from({ length: arityOf(each) }, (_, index) =>
        site.read(slot + 1 + index),
      );
      const results = resultsOf(each, site, values);
      results.forEach((result, offset) => slots.write(slot + offset, result));
      slots.state.facts.length = slot + results.length;
      slots.state.open = { first: slot, isCounted: true };
      finish();
    };
    site.tryEach(cases.map(writeCase));
    site.guard(truth(false));
  }

  private inlineFunction(callee: LoadedFunction, givenClosure: I32, isTail: boolean): void {
    const { site, slots } = this;
    if (slots.state.open?.isCounted === false)
      this.expectArguments(callee.prototype.parameterCount);
    if (!isReachable()) return;
    site.spendFuel(this.costOf(callee));
    const closure = hold(givenClosure);
    const destination = isTail ? this.replaceInlinedFrame(closure) : this.ordinaryDestination();
    if (!isTail) slots.writeLink(destination.slot, destination.returnTo, closure);
    this.writeInlined(callee, destination);
  }

  private costOf({ routine }: LoadedFunction): number {
    return this.unit.request.memory.get(routine, Routine.cost);
  }

  /** The link and the arguments are the last slots. */
  private writeInlined(callee: LoadedFunction, { slot, caller, finish }: Destination): void {
    const { slots, unit, scope } = this;
    const { parameterCount, frameSize } = callee.prototype;
    const base = slot + 1;
    const { facts } = slots.state;
    while (facts.length < base + parameterCount) slots.write(facts.length, NIL);
    slots.state.open = undefined;
    unit.inlinedInstructions += callee.instructionCount;
    unit.slotCount = Math.max(unit.slotCount, base + frameSize);
    new RegionWriter(unit, {
      loaded: callee,
      base,
      caller,
      finish,
      depth: scope.depth + 1,
    }).writeFunction();
  }
}
