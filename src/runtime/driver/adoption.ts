/**
 * An intrinsic has called Lua (see `kernel/call-back.ts`), and the native stack is being dropped before the
 * call has returned. An activation takes the intrinsic's place, and waits for the result.
 */

import { Closure, Thread } from "../../heap/objects.ts";
import { Link } from "../../heap/stack.ts";
import {
  complete,
  type Completion,
  type Frame,
  HANDLED,
  type Native,
  type Resumable,
} from "../frames/native.ts";
import { Activation } from "../threads/activation.ts";
import type { CallHost } from "./driver-calls.ts";

function* goOn(frame: Frame, { afterKernelCall }: Required<Native>): Resumable<Completion> {
  return yield* complete(afterKernelCall(frame));
}

function adopt(
  vm: CallHost,
  thread: number,
  base: number,
  steps: Resumable<Completion>,
): Activation {
  const offset = base - vm.memory.get(thread, Thread.stack);
  const activation = new Activation(offset, steps);
  // Inner frames are dropped first, so their activations may be in the list already.
  const { activations } = vm.threads.stateOf(thread);
  const place = activations.findLastIndex((each) => each.offset < offset) + 1;
  activations.splice(place, 0, activation);
  activation.setNonYieldable(vm, thread, true);
  return activation;
}

export function adoptCaller(vm: CallHost, thread: number, base: number, callSlot: number): void {
  const { memory, natives, frame } = vm;
  const native = natives.values[memory.get(memory.get(base, Link.closure), Closure.native)];
  const activation = adopt(vm, thread, base, goOn(frame, native as Required<Native>));
  activation.callSlot = callSlot;
  activation.wanted = native?.kernelCallResults ?? 1;
}

// eslint-disable-next-line require-yield
function* afterHandler(): Resumable<Completion> {
  return HANDLED;
}

/** For the message handler of an `xpcall`, which `catching.ts` has called. */
export function adoptHandler(vm: CallHost, thread: number, base: number): void {
  const activation = adopt(vm, thread, base, afterHandler());
  activation.callSlot = activation.wanted = 1;
  activation.internalCall = "handler";
  activation.isInterruption = true;
}
