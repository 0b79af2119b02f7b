/**
 * The kernel has made a call as `makeCall` does (see `kernel/call-back.ts`), and the native stack is being
 * dropped before it could go on. An activation waits for the result in its place.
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
import { resumptionOf } from "./resumption.ts";

function adopt(vm: CallHost, thread: number, base: number, callSlot: number): Activation {
  const offset = base - vm.memory.get(thread, Thread.stack);
  const activation = new Activation(offset, undefined);
  activation.callSlot = callSlot;
  activation.wanted = 1;
  // Inner frames are dropped first, and so may be there already.
  const { activations } = vm.threads.stateOf(thread);
  let place = activations.length;
  while (place > 0 && activations[place - 1].offset >= offset) place--;
  if (place === activations.length) activations.push(activation);
  else activations.splice(place, 0, activation);
  return activation;
}

function* goOn(frame: Frame, { afterKernelCall }: Required<Native>): Resumable<Completion> {
  return yield* complete(afterKernelCall(frame));
}

/** For an intrinsic, whose library function's `afterKernelCall` goes on. */
export function adoptCaller(vm: CallHost, thread: number, base: number, callSlot: number): void {
  const { memory, natives, frame } = vm;
  const native = natives.values[memory.get(memory.get(base, Link.closure), Closure.native)];
  const activation = adopt(vm, thread, base, callSlot);
  activation.steps = goOn(frame, native as Required<Native>);
  activation.setNonYieldable(vm, thread, true);
}

// eslint-disable-next-line require-yield
function* afterHandler(): Resumable<Completion> {
  return HANDLED;
}

/** For the message handler of an `xpcall`. */
export function adoptHandler(vm: CallHost, thread: number, base: number): void {
  const activation = adopt(vm, thread, base, 1);
  activation.errand = "handler";
  activation.isInterruption = true;
  activation.steps = afterHandler();
  activation.setNonYieldable(vm, thread, true);
}

export function adoptConcatenation(
  vm: CallHost,
  thread: number,
  base: number,
  progress: number,
): void {
  const activation = adopt(vm, thread, base, 1);
  activation.errand = "operator";
  activation.isInterruption = true;
  activation.progress = progress;
  activation.steps = resumptionOf(vm, activation);
  // It may be left waiting in a suspended coroutine.
  activation.countGenerator(vm);
}
