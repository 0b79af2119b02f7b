/** What a library function can wait for, and how whoever runs it learns that the wait is over. */

/** It must not lead to the VM once its run has ended, since what it waits for may never come. */
export interface Waiter {
  readonly wake: (() => void) | undefined;
}

/** Something that wakes its waiter later. It does for one waiter what a promise does, in a third of the memory. */
export interface Pending {
  waiter: Waiter | undefined;
}

/** A promise here is never rejected. */
export type Awaitable = Promise<unknown> | Pending;

export function wakeAfter(awaited: Awaitable, waiter: Waiter): void {
  if ("waiter" in awaited) awaited.waiter = waiter;
  else void awaited.then(() => waiter.wake?.());
}
