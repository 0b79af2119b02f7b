/** Calls that a library function or the host makes: setting up the frame, and taking the results. */

import { Anchor, Link, Site } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import { Obstacle } from "../../kernel/protocol.ts";
import { ENTER } from "../../kernel/routines.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { LONG_CALL_CHAIN } from "../errors/diagnose.ts";
import { Fault, HANDLER_FAULT } from "../errors/faults.ts";
import type { TracebackHost } from "../errors/traceback.ts";
import { typeName } from "../frames/arguments.ts";
import { ALL_RESULTS, type Native } from "../frames/native.ts";
import type { Owned } from "../memory/owned.ts";
import { Activation } from "../threads/activation.ts";
import type { DriverControls } from "./controls.ts";

export interface CallHost extends TracebackHost {
  readonly driver: DriverControls;
  readonly natives: Owned<Native>;
}

/** How many library functions may be waiting on one thread, and then how many handlers above them. */
const MAX_ACTIVATIONS = 200;
export const MAX_WITH_HANDLERS = 220;

/** Begins a function's frame in slot 1 of an empty frame. Its arguments are pushed next. */
export function openCall({ frame, memory }: CallHost, closure: number): void {
  const anchor = frame.base + WORD;
  memory.set(anchor, Anchor.pc, 0);
  memory.set(anchor, Anchor.distance, WORD);
  memory.set(anchor + WORD, Link.returnTo, Site.driver);
  memory.set(anchor + WORD, Link.closure, closure);
  frame.end = anchor + 2 * WORD;
}

/** The same for a function that is in slot 1 already, with its arguments above it. */
export function openPushedCall(vm: CallHost): void {
  const { frame } = vm;
  frame.makeRoom();
  const { end } = frame;
  const first = frame.base + 2 * WORD;
  frame.moveRange(first, first + WORD, end - first);
  openCall(vm, frame.objectAt(1));
  frame.end = end + WORD;
}

/** Makes the call that the frame's last request describes. */
export function makeCall(vm: CallHost, activation: Activation): void {
  const { frame, memory, kernel, threads } = vm;
  const { callSlot } = frame;
  activation.callSlot = callSlot;
  activation.wanted = frame.wanted;
  activation.isProtected = frame.isProtected;
  activation.setNonYieldable(vm, threads.current, !frame.isYieldable);

  const anchor = frame.at(callSlot);
  const callee = anchor + WORD;
  frame.moveRange(anchor, callee, frame.end - anchor);
  const isFunction = memory.kindAt(callee) === Kind.function;
  if (!isFunction) kernel.moveSlots(callee + WORD, callee, frame.end - anchor);
  memory.set(anchor, Anchor.pc, 0);
  memory.set(anchor, Anchor.distance, anchor - frame.base);
  memory.set(callee, Link.closure, isFunction ? memory.addressAt(callee) : vm.hiddenClosure);
  memory.set(callee, Link.returnTo, Site.driver);
  frame.base = callee;
  frame.end += isFunction ? WORD : 2 * WORD;
  memory.i32[StateIndex.pc] = ENTER;

  // From here an error is the callee's, so that a protected call catches it.
  const waiting = threads.currentState.activations.length + vm.driver.depth;
  if (waiting >= MAX_WITH_HANDLERS) throw HANDLER_FAULT;
  // A handler that keeps failing overflows once too, and may then deal with that.
  if (
    activation.internalCall === "handler" ? waiting === MAX_ACTIVATIONS : waiting >= MAX_ACTIVATIONS
  )
    throw new Fault("C stack overflow", 0);
  activation.countHoldings(vm);
  if (frame.end > memory.i32[StateIndex.stackLimit]) threads.growTo(threads.current, frame.end);
  if (!isFunction) resolveCallable(vm);
}

/** The value to call is in slot 1. Its `__call` handler takes the frame's link. */
function resolveCallable(vm: CallHost): void {
  const { frame, memory, kernel, threads } = vm;
  for (;;) {
    const top = kernel.makeCallable(frame.at(1), frame.end);
    const obstacle = memory.i32[StateIndex.obstacle];
    memory.i32[StateIndex.obstacle] = Obstacle.none;
    if (top !== 0) {
      memory.set(frame.base, Link.closure, frame.objectAt(1));
      kernel.moveSlots(frame.base + WORD, frame.base + 2 * WORD, top - frame.base - 2 * WORD);
      frame.end = top - WORD;
      return;
    }
    if (obstacle === Obstacle.callChainTooLong) throw new Fault(LONG_CALL_CHAIN, 0);
    if (obstacle === Obstacle.notCallable) {
      throw new Fault(
        `attempt to call a ${typeName(frame, frame.pushFrom(StateIndex.receiver << 2))} value`,
        0,
      );
    }
    threads.growTo(threads.current, memory.i32[StateIndex.neededTop]);
  }
}

/** The kernel has stopped at the anchor of a call that an activation made. */
export function takeResults(vm: CallHost): void {
  const { frame, memory, threads } = vm;
  const { activations } = threads.currentState;
  const { callSlot, wanted } = activations[activations.length - 1];
  const anchor = frame.base;
  frame.base = anchor - memory.get(anchor, Anchor.distance);
  frame.end -= WORD;
  frame.moveRange(anchor + WORD, anchor, frame.end - anchor);
  if (wanted !== ALL_RESULTS) frame.top = callSlot - 1 + wanted;
  vm.driver.wake(true);
}
