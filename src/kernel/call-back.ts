/**
 * A call of Lua code from within the kernel. It is made just as the driver would make it, so that the driver
 * can take over in the midst of it, with an activation that then gets the result.
 */

import { Closure, Routine, Thread } from "../heap/objects.ts";
import { ENTER, Site } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import { Kind, WORD } from "../value/layout.ts";
import { addressOf, isKind, isNone, type Word } from "../value/word.ts";
import { answer, hold, I32, i32, increase, type Int32, type Place, when } from "../wasm/index.ts";
import { stop, writeLink } from "./interpreter/core.ts";
import { declineIf } from "./intrinsic.ts";
import { writeAnchor } from "./machine.ts";
import { takeFuel } from "./metering.ts";
import { callEntry, host, Obstacle, Signal, UNWINDING } from "./protocol.ts";
import { lookUp } from "./tables/metatables.ts";
import { storeWord } from "./values/numbers.ts";

/** Calls nested more deeply are made by the driver, which has the limit on nesting. */
const MAX_NESTING = 64;
export const NATIVE_FRAME = 512;

/** The name of the intrinsic that calls finalizers, which is that of `Vm.hiddenClosure`. */
export const FINALIZING = "finalizing";
/** Set in an address from `takeDoomed`, unless it is a table's. */
export const IS_USERDATA = 1;

export class Caller {
  /** Where the callee's link goes, with its arguments above it, and then its first result. */
  readonly callee: I32;
  private readonly anchor: I32;
  private readonly thread: Thread;

  /** `anchorSlot` is the first slot that the frame has free. `adopt` has the driver make the activation. */
  constructor(
    private readonly frame: I32,
    anchorSlot: Int32,
    private readonly budget: I32,
    private readonly adopt: (thread: I32) => void,
    private readonly isYieldable = false,
  ) {
    this.anchor = frame.add(i32(anchorSlot).mul(WORD));
    this.callee = this.anchor.add(WORD);
    this.thread = Thread.at(hold(state.thread));
  }

  /** Whether there is no room for a call. */
  get isCramped(): I32 {
    const isDeep = this.thread.nonYieldableCalls
      .ge(MAX_NESTING)
      .or(state.waitingCalls.ge(MAX_NESTING));
    return isDeep.or(this.budget.lt(NATIVE_FRAME)).or(state.stackLimit.lt(this.callee));
  }

  /** Calls with the arguments that are in place up to `top`, and gives the end of the results. */
  callUpTo(closure: I32, top: I32): I32 {
    const { anchor, callee, thread } = this;
    const nesting: Place<I32> = this.isYieldable ? state.waitingCalls : thread.nonYieldableCalls;
    writeAnchor(anchor, 0, this.frame);
    writeLink(callee, Site.driver, closure);
    // The caller has no safepoint of its own.
    when(state.fuel.le(0), () => {
      this.adopt(thread.address);
      state.top.set(top);
      stop(callee, ENTER, Signal.safepoint);
    });
    increase(nesting);
    const { entry } = Routine.at(Closure.at(closure).routine);
    const end = hold(callEntry(entry, callee, top, this.budget.sub(NATIVE_FRAME)));
    increase(nesting, -1);
    when(end.eq(UNWINDING), () => (this.adopt(thread.address), answer(end)));
    return end;
  }

  call(closure: I32, values: readonly Word[]): I32 {
    values.forEach((value, index) => storeWord(this.callee.add((index + 1) * WORD), value));
    return this.callUpTo(hold(closure), this.callee.add((values.length + 1) * WORD));
  }

  /** Has the driver go on with the results, which end at `end`. */
  leaveResultsIf(condition: I32, end: I32): void {
    when(condition, () => this.leaveResults(end));
  }

  /** Has the driver go on as if a call had just given this value. */
  leaveValue(value: Word): void {
    storeWord(this.callee, value);
    writeAnchor(this.anchor, 0, this.frame);
    this.leaveResults(this.callee.add(WORD));
  }

  private leaveResults(end: I32): void {
    this.adopt(this.thread.address);
    state.top.set(end);
    stop(this.anchor, Site.driver, Signal.returned);
  }
}

/** For an intrinsic, which declines if there is no room. The library function's `afterKernelCall` takes over. */
export class CallBack extends Caller {
  constructor(frame: I32, anchorSlot: Int32, budget: I32) {
    super(frame, anchorSlot, budget, (thread) => host.adoptCaller(thread, frame, anchorSlot));
    declineIf(this.isCramped);
  }

  /** Leaves `object[key]` at `callee`, for the fuel that `getIndex` takes. `giveUp` must answer. */
  index(object: Word, key: Word, giveUp: () => void): void {
    const value = hold(lookUp(object, key));
    state.obstacle.set(Obstacle.none);
    when(isNone(value), () => when(isKind(state.handler, Kind.function).not(), giveUp));
    takeFuel(OPERATOR_STEPS);
    when(
      isNone(value),
      () => this.call(addressOf(state.handler), [state.receiver, key]),
      () => storeWord(this.callee, value),
    );
  }
}

/** The driver applies an operator through a small Lua function, which takes this much fuel. */
export const OPERATOR_STEPS = 1;
