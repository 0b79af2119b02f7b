/** Cuts a program short at its Nth allocation or step, for every N, and then goes on using the VM. */

import { firstDifference, type Finding, type Tally } from "./finding.ts";
import { RESTORE } from "./oracle.ts";
import { GROUP_SIZE, planFor, type PlanOptions } from "./plan.ts";
import { generateProgram } from "./programs/generate.ts";
import { OUT_OF_FUEL, Subject, withWatchdog, type Configuration } from "./subject.ts";

const FUEL = 1_000_000;
const TURNS = 6;
const MAX_POINTS = 200;

export const SHORTAGES = ["one allocation", "memory", "fuel"] as const;
export type Shortage = (typeof SHORTAGES)[number];

class Trial {
  private readonly subject: Subject;
  readonly expected: string[];
  /** What the last halted run needed to get past its last charge. Less would halt it there again. */
  fuelWanted = 0;

  constructor(source: string, configuration: Configuration) {
    this.subject = new Subject(configuration);
    this.subject.run(`function program(...) ${source}\nend`, FUEL);
    this.subject.run(`${RESTORE} _G.restore = restore`, FUEL);
    // Each allocation then reaches the allocator, and only a failure starts a collection.
    this.subject.vm.allocator.stress = true;
    this.subject.vm.allocator.isAutomatic = false;
    this.expected = this.run();
  }

  /** Returns false if the program ended before the Nth. */
  cutShort(shortage: Shortage, nth: number): boolean {
    const { allocator } = this.subject.vm;
    if (shortage === "fuel") {
      const lines = this.run(nth);
      if (lines.pop() !== OUT_OF_FUEL) return false;
      this.fuelWanted = this.subject.fuelUsed;
      this.expect(this.expected.slice(0, lines.length), lines, "up to the halt");
    } else if (shortage === "memory") {
      if (!this.runWithMemoryFor(nth)) return false;
    } else {
      allocator.failAt = nth;
      const lines = this.run();
      const hasFailed = allocator.failAt === 0;
      allocator.failAt = 0;
      this.expect(this.expected, lines, "after the allocation was tried again");
      if (!hasFailed) return false;
    }
    this.tidy();
    this.expect(this.expected, this.run(), "in the next run");
    return true;
  }

  tidy(): void {
    this.subject.verify();
    this.subject.callGlobal("restore", FUEL);
  }

  private run(fuel = FUEL): string[] {
    const ending = this.subject.callGlobal("program", fuel);
    return [...this.subject.shown, ending];
  }

  /** The program may catch the error and go any way from there. */
  private runWithMemoryFor(allocations: number): boolean {
    const { allocator } = this.subject.vm;
    const { limit, refill, allocateLarge } = allocator;
    let left = allocations;
    const count = (): void => void (--left === 0 && (allocator.limit = 0));
    allocator.refill = (...request) => (count(), refill.apply(allocator, request));
    allocator.allocateLarge = (...request) => (count(), allocateLarge.apply(allocator, request));
    this.run();
    Object.assign(allocator, { limit, refill, allocateLarge });
    return left <= 0;
  }

  private expect(expected: readonly string[], actual: readonly string[], when: string): void {
    const difference = firstDifference(expected, actual);
    if (difference) throw new Error(`wrong output ${when}, at ${difference}`);
  }
}

/** Throws if anything goes wrong. Returns how many points it tried, and the program's own output. */
export function exhaust(
  source: string,
  configuration: Configuration,
  shortage: Shortage,
  maxPoints = Infinity,
): { points: number; output: string[] } {
  const trial = new Trial(source, configuration);
  let [nth, points] = [1, 0];
  try {
    for (; points < maxPoints; points++) {
      trial.tidy();
      if (!trial.cutShort(shortage, nth)) break;
      nth = Math.max(nth + 1, trial.fuelWanted);
    }
  } catch (cause) {
    throw new Error(
      `short of ${shortage} at ${nth}: ${(cause as Error).stack ?? JSON.stringify(cause)}`,
      { cause },
    );
  }
  return { points, output: trial.expected };
}

export function shortProgram(seed: number): string {
  return generateProgram(seed, TURNS);
}

export function* fuzzShortages(
  seeds: readonly number[],
  options: PlanOptions,
  tally: Tally,
): Generator<Finding> {
  for (const seed of seeds) {
    const [, { mode, tier, heat, nurserySize }] = planFor(
      seed * GROUP_SIZE,
      options,
    ).configurations;
    const configuration = { mode, tier, heat, nurserySize };
    const shortage = SHORTAGES[seed % SHORTAGES.length];
    const source = shortProgram(seed);
    try {
      const { points } = withWatchdog(() => exhaust(source, configuration, shortage, MAX_POINTS));
      tally.add(`runs short of ${shortage}`, points);
    } catch (error) {
      const explain = (): string => `${(error as Error).message}\n${source}`;
      yield { seed, title: `failed in ${JSON.stringify(configuration)}`, explain };
    }
  }
}
