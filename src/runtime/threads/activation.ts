/** A function that runs in the driver, as a generator, while its values stay in a frame. */

import { Thread } from "../../heap/objects.ts";
import type { Trace } from "../errors/trace.ts";
import type { Completion, Resumable } from "../frames/native.ts";
import type { VmCore } from "../vm-core.ts";

export interface ActivationHost extends VmCore {
  readonly frame: { readonly heldBytes: number; checkRoom(bytes: number): void };
}

/** An internal call is a call of Lua code that the runtime makes on its own, from a frame that scripts do not see. */
export type InternalCall = "finalizer" | "hook" | "handler" | "closer" | "operator";

/** Roughly what a waiting generator costs the JS heap, with those that it delegates to. */
const GENERATOR_BYTES = 512;
/** A VM that is over its limit must still be able to run handlers and finalizers. */
const GENERATOR_OVERDRAFT = 2 << 20;

export class Activation {
  /** The call that it is waiting for: the callee's slot, and how many results it wants. */
  callSlot = 0;
  wanted = 0;
  isProtected = false;
  /** Whether a coroutine may not yield across that call, as it may not across a C function's in Lua. */
  isNonYieldable = false;
  internalCall: InternalCall | undefined;
  /** Whether it came between two instructions of the frame below, rather than being called. */
  isInterruption = false;
  /** How many of its first slots are variables to close. */
  closableCount = 0;
  /** What it last gave `Frame.markStage`. For a concatenation, that is the operand that it has reached. */
  progress = 0;
  /** While it raises the error of another task: where that task was. Tracebacks show that above its own frame. */
  origin: Trace | undefined;
  /** Runs when it ends, by returning or by being abandoned. */
  cleanUp: (() => void) | undefined;
  /** The frame's `heldBytes` when it last called Lua, or -1 while nothing is counted for it. */
  heldBytes = -1;

  constructor(
    /** Where its frame is in the stack, which may move. */
    public offset: number,
    /** Absent where the host itself is the caller, and once it can never go on. */
    public steps: Resumable<Completion> | undefined,
  ) {}

  setNonYieldable({ memory }: ActivationHost, thread: number, isNonYieldable: boolean): void {
    const change = Number(isNonYieldable) - Number(this.isNonYieldable);
    memory.add(thread, Thread.nonYieldableCalls, change);
    this.isNonYieldable = isNonYieldable;
  }

  /** Before it calls Lua, which could otherwise pile up any number of such waiting functions. */
  countHoldings(vm: ActivationHost): void {
    const { frame, allocator } = vm;
    const held = this.internalCall ? 0 : frame.heldBytes;
    if (!this.steps || held <= this.heldBytes) return;
    this.countGenerator(vm);
    allocator.addExternal(held - this.heldBytes);
    this.heldBytes = held;
    frame.checkRoom(held > 0 ? 0 : -GENERATOR_OVERDRAFT);
  }

  countGenerator({ allocator }: ActivationHost): void {
    if (this.heldBytes >= 0) return;
    allocator.externalBytes += GENERATOR_BYTES;
    this.heldBytes = 0;
  }

  /** Lets go of the generator, and of all that it holds. */
  release({ allocator }: ActivationHost): void {
    if (this.heldBytes >= 0) allocator.addExternal(-GENERATOR_BYTES - this.heldBytes);
    this.heldBytes = -1;
    this.steps = undefined;
  }

  end(vm: ActivationHost): void {
    this.release(vm);
    this.cleanUp?.();
  }

  abandon(vm: ActivationHost, thread: number): void {
    this.setNonYieldable(vm, thread, false);
    this.end(vm);
  }
}
