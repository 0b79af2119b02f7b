/**
 * A call of Lua code from an intrinsic. Its frames are laid out as the driver's `makeCall` would lay them out.
 * So if the native stack is dropped during the call, the driver can adopt the caller, and finish its job with
 * the library function's `afterKernelCall`.
 */

import { Closure, Routine, Thread } from "../heap/objects.ts";
import { ENTER, Site } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import { WORD } from "../value/layout.ts";
import { type Word } from "../value/word.ts";
import { answer, hold, I32, i32, increase, type Int32, when } from "../wasm/index.ts";
import { stop, writeLink } from "./interpreter/core.ts";
import { declineIf } from "./intrinsic.ts";
import { writeAnchor } from "./machine.ts";
import { callEntry, host, Signal, UNWINDING } from "./protocol.ts";
import { storeWord } from "./values/numbers.ts";

/** Calls nested more deeply are made by the driver, which enforces the limit on nesting. */
const MAX_NESTING = 64;
/** The bytes of native stack that an intrinsic is assumed to take. */
const NATIVE_FRAME = 512;

export class CallBack {
  /** Where the callee's link goes, with its arguments above it, and then its first result. */
  readonly callee: I32;
  private readonly anchor: I32;
  protected readonly thread: Thread;

  /** Has the intrinsic decline if there is no room for a call. `anchorSlot` is the frame's first free slot. */
  constructor(
    protected readonly frame: I32,
    private readonly anchorSlot: Int32,
    private readonly nativeStack: I32,
  ) {
    this.anchor = frame.add(i32(anchorSlot).mul(WORD));
    this.callee = this.anchor.add(WORD);
    this.thread = Thread.at(hold(state.thread));
    const isDeep = this.thread.nonYieldableCalls
      .ge(MAX_NESTING)
      .or(state.waitingCalls.ge(MAX_NESTING));
    this.refuseIf(isDeep.or(nativeStack.lt(NATIVE_FRAME)).or(state.stackLimit.lt(this.callee)));
  }

  /** Calls with the arguments that are in place up to `top`, and gives the end of the results. */
  callUpTo(closure: I32, top: I32): I32 {
    const { anchor, callee, thread } = this;
    writeAnchor(anchor, 0, this.frame);
    writeLink(callee, Site.driver, closure);
    // If the callee is an intrinsic too, nothing else would ever reach a safepoint.
    when(state.fuel.le(0), () => {
      this.handToDriver();
      state.top.set(top);
      stop(callee, ENTER, Signal.safepoint);
    });
    increase(thread.nonYieldableCalls);
    const { entry } = Routine.at(Closure.at(closure).routine);
    const end = hold(callEntry(entry, callee, top, this.nativeStack.sub(NATIVE_FRAME)));
    increase(thread.nonYieldableCalls, -1);
    when(end.eq(UNWINDING), () => (this.handToDriver(), answer(end)));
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
    this.handToDriver();
    state.top.set(end);
    stop(this.anchor, Site.driver, Signal.returned);
  }

  protected refuseIf(condition: I32): void {
    declineIf(condition);
  }

  protected handToDriver(): void {
    host.adoptCaller(this.thread.address, this.frame, this.anchorSlot);
  }
}
