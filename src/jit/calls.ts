/** Calls in compiled code: inlined, direct, or through the function table. */

import { OPEN } from "../../lang/opcodes.ts";
import { Closure, Routine } from "../heap/objects.ts";
import { PageKind } from "../heap/spaces.ts";
import { CALL_SIZE, Link, LinkFlag, Site } from "../heap/stack.ts";
import { handlerHintFor } from "../heap/statics.ts";
import { Exit } from "../kernel/crossings.ts";
import { isNestedTooDeeply, PROTECTED_KEY, protectedCalls } from "../kernel/interpreter/control.ts";
import { writeLink } from "../kernel/interpreter/core.ts";
import { arityOf, type IntrinsicCase, resultsOf } from "../kernel/intrinsic.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import type { Case, Finish } from "../kernel/machine.ts";
import { CallCache } from "../kernel/opcodes/calls.ts";
import { boolean, NIL, type Operand, stored, storeInSlot } from "../kernel/operand.ts";
import { controlRoutine } from "../kernel/routines.ts";
import { MANY } from "../kernel/samples.ts";
import { countTailCall } from "../kernel/tail-calls.ts";
import { copySlots } from "../kernel/values/slot-runs.ts";
import { WORD } from "../value/layout.ts";
import { addressOf, type Word } from "../value/word.ts";
import { hold, i32, I32, increase, isReachable, truth, variable, when } from "../wasm/index.ts";
import { type Target, targetFor, throughTable } from "./call-targets.ts";
import type { CodeSite } from "./code-site.ts";
import { copyOf } from "./facts.ts";
import type { VirtualFrame } from "./frame.ts";
import { type Destination, enterInlined } from "./inlined-frames.ts";
import { mayInline } from "./inlining.ts";
import { RegionWriter } from "./regions.ts";
import { startOfFrame } from "./returns.ts";
import { type Sampled, samplesAt } from "./feedback.ts";
import { SelfCall } from "./self-calls.ts";
import { Max } from "./tuning.ts";
import type { Scope, Unit } from "./unit.ts";
import { Virtual } from "./virtual.ts";
import { isYield, writeYield, YIELD } from "./yields.ts";

/** A closure's address, or a virtual closure. */
type Callee = I32 | Virtual;

const PCALL = controlRoutine("pcall");

export class CallWriter {
  private readonly unit: Unit;
  private readonly scope: Scope;
  private readonly slots: VirtualFrame;

  constructor(private readonly site: CodeSite) {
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
    const routine = givenTop ? MANY : this.likelyRoutine(given);
    if (routine === PCALL && this.mayProtect())
      return this.protect(this.expectCallee(given, routine));
    if (routine === YIELD && isYield(unit.request, this.scope.loaded, site.position))
      return writeYield(site, this.expectCallee(given, routine));
    if (routine === MANY && !givenTop && !site.isGeneral) this.inlineEach(given, isTail);
    const isKnown = routine > MANY;
    const callee = isKnown ? unit.request.functionOf(routine) : undefined;
    const cases = isKnown && !callee ? this.casesOf(routine) : [];
    const isInlined = callee !== undefined && mayInline(site, callee, isTail);
    const isSelf = callee === unit.request.loaded && unit.request.isCallable;
    const isReliedOn = cases.length > 0 || isInlined || isSelf || (isKnown && isTail);
    const expected = isReliedOn ? this.expectCallee(given, routine) : given;
    // The arguments of an inlined function's tail call may move into the callee's own slot.
    const isCopied = isTail && this.scope.caller && !expected.isConstant;
    const closure = isCopied ? variable(expected) : expected;

    if (cases.length > 0) return this.inlineIntrinsic(cases);
    if (isInlined) return this.inlineFunction(callee, closure, isTail);
    if (isSelf && this.callWithRawNumbers(closure, isTail)) return;
    const entry = isSelf ? unit.self : targetFor(unit, closure, routine);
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
    if (!isReachable()) return;
    slots.flush(site.firstSlot + 1, site);
    this.callAt(this.ordinaryDestination(), closure, entry);
  }

  /** The case for a call of a virtual closure, if it can be inlined. */
  virtualCall(closure: Virtual, isTail: boolean): Case | undefined {
    const callee = this.unit.request.functionOf(closure.routine);
    if (!callee || !mayInline(this.site, callee, isTail)) return undefined;
    return () => this.inlineFunction(callee, closure, isTail);
  }

  /** Inlines the metamethod that was last called here, above the slot `anchor`, or returns false. */
  inlineHandler(
    handler: Word,
    values: readonly Operand[],
    anchor: number,
    finish: Finish,
  ): boolean {
    const { site, slots, unit } = this;
    const { memory, functionOf } = unit.request;
    const known = handler.isConstant ? (addressOf(handler).known as number) : 0;
    const routine = known
      ? memory.get(known, Closure.routine)
      : memory.get(handlerHintFor(site.pc).known as number, 0);
    const callee = site.mayGuess ? functionOf(routine) : undefined;
    if (!callee || !mayInline(site, callee, false)) return false;
    const closure = this.expectCallee(site.object(stored(hold(handler)), "function"), routine);
    site.spendFuel(this.costOf(callee));
    if (!isReachable()) return true;
    // A metamethod's frame has an anchor below its link (see heap/stack.ts). Both are two i32s in one
    // slot, so `writeLink` can keep the anchor out of memory too, until an exit needs it.
    slots.writeLink(anchor, site.address, i32((anchor - this.scope.base + 1) * WORD));
    slots.writeLink(anchor + 1, Site[finish], closure);
    slots.state.facts.length = anchor + 2;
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

  /** The link and arguments are in memory. If the callee unwinds, the slots below `depth` are written out. */
  callThroughTable(slot: number, top: I32, depth: number, given?: Target): void {
    const { unit, slots } = this;
    const entry = given ?? throughTable(Closure.at(Link.at(slots.addressOf(slot)).closure).routine);
    slots.top.set(entry(slots.addressOf(slot), top, unit.nativeStackLeft));
    slots.state.open = undefined;
    unit.exits.to(0, slots.state, Exit.unwinding, depth).jumpUnless(slots.top);
    slots.forgetShapes();
  }

  /** Writes a recursive call with unboxed numbers (see convention.ts), or returns false. */
  private callWithRawNumbers(closure: I32, isTail: boolean): boolean {
    const { site, slots, unit, argumentCount: length } = this;
    const { convention } = unit.plan;
    if (length !== unit.request.loaded.prototype.parameterCount || !isReachable()) return false;
    if (!convention) {
      const facts = slots.state.facts.slice(site.firstSlot + 1);
      unit.recursion.noteCall(facts, site.hasFailed);
      return false;
    }
    const call = new SelfCall(site, convention);
    if (!isReachable()) return true;
    if (isTail && !this.scope.caller) {
      const { address } = slots;
      this.moveArguments(address.add(WORD), convention.parameters);
      countTailCall(address, Link.at(address).returnTo);
      writeLink(address, Link.at(address).returnTo.or(LinkFlag.tailCalled), closure);
      call.tailCall();
      return true;
    }
    const destination = isTail ? this.replaceInlinedFrame(closure) : this.ordinaryDestination();
    call.withhold(destination.slot);
    slots.flush(destination.slot + 1, isTail ? undefined : site);
    writeLink(slots.addressOf(destination.slot), destination.returnTo, closure);
    call.call(destination);
    destination.finish();
    return true;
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
    slots.noteResultsInMemory(slot);
    finish();
  }

  private tailCall(closure: I32, entry: Target): void {
    const { slots, unit } = this;
    const before = slots.state;
    slots.state = copyOf(before);
    const start = startOfFrame(this.site);
    const end = this.moveArguments(start.add(WORD));
    countTailCall(start, Link.at(start).returnTo);
    writeLink(start, Link.at(start).returnTo.or(LinkFlag.tailCalled), closure);
    entry.tailCall(start, end, unit.nativeStack);
    slots.state = before;
  }

  /** Stores the arguments from `target` up, which is below them, and returns their end. */
  private moveArguments(target: I32, raw?: ReadonlyMap<number, unknown>): I32 {
    const { site, slots } = this;
    const { facts, open } = slots.state;
    const first = site.firstSlot + 1;
    if (open && !open.isCounted) {
      const source = hold(site.inMemory(1));
      const bytes = hold(slots.top.sub(source));
      copySlots(target, source, bytes);
      return target.add(bytes);
    }
    facts
      .slice(first)
      .map((_, index) => !raw?.has(index) && site.encoded(slots.read(first + index)))
      .forEach((value, index) => value && storeInSlot(target.add(index * WORD), value));
    return target.add((facts.length - first) * WORD);
  }

  /** For a tail call from an inlined function: moves the arguments down over that one's frame. */
  private replaceInlinedFrame(closure: Callee): Destination {
    const { site, slots } = this;
    const { start, caller, finish } = this.scope as Required<Scope>;
    const base = start + 1;
    const { facts, open } = slots.state;
    const returnTo = facts[base - 1].detail | LinkFlag.tailCalled;
    countTailCall(slots.addressOf(base - 1), i32(facts[base - 1].detail));
    slots.writeLink(base - 1, returnTo, closure);
    if (open && !open.isCounted) {
      slots.top.set(this.moveArguments(slots.addressOf(base)));
      slots.noteResultsInMemory(base);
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

  /** Undefined if the count is known only at run time. */
  private get argumentCount(): number | undefined {
    const { facts, open } = this.slots.state;
    return open?.isCounted === false ? undefined : facts.length - this.site.firstSlot - 1;
  }

  /** The cases of a library function's fast path that this call has taken. None if the fast path ever declined. */
  private casesOf(routine: number): (readonly [IntrinsicCase, arity: number])[] {
    const { site, unit, argumentCount } = this;
    const { memory } = unit.request;
    const { u8 } = memory;
    const { cases = [], casesFor } = unit.request.intrinsicOf(routine) ?? {};
    if (site.isGeneral) return [];
    if (casesFor && argumentCount !== undefined && !site.hasFailed)
      return casesFor(argumentCount).map((each) => [each, argumentCount]);
    const cache = site.cache.known as number;
    if (memory.get(cache, CallCache.callee) !== routine || u8[cache + CallCache.declined] !== 0)
      return [];
    return cases
      .filter((_, index) => u8[cache + CallCache.END + index] !== 0)
      .map((each) => [each, arityOf(each)]);
  }

  /** Inlines each callee of a polymorphic call behind a guard. Any other callee falls through. */
  private inlineEach(closure: I32, isTail: boolean): void {
    const { site, unit } = this;
    const inline =
      ([routine]: Sampled) =>
      () => {
        const callee = unit.request.functionOf(routine);
        if (!callee || !mayInline(site, callee, isTail)) return site.guard(truth(false));
        this.inlineFunction(callee, this.expectCallee(closure, routine), isTail);
      };
    const samples = samplesAt(unit.request, site.address, PageKind.routine);
    if (samples.length <= Max.polymorphism) site.tryEach(samples.map(inline));
  }

  /** Whether to inline `pcall`. An error unwinds the compiled code around it, so not if it has caught one. */
  private mayProtect(): boolean {
    const { site, unit } = this;
    const hasCaught =
      unit.request.memory.u8[(site.cache.known as number) + CallCache.declined] !== 0;
    return !hasCaught && site.mayGuess && (this.argumentCount ?? 0) > 0;
  }

  /** Inlines `pcall`. Its frame reaches the stack only at an exit, which is where an error finds it. */
  private protect(pcall: I32): void {
    const { site, slots, unit } = this;
    const { slot, returnTo, caller, finish } = this.ordinaryDestination();
    const given = site.read(slot + 1);
    const samples = samplesAt(
      unit.request,
      site.address + CALL_SIZE - PROTECTED_KEY,
      PageKind.routine,
    );
    const sampled = samples.length === 1 ? samples[0][0] : 0;
    const routine = given instanceof Virtual ? given.routine : sampled;
    const callee = routine === 0 ? undefined : unit.request.functionOf(routine);
    const inlined = callee && mayInline(site, callee, false) ? callee : undefined;
    const address = (): I32 => hold(site.object(given, "function"));
    const closure = !inlined
      ? address()
      : given instanceof Virtual
        ? given
        : this.expectCallee(address(), routine);

    site.guard(isNestedTooDeeply().not());
    if (inlined) site.spendFuel(this.costOf(inlined), this.costOf({ routine: PCALL }));
    else site.spendFuel(this.costOf({ routine: PCALL }));
    if (!isReachable()) return;
    increase(protectedCalls());
    slots.writeLink(slot, returnTo, pcall);
    const succeed = (): void => {
      increase(protectedCalls(), -1);
      slots.write(slot, boolean(truth(true)));
      if (slots.state.open?.isCounted) slots.state.open = { first: slot, isCounted: true };
      else {
        slots.flush(slot);
        slots.noteResultsInMemory(slot);
      }
      finish();
    };
    const destination = { slot: slot + 1, returnTo: Site.pcall, caller, finish: succeed };
    if (!inlined)
      return this.callAt(destination, closure as I32, targetFor(unit, closure as I32, routine));
    slots.writeLink(slot + 1, Site.pcall, closure);
    this.writeInlined(inlined, destination);
  }

  private expectArguments(count: number): void {
    this.site.expectOpenEnd(this.site.firstSlot + 1 + count);
  }

  /** Guards that the closure belongs to this routine, and returns it, as a constant if possible. */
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

  /** The routine that the call is expected to have, or MANY. */
  private likelyRoutine(closure: I32): number {
    const { site, unit } = this;
    if (closure.known !== undefined) return unit.request.memory.get(closure.known, Closure.routine);
    return site.isGeneral ? MANY : (site.cached(CallCache.callee).known as number);
  }

  private inlineIntrinsic(cases: readonly (readonly [IntrinsicCase, number])[]): void {
    const { site, slots } = this;
    const { slot, finish } = this.ordinaryDestination();
    const writeCase =
      ([each, arity]: readonly [IntrinsicCase, number]) =>
      () => {
        this.expectArguments(arity);
        if (!isReachable()) return;
        const values = Array.from({ length: arity }, (_, index) => site.read(slot + 1 + index));
        const results = resultsOf(each, site, values);
        results.forEach((result, offset) => slots.write(slot + offset, result));
        slots.state.facts.length = slot + results.length;
        slots.state.open = { first: slot, isCounted: true };
        finish();
      };
    site.tryEach(cases.map(writeCase));
    site.guard(truth(false));
  }

  private inlineFunction(callee: LoadedFunction, givenClosure: Callee, isTail: boolean): void {
    const { site, slots } = this;
    if (slots.state.open?.isCounted === false)
      this.expectArguments(callee.prototype.parameterCount);
    if (!isReachable()) return;
    site.spendFuel(this.costOf(callee));
    const closure = givenClosure instanceof Virtual ? givenClosure : hold(givenClosure);
    const destination = isTail ? this.replaceInlinedFrame(closure) : this.ordinaryDestination();
    if (!isTail) slots.writeLink(destination.slot, destination.returnTo, closure);
    this.writeInlined(callee, destination);
  }

  private costOf({ routine }: { routine: number }): number {
    return this.unit.request.memory.get(routine, Routine.cost);
  }

  /** Writes the callee's body. Its link and arguments must be the topmost slots. */
  private writeInlined(callee: LoadedFunction, destination: Destination): void {
    // The first instruction of a vararg function moves its frame, which `enterInlined` does here.
    const from = Number(callee.prototype.isVararg);
    new RegionWriter(this.unit, enterInlined(this.site, callee, destination)).writeFunction(from);
  }
}
