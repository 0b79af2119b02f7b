/** Hooks for the command line's `--timeout`. A script that waits in a system call spends no fuel, so it meets no other check. */

import { fs } from "./node.ts";

/** A system call that may wait for another process. */
export type Wait =
  | { readonly call: "open" }
  | { readonly call: "read" | "write"; readonly fd: number; readonly length: number };

/** Makes the call, and sees to it that it does not wait too long. */
export type WaitGuard = <Result>(wait: Wait, call: () => Result) => Result;

/** Is called during a wait, and does what `observeWaits` was given. */
export let noteWait = (): void => {};

export let waitGuard: WaitGuard | undefined;

/** `onWait` runs between tries to read, and while a command runs. It may throw to end the run. */
export function observeWaits(onWait: () => void): void {
  noteWait = onWait;
}

export function guardWaits(guard: WaitGuard): void {
  waitGuard = guard;
}

/** Opening a FIFO waits for its other end. */
export function openFile(path: string | Buffer, mode: string): number {
  const open = (): number => fs().openSync(path, mode);
  if (!waitGuard || !fs().statSync(path, { throwIfNoEntry: false })?.isFIFO()) return open();
  return waitGuard({ call: "open" }, open);
}
