/** The runs of one program under one set of conditions. */
import type { Host, Output } from "../../stdlib/host.ts";
import type { CollectorName } from "../../src/embed/types.ts";
import { measure, type Measurement, type Trial } from "../../src/lab/measure.ts";
import { openSession, processHost } from "../../src/lab/open.ts";
import type { Runner } from "../../src/lab/runner.ts";
import type { Failure, Script } from "../../src/lab/session.ts";
import { geometricMean, pairedRatio, type Ratio } from "../../src/lab/statistics.ts";
import { showProgress } from "../../src/lab/terminal.ts";
import type { Stats } from "../../src/runtime/stats.ts";
import { parseMode } from "../../src/value/modes.ts";

const DISCARD: Output = { write() {}, writeBytes() {}, flush() {} };
export const quietHost = (): Host => ({ ...processHost(), stdout: DISCARD });

export class Subject {
  private readonly counted = new Map<string, Stats>();
  private readonly timed = new Map<string, Measurement[]>();

  constructor(
    readonly name: string,
    readonly script: Script,
    readonly liveHeapBytes = 0,
    readonly collector: CollectorName = "full",
  ) {}

  /** Runs it once in each mode, in this process, since only the counts are kept. */
  async count(modes: readonly string[]): Promise<this> {
    for (const mode of modes) {
      const trial = this.trialIn(mode);
      this.announce(trial);
      const options = { mode: parseMode(mode), tier: trial.tier, collector: trial.collector };
      const result = await measure(
        await openSession(trial, options, quietHost()),
        trial.liveHeapBytes,
      );
      if (result.status === "ok") this.counted.set(mode, result.stats);
      // In float32, a program may well fail the checks that it makes of its own results.
      else if (!parseMode(mode).encoding?.round) throw this.problem(mode, result);
    }
    return this;
  }

  finishesIn(mode: string): boolean {
    return this.counted.has(mode);
  }

  /** Adds one timed run in each of the modes, made as `compare` makes it. */
  async time(modes: readonly string[], runner: Runner): Promise<void> {
    const trials = modes.map((mode) => this.trialIn(mode));
    const outcomes = await runner.run(trials, (trial) => this.announce(trial));
    modes.forEach((mode, index) => {
      const outcome = outcomes[index];
      if (outcome.status !== "ok") throw this.problem(mode, outcome);
      this.timed.set(mode, [...this.runsIn(mode), outcome]);
    });
  }

  runsIn(mode: string): readonly Measurement[] {
    return this.timed.get(mode) ?? [];
  }

  times(mode: string): number[] {
    return this.runsIn(mode).map(({ ms }) => ms);
  }

  timeRatio(mode: string, base: string): Ratio {
    return pairedRatio(this.times(mode), this.times(base));
  }

  stats(mode: string): Stats {
    const stats = this.counted.get(mode);
    if (!stats) throw new Error(`${this.name} was not counted in ${mode}`);
    return stats;
  }

  heapFloats(mode: string): number {
    return this.stats(mode).floats.heapAllocated;
  }

  private trialIn(mode: string): Trial {
    const { script, liveHeapBytes, collector } = this;
    return { ...script, mode, tier: "interpreter", collector, liveHeapBytes };
  }

  private announce({ mode }: Trial): void {
    showProgress(`${this.name} in ${mode}`);
  }

  private problem(mode: string, { error }: Failure): Error {
    return new Error(`${this.name} in ${mode}: ${error}`);
  }
}

/** Takes each round's geometric mean over the programs as one run. */
export function meanRatio(subjects: readonly Subject[], mode: string, base: string): Ratio {
  const meanTimes = (name: string): number[] =>
    subjects[0]
      .times(name)
      .map((_, round) => geometricMean(subjects.map((subject) => subject.times(name)[round])));
  return pairedRatio(meanTimes(mode), meanTimes(base));
}
