/** What coroutines need beyond the kernel's switch: their status, and closing them. */

import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { Site } from "../../heap/stack.ts";
import { KnownPosition, knownPositionFor } from "../../heap/statics.ts";
import { Steps } from "../../kernel/fuel-prices.ts";
import { Kind } from "../../value/layout.ts";
import type { Run } from "../driver/run.ts";
import { closeVariable } from "../driver/slow-paths.ts";
import { Fault, type FinalMessages } from "../errors/faults.ts";
import type { TracebackHost } from "../errors/traceback.ts";
import { closablesOf } from "../errors/unwinding.ts";
import { give, isText, setConstant } from "../frames/arguments.ts";
import {
  ALL_RESULTS,
  type Completion,
  type Frame,
  RAISED,
  type Request,
  type Resumable,
} from "../frames/native.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import { levelAt, topLevel } from "./call-stack.ts";

export interface CoroutineHost extends TracebackHost {
  readonly driver: { readonly run: Run };
  readonly mainThread: number;
  readonly finalMessages: FinalMessages;
}

export type Status = "running" | "suspended" | "normal" | "dead";

export function statusOf({ memory, threads }: CoroutineHost, thread: number): Status {
  if (thread === threads.current) return "running";
  const status = memory.get(thread, Thread.status);
  if (status <= ThreadStatus.suspended) return "suspended";
  return status === ThreadStatus.active ? "normal" : "dead";
}

/** Why the kernel would not resume a thread. */
export function resumeProblem(vm: CoroutineHost, thread: number): string {
  const status = statusOf(vm, thread);
  if (status === "suspended") return "C stack overflow";
  return status === "dead"
    ? "cannot resume dead coroutine"
    : "cannot resume non-suspended coroutine";
}

export function isYieldable({ memory, threads }: CoroutineHost, thread: number): boolean {
  return !threads.roots.has(thread) && memory.get(thread, Thread.nonYieldableCalls) === 0;
}

export function pushCoroutine(vm: CoroutineHost, body: number): number {
  const { frame } = vm;
  frame.charge(Steps.newCoroutine);
  const create = (): number => vm.kernel.newThread(frame.objectAt(body), Site.coroutineEnd);
  return frame.pushReference(Kind.thread, frame.allocate(create));
}

/** Closes the variable in slot 1, with the error in slot 2. */
function* closeOne(frame: Frame): Resumable {
  yield* closeVariable(frame as SlotFrame, 1, 2);
  return 0;
}

/**
 * The body of a coroutine being closed. It gets whether that failed, its error and its variables. Its stage is the slot of
 * the variable that it is closing, and it goes on from `waited`, if that is given, with any error of that handler on top.
 */
export function* closeAll(frame: Frame, waited?: { stage: number; succeeded: boolean }): Resumable {
  const [hasFailed, error] = [1, 2];
  const last = frame.top - Number(waited?.succeeded === false);
  for (let variable = waited?.stage ?? 3; variable <= last; variable++) {
    if (variable === waited?.stage ? waited.succeeded : yield callCloser(frame, variable)) continue;
    frame.copy(last + 1, error);
    setConstant(frame, hasFailed, true);
    frame.top = last;
  }
  frame.top = error;
  return 2;
}

function callCloser(frame: Frame, variable: number): Request {
  const closer = frame.pushBuiltin("", closeOne);
  frame.pushCopy(variable);
  frame.pushCopy(2);
  frame.markStage(variable);
  return frame.protectedCall(closer, 0);
}

const refuseToResume = (frame: Frame): number => give(frame, true, true, "C stack overflow");

/** The functions that are on a stack while a coroutine is being closed. */
export const CLOSING_FUNCTIONS = { body: closeAll, variable: closeOne, resume: refuseToResume };

export function closablesIn(vm: CoroutineHost, thread: number): number[] {
  const closables: number[] = [];
  for (let level = topLevel(vm, thread); level; level = level.below) {
    for (const variable of closablesOf(vm, level)) closables.push(variable);
  }
  return closables;
}

/** Closes a suspended or dead coroutine at once, if it has no error and has never had a variable to close. */
export function closeIfPlain({ memory, threads }: CoroutineHost, thread: number): boolean {
  const isPlain =
    memory.get(thread, Thread.closableLimit) === 0 &&
    memory.get(thread, Thread.status) !== ThreadStatus.failed;
  if (isPlain) threads.discard(thread);
  return isPlain;
}

/** Closes a suspended or dead coroutine. Returns the slot of its error, or 0 if it has none. */
export function* closeCoroutine(vm: CoroutineHost, slot: number): Resumable {
  const { frame, memory, threads } = vm;
  const thread = frame.objectAt(slot);
  const body = frame.pushNative(closeAll);
  const resume = frame.pushBuiltin("coroutine.resume", refuseToResume);
  frame.pushCopy(slot);
  frame.pushBoolean(memory.get(thread, Thread.status) === ThreadStatus.failed);
  frame.pushFrom(thread + Thread.error);
  // Making room may collect, and so move the stack that the variables are in.
  if (!frame.reserve(closablesIn(vm, thread).length)) throw new Fault("stack overflow");
  const closables = closablesIn(vm, thread);
  for (const variable of closables) frame.pushFrom(variable);
  threads.discard(thread);
  if (closables.length === 0) return frame.isTruthy(resume + 2) ? resume + 3 : 0;

  // The handlers run in the coroutine itself, which starts again with another body.
  vm.kernel.resetThread(thread, frame.objectAt(body), Site.coroutineEnd);
  frame.markStage(resume);
  yield frame.call(resume, ALL_RESULTS);
  return finishClosing(vm, slot, resume);
}

/** The results of the coroutine's last body start at `resume`, which is also the caller's stage. */
export function finishClosing(vm: CoroutineHost, slot: number, resume: number): number {
  const { frame } = vm;
  // A restored frame may name any thread.
  const status = statusOf(vm, frame.objectAt(slot));
  if (status === "dead" || status === "suspended") vm.threads.discard(frame.objectAt(slot));
  return !frame.isTruthy(resume) || frame.isTruthy(resume + 1) ? frame.top : 0;
}

/** Closes the variables of a thread that is in the middle of a run. Returns whether that has failed, with the error on top. */
export function* closeOwnVariables(vm: CoroutineHost, thread: number): Resumable<boolean> {
  const { frame } = vm;
  const body = frame.pushNative(closeAll);
  frame.pushBoolean(false);
  frame.pushNil();
  // Making room may move the very stack that the variables are in.
  if (!frame.reserve(closablesIn(vm, thread).length)) return false;
  for (const variable of closablesIn(vm, thread)) {
    frame.pushFrom(variable);
    vm.memory.setNil(variable);
  }
  yield frame.call(body, 2);
  return frame.isTruthy(body);
}

/** For `os.exit`, whose closing of the state begins with the main thread's variables. */
export function closeMainThread(vm: CoroutineHost): Resumable<boolean> {
  const { run } = vm.driver;
  return closeOwnVariables(vm, run.isAsync ? run.thread : vm.mainThread);
}

/** What the function from `coroutine.wrap` does when its coroutine has failed. */
export function* rethrowFromWrapped(vm: CoroutineHost, slot: number): Resumable<Completion> {
  return rethrow(vm, slot, yield* closeCoroutine(vm, slot));
}

export function rethrow(vm: CoroutineHost, slot: number, error: number): Completion {
  const { frame } = vm;
  frame.copy(error, slot);
  frame.top = slot;
  const isFinal = frame.objectAt(slot) === vm.finalMessages["not enough memory"];
  const isLocated = vm.version.errorLocatesNumbers ? isText(frame, slot) : frame.isString(slot);
  if (isLocated && !isFinal) addPosition(vm, 1);
  return RAISED;
}

/** Pushes the position of a level, and leaves it for `kernel/interpreter/catching.ts` to use again. */
function pushPosition(vm: CoroutineHost, level: number): number {
  const { position = "", loaded, pc = 0 } = levelAt(vm, level) ?? {};
  const slot = vm.frame.pushString(position);
  if (loaded) {
    const known = knownPositionFor.of(pc);
    vm.memory.set(known, KnownPosition.pc, pc);
    vm.memory.set(known, KnownPosition.text, vm.frame.objectAt(slot));
  }
  return slot;
}

/** Puts the position of a level before the string on top. */
export function addPosition(vm: CoroutineHost, level: number): void {
  const { frame } = vm;
  const slot = frame.top;
  if (level === 2) pushPosition(vm, 1);
  const first = pushPosition(vm, level);
  frame.pushCopy(slot);
  frame.copy(frame.pushJoined(first, first + 1), slot);
  frame.top = slot;
}
