/** Whether a script is going to catch the error that is being raised. */

import { Thread } from "../../heap/objects.ts";
import { Site } from "../../heap/stack.ts";
import { controlInstruction } from "../../kernel/routines.ts";
import { topLevel } from "../../runtime/threads/call-stack.ts";
import type { Vm } from "../../runtime/vm.ts";
import { luaLevels, taskOn } from "./threads.ts";

export interface Fate {
  readonly isCaught: boolean;
  /** The threads in which the error will be raised again, by a function from `coroutine.wrap` or by the host's resume. */
  readonly rethrowers: readonly number[];
}

/** The host's own calls do not count, since a host function passes an error on unless it takes care not to. */
function hasProtectedCall(vm: Vm, thread: number): boolean {
  for (let level = topLevel(vm, thread); level; level = level.below) {
    const { returnTo } = level;
    const caller = returnTo === Site.driver ? level.below?.activation : undefined;
    if (returnTo === Site.pcall || returnTo === Site.xpcall) return true;
    if (caller?.isProtected && caller.steps) return true;
  }
  return false;
}

/** Whether a thread is waiting in a `coroutine.resume` that a script has called. */
function getsErrorAsResult(vm: Vm, resumer: number): boolean {
  if (vm.memory.get(resumer, Thread.pc) !== controlInstruction("coroutine.resume")) return false;
  return topLevel(vm, resumer)?.returnTo !== Site.driver && !luaLevels(vm, resumer).next().done;
}

/** A task's error goes to the `all`, `race` or `timeout` that is waiting for it, or else to the first to `join` it. */
function receiverOf(vm: Vm, thread: number): number {
  const task = taskOn(vm, thread);
  const [joiner] = task?.joiners ?? [];
  return (task?.group ?? joiner)?.task?.parked ?? 0;
}

export function fateOfError(vm: Vm): Fate {
  const rethrowers = [];
  const seen = new Set<number>();
  // Tasks may be waiting for each other in a circle.
  for (let thread = vm.threads.current; thread !== 0 && !seen.has(thread);) {
    seen.add(thread);
    if (hasProtectedCall(vm, thread)) return { isCaught: true, rethrowers };
    const resumer = vm.memory.get(thread, Thread.resumer);
    if (resumer !== 0 && getsErrorAsResult(vm, resumer)) return { isCaught: true, rethrowers };
    if (resumer !== 0) rethrowers.push(resumer);
    thread = resumer || receiverOf(vm, thread);
  }
  return { isCaught: false, rethrowers };
}
