/** The threads that the client is shown: the host's calls, their tasks, and the coroutines that have started. */

import type { DebugProtocol } from "@vscode/debugprotocol";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { inspect } from "./inspection.ts";
import type { Target } from "./target.ts";
import { startedThreads } from "./threads.ts";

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
  const roots = [...threads.roots].map((thread) => named(thread, "run"));
  if (engine.isInCallback) return roots;
  return inspect(engine, () => {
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
