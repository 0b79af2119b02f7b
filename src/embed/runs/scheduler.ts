/** Shares the thread between the event loop and the asynchronous runs of every VM. */

import { type Resumption, TURN_MS } from "./call-limits.ts";

/** Each run that is waiting for a turn, and what wakes it. */
const ready = new Map<Resumption, Resumption>();
let turnCount = 0;

/** A timer is the last resort, as under jsdom, because it waits a millisecond in Node and four in a browser. */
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

async function takeTurn(): Promise<void> {
  turnCount++;
  const turnEndsAt = performance.now() + TURN_MS;
  // A run that joins the queue again during this turn has asked for the event loop to come first.
  let left = ready.size;
  for (const [resume, wake] of ready) {
    ready.delete(resume);
    wake(turnEndsAt);
    // The woken run goes on in a microtask, which comes before the one that continues this loop.
    await undefined;
    if (--left === 0 || performance.now() >= turnEndsAt) break;
  }
  if (ready.size > 0) askForTurn();
}

/** Every run asks for itself, since a fake timer may have swallowed another's request. The first request to be answered wins. */
function askForTurn(): void {
  const asked = turnCount;
  afterEventLoop(() => void (asked === turnCount && takeTurn()));
}

/** The run makes the promise that wakes it, so it goes on in its own asynchronous context. */
export function joinQueue(resume: Resumption): void {
  void new Promise<number>((wake) => ready.set(resume, wake)).then(resume);
  askForTurn();
}

export function leaveQueue(resume: Resumption): void {
  ready.delete(resume);
}
