/** What only Node can say of the process: which asynchronous context is current, and how full the heap is. */

import type { InContext } from "../../runtime/limits/budget.ts";
import { hasNode } from "./node.ts";

const inAnyContext: InContext = (work) => work();

/** Returns a function that runs work in the present `AsyncLocalStorage` context, for host code that a call leaves behind. */
export function captureContext(): InContext {
  const hooks = hasNode() ? process.getBuiltinModule("node:async_hooks") : undefined;
  if (!hooks) return inAnyContext;
  const resource = new hooks.AsyncResource("neap");
  return (work) => resource.runInAsyncScope(work);
}

/** The bytes of JS objects and of buffers, garbage included. It takes several microseconds. */
export function measureHeap(): { readonly objects: number; readonly buffers: number } {
  const heap = process.getBuiltinModule("node:v8").getHeapStatistics();
  return { objects: heap.used_heap_size, buffers: heap.external_memory };
}

/** All the host calls of a task share one signal, and Node would warn of a leak at the eleventh listener. */
export function allowManyListeners(signal: AbortSignal): void {
  if (hasNode()) process.getBuiltinModule("node:events").setMaxListeners(Infinity, signal);
}
