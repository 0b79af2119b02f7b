/** A function that runs in the driver, as a generator, while its values stay in a frame. */

import { Thread } from "../heap/objects.ts";
import type { Resumable } from "./native.ts";
import type { Vm } from "./vm.ts";

/** Why the runtime itself has a frame on the stack. Scripts do not see such frames. */
export type Errand = "finalizer" | "hook" | "handler" | "closer" | "operator";

export class Activation {
  /** The call that it is waiting for: the callee's slot, and how many results it wants. */
  callSlot = 0;
  wanted = 0;
  isProtected = false;
  /** Whether that call counts among the thread's barriers to yielding. */
  isBarrier = false;
  errand: Errand | undefined;
  /** Whether it came between two instructions of the frame below, rather than being called. */
  isInterruption = false;
  /** How many of its first slots are variables to close. */
  closableCount = 0;
  /** Runs when it ends, by returning or by being abandoned. */
  cleanUp: (() => void) | undefined;

  constructor(
    /** Where its frame is in the stack, which may move. */
    readonly offset: number,
    /** Absent where the host itself is the caller. */
    readonly steps: Resumable | undefined,
  ) {}

  setBarrier({ memory }: Vm, thread: number, isBarrier: boolean): void {
    const change = Number(isBarrier) - Number(this.isBarrier);
    memory.set(thread, Thread.barriers, memory.get(thread, Thread.barriers) + change);
    this.isBarrier = isBarrier;
  }

  abandon(vm: Vm, thread: number): void {
    this.setBarrier(vm, thread, false);
    this.cleanUp?.();
  }
}
