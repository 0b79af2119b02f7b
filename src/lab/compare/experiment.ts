/** Runs a script in every mode and at every live-heap size, in interleaved rounds. */

import { availableParallelism } from "node:os";
import type { Tier } from "../../jit/compiler.ts";
import type { FloatMode } from "../../value/modes.ts";
import { formatBytes } from "../format.ts";
import { IsolatedRun, type Outcome } from "../isolate.ts";
import type { Failure } from "../measure.ts";
import { withSpool } from "../replayed-input.ts";
import type { Script } from "../session.ts";
import { inTurn } from "../statistics.ts";
import { showProgress } from "../terminal.ts";

export interface Experiment {
  readonly script: Script;
  readonly modes: readonly FloatMode[];
  readonly liveHeaps: readonly number[];
  readonly tier: Tier;
  /** Absent for as many as `DEFAULT_ROUNDS` allows. */
  readonly runs?: number;
  readonly nurserySize?: number;
  readonly timeoutMs: number;
}

export type Success = Extract<Outcome, { status: "ok" }>;

/** The runs of one mode at one live-heap size. They stop at the first failure. */
export interface Series {
  readonly mode: FloatMode;
  readonly liveHeapBytes: number;
  readonly runs: Success[];
  failure?: Failure;
}

/** Beyond the fewest, a round starts only if it should end within the budget. */
export const DEFAULT_ROUNDS = { fewest: 3, most: 10, budgetMs: 15_000 } as const;

/** Each process of a batch holds its live heap while it waits. */
const BATCH_SIZE = Math.min(availableParallelism(), 4);

function wantsAnother({ runs }: Experiment, done: number, elapsedMs: number): boolean {
  if (runs !== undefined) return done < runs;
  const { fewest, most, budgetMs } = DEFAULT_ROUNDS;
  return done < fewest || (done < most && elapsedMs + elapsedMs / done <= budgetMs);
}

function describeRun({ runs }: Experiment, { mode, liveHeapBytes }: Series, round: number): string {
  const heap = liveHeapBytes > 0 ? `, live heap ${formatBytes(liveHeapBytes)}` : "";
  return `round ${round + 1}${runs ? ` of ${runs}` : ""}: ${mode.name}${heap}`;
}

/**
 * Preparing a kernel takes longer than a short script, so a batch of processes does that side by
 * side. Once all of them are idle, their scripts run one at a time.
 */
async function runRound(
  experiment: Experiment,
  round: number,
  all: readonly Series[],
  spool: number,
): Promise<void> {
  const { script, tier, nurserySize, timeoutMs } = experiment;
  const waiting = inTurn(all, round).filter(({ failure }) => !failure);
  while (waiting.length > 0) {
    const batch = waiting.splice(0, BATCH_SIZE);
    showProgress(describeRun(experiment, batch[0], round));
    const processes = batch.map(
      ({ mode, liveHeapBytes }) =>
        new IsolatedRun({ ...script, mode: mode.name, tier, liveHeapBytes, nurserySize }, spool),
    );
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
    experiment.modes.map((mode): Series => ({ mode, liveHeapBytes, runs: [] })),
  );
  const started = performance.now();
  await withSpool(async (spool) => {
    for (let round = 0; wantsAnother(experiment, round, performance.now() - started); round++) {
      await runRound(experiment, round, all, spool);
    }
  });
  showProgress("");
  return all;
}
