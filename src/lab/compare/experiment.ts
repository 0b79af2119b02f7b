/** Runs a script in every mode, with each collector and live-heap size, in interleaved rounds. */

import type { CollectorName } from "../../embed/types.ts";
import type { Tier } from "../../jit/compiler.ts";
import type { FloatMode } from "../../value/modes.ts";
import { formatBytes } from "../format.ts";
import type { Success } from "../isolate.ts";
import type { Failure, Trial } from "../measure.ts";
import { withSpool } from "../replayed-input.ts";
import { Runner } from "../runner.ts";
import type { Script } from "../session.ts";
import { inTurn } from "../statistics.ts";
import { passOnErrors, showProgress } from "../terminal.ts";
import { dueInRound } from "./rounds.ts";

export interface Experiment {
  readonly script: Script;
  readonly modes: readonly FloatMode[];
  readonly collectors: readonly CollectorName[];
  readonly liveHeaps: readonly number[];
  readonly tier: Tier;
  /** Absent for as many as `DEFAULT_ROUNDS` allows. */
  readonly runs?: number;
  readonly nurserySize?: number;
  readonly timeoutMs: number;
}

/** The runs of one mode, collector and live-heap size. They stop at the first failure. */
export interface Series {
  readonly mode: FloatMode;
  /** 1, or 2 for the second time that the mode is listed, and so on. */
  readonly copy: number;
  readonly collector: CollectorName;
  readonly liveHeapBytes: number;
  readonly runs: Success[];
  failure?: Failure;
}

function describeRun({ runs, collectors }: Experiment, trial: Trial, round: number): string {
  const { mode, collector, liveHeapBytes } = trial;
  const name = collectors.length > 1 ? `${mode}, ${collector}` : mode;
  const heap = liveHeapBytes > 0 ? `, live heap ${formatBytes(liveHeapBytes)}` : "";
  return `round ${round + 1}${runs ? ` of ${runs}` : ""}: ${name}${heap}`;
}

function trialOf({ script, tier, nurserySize }: Experiment, series: Series): Trial {
  const { mode, collector, liveHeapBytes } = series;
  return { ...script, mode: mode.name, tier, collector, liveHeapBytes, nurserySize };
}

function seriesOf({ liveHeaps, collectors, modes }: Experiment): Series[] {
  return liveHeaps.flatMap((liveHeapBytes) =>
    collectors.flatMap((collector) =>
      modes.map((mode, index) => {
        const copy = modes.slice(0, index + 1).filter(({ name }) => name === mode.name).length;
        return { mode, copy, collector, liveHeapBytes, runs: [] };
      }),
    ),
  );
}

export async function runExperiment(experiment: Experiment): Promise<Series[]> {
  const all = seriesOf(experiment);
  const shownErrors = new Set<string>();
  const started = performance.now();
  await withSpool(async (spool) => {
    const runner = new Runner(__filename, spool, experiment.timeoutMs);
    for (let round = 0; ; round++) {
      const elapsedMs = performance.now() - started;
      const due = inTurn(dueInRound(all, round, elapsedMs, experiment.runs), round);
      if (due.length === 0) return;
      const outcomes = await runner.run(
        due.map((series) => trialOf(experiment, series)),
        (trial) => showProgress(describeRun(experiment, trial, round)),
      );
      for (const [index, { errorOutput, ...outcome }] of outcomes.entries()) {
        if (outcome.status === "ok") due[index].runs.push(outcome);
        else due[index].failure = outcome;
        if (!shownErrors.has(errorOutput.digest)) passOnErrors(errorOutput.text);
        shownErrors.add(errorOutput.digest);
      }
    }
  });
  showProgress("");
  return all;
}
