/** One call from the host into Lua. */

import type { ByteString } from "../../../lang/bytes.ts";
import type { Marker } from "../../heap/marker.ts";
import { Thread } from "../../heap/objects.ts";
import { StateIndex } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import { NO_TRACE, type Trace } from "../errors/trace.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import type { Awaitable } from "../frames/waiting.ts";
import type { Budget } from "../limits/budget.ts";
import type { ActivationHost } from "../threads/activation.ts";
import type { Threads } from "../threads/threads.ts";

export interface RunHost extends ActivationHost {
  readonly frame: SlotFrame;
  readonly threads: Threads;
}

/** What a host function threw, and the message that it became. */
export interface HostCause {
  readonly error: unknown;
  readonly message: ByteString;
}

/** What the driver asks of a run's tasks, which are in `../tasks/`. Each `boolean` says whether the running task has been parked. */
export interface RunTasks {
  /** Undefined between two tasks, and the driver then has to call `switchTask`. */
  readonly running:
    { readonly isCancelled: boolean; controller: AbortController | undefined } | undefined;
  /** An activation waits: for a promise, for other tasks, or for the event loop to have a turn. */
  pause(promise: Awaitable | undefined): boolean;
  /** The kernel is about to run, unless the task has been cancelled or has run out of time. */
  interrupt(): boolean;
  /** The task's function has ended. False means that the run has. */
  reachBoundary(): boolean;
  switchTask(): Outcome | undefined;
  /** The errors that no task has raised, as the end of a traceback. */
  describeUnseen(): ByteString;
  /** Discards all but the main task. It is given the innermost thread of the run, and returns that task's. */
  abandon(innermost: number): number;
  markRoots(marker: Marker): void;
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
  /** What a host function last threw. */
  cause: HostCause | undefined;
  /** Absent until a script uses one. */
  tasks: RunTasks | undefined;
  /** Whether it has failed for no other reason than that the host cancelled its main task. */
  isCancelled = false;
  /** While paused, the promise that it waits for. Without one it is giving the event loop a turn. */
  waitingFor: Awaitable | undefined;
  isPaused = false;
  /** The innermost run that may pause, of this one and those that it is nested in. */
  asyncRun: Run | undefined;
  /** Whether no finalizer may start: it is inside one, was started from one, or is unmetered. */
  isFinalizing = false;
  /** Whether a library function is waiting to go on, rather than the kernel. */
  isWaking = false;
  /** Whether the call that the waking function made succeeded. */
  succeeded = true;

  constructor(
    /** A run that is cut into slices has a new one for each. */
    public budget: Budget,
    /** Whether it may wait for a promise. */
    public isAsync = false,
    /** Whether it may stop at the end of a turn or a slice, and go on later. */
    readonly mayPause = isAsync,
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

  /** For a run that a limit has stopped at `trace`. A task's error that nobody has seen may be the real cause. */
  withUnseenErrors({ traceback, frames }: Trace): Trace {
    return { traceback: traceback + (this.tasks?.describeUnseen() ?? ""), frames };
  }

  /** Cuts the threads back to that point, and runs none of the script's code. */
  abandon(vm: RunHost): void {
    const { frame, threads, memory } = vm;
    this.tasks?.abandon(threads.current);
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
