/** Shares the thread between the event loop and the asynchronous runs of every VM. */

import { type Resumption, TURN_MS } from "./turns.ts";

export { type Resumption, TURN_MS };

const ready = new Set<Resumption>();
let isScheduled = false;

/** A timer is the last resort, as under jsdom: it waits a millisecond in Node and four in a browser. */
function afterEventLoop(task: () => void): void {
  if (typeof setImmediate === "function") return void setImmediate(task);
  if (typeof MessageChannel !== "function") return void setTimeout(task);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    task();
  };
  port2.postMessage(undefined);
}

function takeTurn(): void {
  const turnEndsAt = performance.now() + TURN_MS;
  for (const resume of ready) {
    ready.delete(resume);
    resume(turnEndsAt);
    if (performance.now() >= turnEndsAt) break;
  }
  isScheduled = ready.size > 0;
  if (isScheduled) afterEventLoop(takeTurn);
}

export function joinQueue(resume: Resumption): void {
  ready.add(resume);
  if (!isScheduled) afterEventLoop(takeTurn);
  isScheduled = true;
}

export function leaveQueue(resume: Resumption): void {
  ready.delete(resume);
}
