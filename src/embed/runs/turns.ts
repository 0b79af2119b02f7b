/** The unit in which asynchronous runs share the thread. */

/** How long runs may keep the event loop waiting, all together. */
export const TURN_MS = 3;

/** Goes on with a run, until the given time. */
export type Resumption = (turnEndsAt: number) => void;
