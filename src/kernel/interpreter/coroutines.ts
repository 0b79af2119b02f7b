/**
 * Switching between threads. Each is stopped in the frame of a `resume` or a `yield`, so a switch
 * is a return from that frame. What these do not handle faults, and the library function takes over.
 */

import { Cell, Closure, Routine, Thread, ThreadStatus } from "../../heap/objects.ts";
import { CALL_SIZE, CALLEE_FIELD, Link, LINK_FLAGS, Site } from "../../heap/stack.ts";
import { state } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { addressOf, isKind, mode, reference } from "../../value/word.ts";
import {
  hold,
  type I32,
  i32,
  i32At,
  i64At,
  Label,
  select,
  truth,
  u16At,
  variable,
  when,
} from "../../wasm/index.ts";
import { storeField } from "../barrier.ts";
import { Signal } from "../protocol.ts";
import { LEAVE, controlInstruction } from "../routines.ts";
import { needStackUpTo, placeResults, stackLimitOf } from "../values/slot-runs.ts";
import { variant } from "../variant.ts";
import { stop, type Core } from "./core.ts";
import { countReturn } from "./counting.ts";

/** How many coroutines may be waiting on one another. */
export const MAX_RESUME_DEPTH = 195;

function switchThread(from: Thread, to: Thread): void {
  when(from.nextDirty.not(), () => {
    from.nextDirty.set(state.dirtyThreads);
    state.dirtyThreads.set(from.address);
  });
  if (mode().fallback === "wide-stack") state.shadow.set(to.stackSize);
  state.fuelAtSwitch.set(state.fuel);
  state.thread.set(to.address);
  state.stack.set(to.stack);
  state.stackLimit.set(stackLimitOf(to));
}

function park(core: Core, thread: Thread): void {
  thread.frame.set(core.frame);
  thread.pc.set(core.pc);
  thread.top.set(core.frame.add(WORD));
}

function faultUnlessRoom(core: Core, thread: Thread, bytes: I32): void {
  const needed = hold(thread.frame.add(bytes).add(WORD));
  when(stackLimitOf(thread).below(needed), () =>
    core.fault.jumpIf(needStackUpTo(thread.address, needed)),
  );
}

/** For an interpreter's `stopFrame`: whether compiled code of the running thread is below it on the native stack. */
export function isInRunningThread(frame: I32): I32 {
  return frame.sub(state.stack).below(Thread.at(state.thread).stackSize);
}

function moveTo(core: Core, ending: Label, source: I32, bytes: I32): void {
  core.source.set(source);
  core.top.set(source.add(bytes));
  ending.jump();
}

function returnFromSwitch(core: Core, startsWithTrue: I32, source: I32, bytes: I32): void {
  const { traced } = variant();
  const target = variable(core.frame.add(traced ? WORD : 0));
  when(startsWithTrue, () => {
    i64At(target).set(reference(Kind.true, 0));
    target.set(target.add(WORD));
  });
  if (!traced) {
    core.target.set(target);
    return moveTo(core, core.returning, source, bytes);
  }
  state.top.set(placeResults(target, source, bytes));
  core.pc.set(LEAVE);
  core.dispatch.jump();
}

function resumeThread(core: Core, address: I32, values: I32): void {
  const current = Thread.at(hold(state.thread));
  const thread = Thread.at(hold(address));
  core.fault.jumpIf(thread.status.gt(ThreadStatus.suspended));
  core.fault.jumpIf(current.depth.ge(MAX_RESUME_DEPTH));
  const source = hold(values);
  const bytes = hold(state.top.sub(source));
  faultUnlessRoom(core, thread, bytes);
  const isFresh = hold(thread.status.eq(ThreadStatus.fresh));
  park(core, current);
  thread.status.set(ThreadStatus.active);
  storeField(thread, "resumer", current.address);
  thread.depth.set(current.depth.add(1));
  switchThread(current, thread);
  core.frame.set(thread.frame);
  when(isFresh, () => moveTo(core, core.replacing, source, bytes));
  const returnTo = hold(Link.at(core.frame).returnTo);
  const mayReenter = returnTo.and(~LINK_FLAGS).eq(thread.reentry);
  core.returnTo.set(select(mayReenter, i32(Site.reentry), returnTo));
  returnFromSwitch(core, truth(false), source, bytes);
}

/**
 * After a yield whose results are at `frame`, from a call that compiled code has yielded at. The `codeId`
 * tells whether the function still has that code.
 */
export function reenter({ frame, pc, handOver, dispatch }: Core): void {
  const thread = Thread.at(hold(state.thread));
  pc.set(thread.reentry);
  frame.set(frame.sub(u16At(pc.sub(CALL_SIZE - CALLEE_FIELD))));
  const { codeId } = Routine.at(Closure.at(Link.at(frame).closure).routine);
  handOver.jumpIf(codeId.eq(thread.reentryCodeId));
  thread.reentry.set(0);
  if (variant().counted) countReturn(pc.sub(CALL_SIZE));
  dispatch.jump();
}

export function resume(core: Core): void {
  const first = hold(i64At(core.frame, WORD));
  core.fault.jumpIf(state.top.eq(core.frame.add(WORD)));
  core.fault.jumpUnless(isKind(first, Kind.thread));
  resumeThread(core, addressOf(first), core.frame.add(2 * WORD));
}

/** The function that `coroutine.wrap` returns has its thread as an upvalue. */
export function resumeWrapped(core: Core): void {
  const upvalue = hold(Cell.at(i32At(Link.at(core.frame).closure, Closure.SIZE)).value);
  core.fault.jumpUnless(isKind(upvalue, Kind.thread));
  resumeThread(core, addressOf(upvalue), core.frame.add(WORD));
}

/** Returns the values above `frame` from the resumer's `resume`. */
function backToResumer(core: Core, leave: (current: Thread) => void): void {
  const current = Thread.at(hold(state.thread));
  const resumer = Thread.at(hold(current.resumer));
  const source = hold(core.frame.add(WORD));
  const bytes = hold(state.top.sub(source));
  faultUnlessRoom(core, resumer, bytes);
  leave(current);
  storeField(current, "resumer", 0);
  switchThread(current, resumer);
  core.frame.set(resumer.frame);
  core.returnTo.set(Link.at(core.frame).returnTo);
  returnFromSwitch(core, resumer.pc.eq(controlInstruction("coroutine.resume")), source, bytes);
}

export function yieldValues(core: Core): void {
  const running = Thread.at(state.thread);
  core.fault.jumpIf(running.resumer.not().or(running.nonYieldableCalls));
  when(isInRunningThread(core.stopFrame), () => stop(core.frame, core.pc, Signal.yielding));
  backToResumer(core, (current) => {
    current.status.set(ThreadStatus.suspended);
    park(core, current);
  });
}

/** `frame` is the anchor at the bottom of the stack, with the body's results above it. */
export function finishCoroutine(core: Core): void {
  backToResumer(core, (thread) => {
    thread.status.set(ThreadStatus.finished);
    thread.frame.set(0);
    thread.top.set(thread.stack);
  });
}
