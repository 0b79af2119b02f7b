/**
 * A call of Lua code from an intrinsic. It is made just as the driver would make it, so that the driver can
 * take over in the midst of it: the library function's `afterKernelCall` then gets the result.
 */

import { Closure, Routine, Thread } from "../heap/objects.ts";
import { ENTER, Site } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import { WORD } from "../value/layout.ts";
import type { Word } from "../value/word.ts";
import { answer, hold, type I32, i32, increase, type Int32, when } from "../wasm/index.ts";
import { stop, writeLink } from "./interpreter/core.ts";
import { declineIf } from "./intrinsic.ts";
import { writeAnchor } from "./machine.ts";
import { callEntry, host, Signal, UNWINDING } from "./protocol.ts";
import { storeWord } from "./values/numbers.ts";

/** Calls nested more deeply are made by the driver, which has the limit on nesting. */
const MAX_BARRIERS = 64;
const NATIVE_FRAME = 512;

export class CallBack {
  /** Where the callee's link goes, with its arguments above it, and then its first result. */
  readonly callee: I32;
  private readonly anchor: I32;
  private readonly thread: Thread;

  /** Declines if there is no room for a call. `anchorSlot` is the first slot that the function has free. */
  constructor(
    private readonly frame: I32,
    private readonly anchorSlot: Int32,
    private readonly budget: I32,
  ) {
    this.anchor = frame.add(i32(anchorSlot).mul(WORD));
    this.callee = this.anchor.add(WORD);
    this.thread = Thread.at(hold(state.thread));
    const isCramped = budget.lt(NATIVE_FRAME).or(state.stackLimit.lt(this.callee));
    declineIf(this.thread.barriers.ge(MAX_BARRIERS).or(isCramped));
  }

  /** Calls with the arguments that are in place up to `top`, and gives the end of the results. */
  callUpTo(closure: I32, top: I32): I32 {
    const { anchor, callee, thread } = this;
    writeAnchor(anchor, 0, this.frame);
    writeLink(callee, Site.driver, closure);
    // A library function has no safepoint of its own.
    when(state.fuel.le(0), () => {
      this.handOver();
      state.top.set(top);
      stop(callee, ENTER, Signal.safepoint);
    });
    increase(thread.barriers);
    const { entry } = Routine.at(Closure.at(closure).routine);
    const end = hold(callEntry(entry, callee, top, this.budget.sub(NATIVE_FRAME)));
    increase(thread.barriers, -1);
    when(end.eq(UNWINDING), () => (this.handOver(), answer(end)));
    return end;
  }

  call(closure: I32, values: readonly Word[]): I32 {
    values.forEach((value, index) => storeWord(this.callee.add((index + 1) * WORD), value));
    return this.callUpTo(hold(closure), this.callee.add((values.length + 1) * WORD));
  }

  /** Has the driver go on with the results, which end at `end`. */
  leaveResultsIf(condition: I32, end: I32): void {
    when(condition, () => {
      this.handOver();
      state.top.set(end);
      stop(this.anchor, Site.driver, Signal.returned);
    });
  }

  private handOver(): void {
    host.adoptCaller(this.thread.address, this.frame, this.anchorSlot);
  }
}
