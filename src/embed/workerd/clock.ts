/**
 * The build for workerd has every use of `performance` refer to this file. A deployed worker's clock
 * stands still while it computes, so a turn of `runAsync` would never end. This clock also goes on by
 * an estimate of the work done, which is good enough for turns and `os.clock`, but not for a limit.
 */

const STEPS_PER_MS = 100_000;

let time = 0;

export const performance = {
  now: (): number => (time = Math.max(time, globalThis.performance.now())),
};

export function noteWork(steps: number): void {
  time += Math.max(steps, 0) / STEPS_PER_MS;
}
