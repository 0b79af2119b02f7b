/** The threads that the client is shown: the host's calls, their tasks, and the coroutines that have started. */

import type { DebugProtocol } from "@vscode/debugprotocol";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { inspect } from "./inspection.ts";
import type { Target } from "./target.ts";
import { startedThreads, tasksOf } from "./threads.ts";

/** A program may have thousands, and clients ask for the list at every step. */
const MAX_SUSPENDED = 100;

/** A fork is left out while nothing runs in it. */
export function listThreads({ engine, vm, threadIds, forkNumber }: Target): DebugProtocol.Thread[] {
  const { threads, mainThread, memory, driver } = vm;
  if (forkNumber > 0 && driver.depth === 0 && threads.roots.size === 1) return [];
  const named = (thread: number, kind: string, state = ""): DebugProtocol.Thread => {
    const id = threadIds.idOf(thread);
    const name = thread === mainThread ? "main" : `${kind} ${id}`;
    return { id, name: name + (forkNumber > 0 ? ` of fork ${forkNumber}` : "") + state };
  };
  if (engine.isInCallback) return [named(mainThread, "")];
  return inspect(engine, () => {
    const tasks = new Set(tasksOf(vm).flatMap(({ thread, parent }) => (parent ? thread : [])));
    // A task that has ended keeps its thread until its results are taken.
    const roots = [...threads.roots]
      .filter((thread) => thread === mainThread || threads.stateOf(thread).activations.length > 0)
      .map((thread) => named(thread, tasks.has(thread) ? "task" : "run"));
    const coroutines = [...startedThreads(vm)].filter((thread) => !threads.roots.has(thread));
    const isActive = (thread: number): boolean =>
      memory.get(thread, Thread.status) === ThreadStatus.active;
    const suspended = coroutines.filter((thread) => !isActive(thread)).slice(0, MAX_SUSPENDED);
    return [
      ...roots,
      ...coroutines.filter(isActive).map((thread) => named(thread, "coroutine")),
      ...suspended.map((thread) => named(thread, "coroutine", " (suspended)")),
    ];
  });
}
