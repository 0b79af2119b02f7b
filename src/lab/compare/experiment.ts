/** Runs a script in every mode, with each collector and live-heap size, in interleaved rounds. */

import { formatBytes } from "../format.ts";
import type { Trial } from "../measure.ts";
import { withSpool } from "../replayed-input.ts";
import { Runner } from "../runner.ts";
import { inTurn } from "../statistics.ts";
import { passOnErrors, showProgress } from "../terminal.ts";
import { inDefaultTier } from "./default-tier.ts";
import { type Experiment, type Results, type Series, seriesOf, summarise } from "./results.ts";
import { dueInRound } from "./rounds.ts";

function describeRun({ runs, collectors }: Experiment, trial: Trial, round: number): string {
  const { mode, collector, liveHeapBytes, tier } = trial;
  const name = collectors.length > 1 ? `${mode}, ${collector}` : mode;
  const heap = liveHeapBytes > 0 ? `, live heap ${formatBytes(liveHeapBytes)}` : "";
  return `round ${round + 1}${runs ? ` of ${runs}` : ""}: ${name}${heap}, tier ${tier}`;
}

function trialOf({ script, version, tier, nurserySize }: Experiment, series: Series): Trial {
  const { mode, collector, liveHeapBytes } = series;
  return { ...script, mode: mode.name, version, tier, collector, liveHeapBytes, nurserySize };
}

async function runRounds(
  experiment: Experiment,
  runner: Runner,
  shownErrors: Set<string>,
): Promise<Series[]> {
  const all = seriesOf(experiment);
  const started = performance.now();
  for (let round = 0; ; round++) {
    const elapsedMs = performance.now() - started;
    const due = inTurn(dueInRound(all, round, elapsedMs, experiment.runs), round);
    if (due.length === 0) return all;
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
}

/** With `alsoDefaultTier`, it then repeats some of the modes in that tier, with the same input. */
export function runExperiment(experiment: Experiment, alsoDefaultTier: boolean): Promise<Results> {
  return withSpool(async (spool) => {
    const runner = new Runner(__filename, spool, experiment.timeoutMs);
    const shownErrors = new Set<string>();
    const run = async (each: Experiment): Promise<Results> =>
      summarise(each, await runRounds(each, runner, shownErrors));
    const results = await run(experiment);
    const again = alsoDefaultTier ? inDefaultTier(results) : undefined;
    const defaultTier = again && (await run(again));
    showProgress("");
    return { ...results, defaultTier };
  });
}
