/** One call from the host into Lua. */

import type { ByteString } from "../../../lang/bytes.ts";
import { Thread } from "../../heap/objects.ts";
import { StateIndex } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import { NO_TRACE } from "../errors/trace.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import type { Budget } from "../limits/budget.ts";
import type { ActivationHost } from "../threads/activation.ts";
import type { Threads } from "../threads/threads.ts";

export interface RunHost extends ActivationHost {
  readonly frame: SlotFrame;
  readonly threads: Threads;
}

export class Run {
  /** Where the call was made: the thread, its frame's place in the stack, and the callee's slot. */
  thread = 0;
  offset = 0;
  slot = 0;
  /** How many activations that thread had, and the instruction that it was at. */
  activationCount = 0;
  pc = 0;
  protectedCalls = 0;
  nonYieldableCalls = 0;

  /** The instruction that is being run again after a collection. */
  lastRetry: { readonly pc: number; readonly frame: number } | undefined;

  /** After an error. */
  trace = NO_TRACE;
  /** What a host function last threw, and the message that it became. */
  cause: { readonly error: unknown; readonly message: ByteString } | undefined;
  /** While paused, the promise that it waits for. Without one it is giving the event loop a turn. */
  waitingFor: Promise<unknown> | undefined;
  isPaused = false;
  /** The innermost asynchronous run that it is, or is nested in. */
  asyncRun: Run | undefined;
  /** Whether no finalizer may start: it is inside one, was started from one, or is unmetered. */
  isFinalizing = false;
  /** Whether a library function is waiting to go on, rather than the kernel. */
  isWaking = false;
  /** Whether the call that the waking function made succeeded. */
  succeeded = true;

  constructor(
    readonly budget: Budget,
    /** Whether it may pause. */
    readonly isAsync = false,
  ) {}

  /** Notes where the call is made, with its callee in a slot of the running frame. */
  markStart({ frame, threads, memory }: RunHost, slot: number): void {
    this.thread = threads.current;
    this.offset = frame.base - memory.i32[StateIndex.stack];
    this.slot = slot;
    this.pc = memory.i32[StateIndex.pc];
    this.protectedCalls = memory.get(this.thread, Thread.protectedCalls);
    this.nonYieldableCalls = memory.get(this.thread, Thread.nonYieldableCalls);
    this.activationCount = threads.currentState.activations.length;
  }

  /** Cuts the threads back to that point, and runs none of the script's code. */
  abandon(vm: RunHost): void {
    const { frame, threads, memory } = vm;
    while (threads.current !== this.thread) {
      const coroutine = threads.current;
      threads.switchTo(memory.get(coroutine, Thread.resumer));
      threads.discard(coroutine);
    }
    const { activations } = threads.currentState;
    while (activations.length > this.activationCount) activations.pop()?.abandon(vm, this.thread);
    frame.base = memory.i32[StateIndex.stack] + this.offset;
    frame.end = frame.base + this.slot * WORD;
    memory.set(this.thread, Thread.protectedCalls, this.protectedCalls);
    memory.set(this.thread, Thread.nonYieldableCalls, this.nonYieldableCalls);
    memory.i32[StateIndex.pc] = this.pc;
    threads.endOverflow();
  }
}

/** After "returned" or "failed", the results or the error have replaced the callee. */
export type Outcome = "returned" | "failed" | "paused";
