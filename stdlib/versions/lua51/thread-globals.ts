/** A thread's environment: the globals of the chunks that it loads. They are the realm's, until `setfenv(0, table)`. */

import { Thread } from "../../../src/heap/objects.ts";
import type { Frame } from "../../../src/runtime/frames/native.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { Kind } from "../../../src/value/layout.ts";
import { HAS_NOTHING_TO_INHERIT } from "../../coroutine/statics.ts";
import {
  isInEnvironment,
  keepOnly,
  pushRealmGlobals,
  pushWeakEntry,
  pushWeakTable,
} from "./realms.ts";

const KEY = "_THREAD_GLOBALS";

/** To a script, the thread of an asynchronous call is the main thread. */
function pushThread(frame: Frame, thread: number): number {
  const vm = vmOf(frame);
  return vm.frame.pushReference(Kind.thread, vm.threads.roots.has(thread) ? vm.mainThread : thread);
}

/** Whether any thread has had globals of its own in the VM's realm. If not, the kernel is told so. */
function hasAny(frame: Frame): boolean {
  const { memory } = vmOf(frame);
  if (memory.get(HAS_NOTHING_TO_INHERIT, 0) !== 0) return false;
  const isThere = frame.isTable(frame.rawGetField(frame.pushRegistry(), KEY));
  frame.top -= 2;
  memory.set(HAS_NOTHING_TO_INHERIT, 0, Number(!isThere));
  return isThere;
}

export function pushThreadGlobals(frame: Frame, thread = vmOf(frame).threads.current): number {
  const result = frame.top + 1;
  // All environments share `coroutine.create`, so in those a coroutine inherits from the one that resumes it.
  const asksResumer = isInEnvironment(frame);
  if (!asksResumer && !hasAny(frame)) return frame.pushGlobals();
  for (let asked = thread; asked !== 0; frame.top = result - 1) {
    if (!frame.isNil(pushWeakEntry(frame, KEY, pushThread(frame, asked))))
      return keepOnly(frame, result);
    asked = asksResumer ? vmOf(frame).memory.get(asked, Thread.resumer) : 0;
  }
  return pushRealmGlobals(frame);
}

export function setThreadGlobals(frame: Frame, thread: number, table: number): void {
  const { top } = frame;
  vmOf(frame).memory.set(HAS_NOTHING_TO_INHERIT, 0, 0);
  frame.rawSet(pushWeakTable(frame, KEY), pushThread(frame, thread), table);
  frame.top = top;
}

/** Gives a new coroutine the running thread's. */
export function inheritThreadGlobals(frame: Frame, thread: number): void {
  if (!hasAny(frame)) return;
  setThreadGlobals(frame, thread, pushThreadGlobals(frame));
  frame.top--;
}
