/** Runs a script in every mode, with each collector and live-heap size, in interleaved rounds. */

import { availableParallelism } from "node:os";
import { generateStandardKernel } from "../../../stdlib/vm.ts";
import type { CollectorName } from "../../embed/types.ts";
import type { Tier } from "../../jit/compiler.ts";
import type { FloatMode } from "../../value/modes.ts";
import { formatBytes } from "../format.ts";
import { IsolatedRun, type Outcome } from "../isolate.ts";
import type { Failure } from "../measure.ts";
import { withSpool } from "../replayed-input.ts";
import type { Script } from "../session.ts";
import { inTurn } from "../statistics.ts";
import { showProgress } from "../terminal.ts";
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

export type Success = Extract<Outcome, { status: "ok" }>;

/** The runs of one mode, collector and live-heap size. They stop at the first failure. */
export interface Series {
  readonly mode: FloatMode;
  readonly collector: CollectorName;
  readonly liveHeapBytes: number;
  readonly runs: Success[];
  failure?: Failure;
}

/**
 * By the mode's name. The generator leaves V8 with a larger heap and other code optimised, so it
 * never runs in a measured process. The default mode's kernel takes the same way as the others.
 */
type KernelBytes = Readonly<Record<string, Uint8Array>>;

/** Each process of a batch holds its live heap while it waits. */
const BATCH_SIZE = Math.min(availableParallelism(), 4);

function describeRun({ runs, collectors }: Experiment, series: Series, round: number): string {
  const { mode, collector, liveHeapBytes } = series;
  const name = collectors.length > 1 ? `${mode.name}, ${collector}` : mode.name;
  const heap = liveHeapBytes > 0 ? `, live heap ${formatBytes(liveHeapBytes)}` : "";
  return `round ${round + 1}${runs ? ` of ${runs}` : ""}: ${name}${heap}`;
}

/**
 * Optimising a kernel takes longer than a short script, so a batch of processes does that side by
 * side. Once all of them are idle, their scripts run one at a time.
 */
async function runRound(
  experiment: Experiment,
  round: number,
  due: readonly Series[],
  kernels: KernelBytes,
  spool: number,
): Promise<void> {
  const { script, tier, nurserySize, timeoutMs } = experiment;
  const waiting = inTurn(due, round);
  while (waiting.length > 0) {
    const batch = waiting.splice(0, BATCH_SIZE);
    showProgress(describeRun(experiment, batch[0], round));
    const processes = batch.map(({ mode, collector, liveHeapBytes }) => {
      const trial = { ...script, mode: mode.name, tier, collector, liveHeapBytes, nurserySize };
      return new IsolatedRun(trial, kernels[mode.name], spool);
    });
    await Promise.all(processes.map(({ ready }) => ready));
    for (const [index, series] of batch.entries()) {
      showProgress(describeRun(experiment, series, round));
      const outcome = await processes[index].run(timeoutMs);
      if (outcome.status === "ok") series.runs.push(outcome);
      else series.failure = outcome;
    }
  }
}

export async function runExperiment(experiment: Experiment): Promise<Series[]> {
  const all = experiment.liveHeaps.flatMap((liveHeapBytes) =>
    experiment.collectors.flatMap((collector) =>
      experiment.modes.map((mode): Series => ({ mode, collector, liveHeapBytes, runs: [] })),
    ),
  );
  const kernels = Object.fromEntries(
    experiment.modes.map((mode) => [mode.name, generateStandardKernel(mode)]),
  );
  const started = performance.now();
  await withSpool(async (spool) => {
    for (let round = 0; ; round++) {
      const due = dueInRound(all, round, performance.now() - started, experiment.runs);
      if (due.length === 0) return;
      await runRound(experiment, round, due, kernels, spool);
    }
  });
  showProgress("");
  return all;
}
