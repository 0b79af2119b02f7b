/** What earlier versions of a function's compiled code have taught the compiler. */

import type { Fact } from "./facts.ts";

export class History {
  /** How often its heat has run out, before the first version. */
  timesHot = 0;
  /** How many versions there have been. */
  versions = 0;
  /** How many were discarded for yielding too often, which `versions` leaves out. */
  yieldings = 0;
  /** The bail-outs that the current version may still take before it is discarded. */
  patience = 0;
  /** Its entry in the function table, and the size of its module; 0 while it has no code. */
  entry = 0;
  bytes = 0;
  /** The closures that its code was made for. */
  closures: readonly number[] = [];
  /** Whether it has been wanted from its start, and not only for a loop. */
  isCalled = false;

  /** By site, in how many versions the code gave up there. */
  readonly failures = new Map<number, number>();
  readonly currentFailures = new Set<number>();
  /** By loop head, the types that running loops had when the code did not expect them. */
  readonly loopTypes = new Map<number, Fact["type"][]>();

  endVersion(): void {
    for (const site of this.currentFailures) this.failures.set(site, this.failuresAt(site) + 1);
    this.currentFailures.clear();
  }

  failuresAt(site: number): number {
    return this.failures.get(site) ?? 0;
  }
}
