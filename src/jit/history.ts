/** What earlier versions of a function's compiled code have taught the compiler. */

import type { Fact } from "./facts.ts";

export class History {
  /** What interpreting it has lost so far, and the latest estimate of what compiling it would cost. */
  lost = 0;
  price = 0;
  /** By the address of a loop, or ENTER for calls. */
  readonly lossPerRound = new Map<number, number>();
  /** The instruction that the latest version started from. */
  from: number | undefined;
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
