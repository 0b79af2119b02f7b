/**
 * Stands in for runs/scheduler.ts. In workerd a timer belongs to the request that set it: it ends
 * with that request, and may not touch another's streams. So runs share no queue, and each has a timer.
 */

import { type Resumption, TURN_MS } from "../runs/call-limits.ts";

/** A worker's clock advances only by its timers. Without this pause a later timer, such as a signal's, might never be due. */
const PAUSE_MS = 1;

const ready = new WeakSet<Resumption>();

export function joinQueue(resume: Resumption): void {
  ready.add(resume);
  setTimeout(() => {
    if (ready.delete(resume)) resume(performance.now() + TURN_MS);
  }, PAUSE_MS);
}

export function leaveQueue(resume: Resumption): void {
  ready.delete(resume);
}
