/** A script that waits for the system spends no fuel, so nothing else would look in on it. */

let observer = (): void => {};

/** `onWait` runs between tries to read, and after a command. It may throw to end the run. */
export function observeWaits(onWait: () => void): void {
  observer = onWait;
}

export function noteWait(): void {
  observer();
}
