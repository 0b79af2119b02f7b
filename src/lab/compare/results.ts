/** What the runs add up to: a row for each mode and live-heap size. */

import type { Stats } from "../../runtime/stats.ts";
import type { FloatMode } from "../../value/modes.ts";
import type { Output } from "../isolate.ts";
import type { Failure, Timeline } from "../measure.ts";
import { median, pairedRatio, verdictOf, type Ratio, type Verdict } from "../statistics.ts";
import type { Experiment, Series } from "./experiment.ts";

interface Heading {
  readonly mode: FloatMode;
  readonly liveHeapBytes: number;
  readonly timesMs: readonly number[];
}

export interface FinishedRow extends Heading {
  readonly status: "ok";
  readonly medianMs: number;
  /** These two come from the run in the middle by time. */
  readonly stats: Stats;
  readonly timeline: Timeline;
  /** Against the first mode that finished at this live-heap size. */
  readonly ratio: Ratio;
  readonly verdict: Verdict | "baseline";
  readonly output: Output;
  /** Whether every run printed the reference output. */
  readonly sameOutput: boolean;
  /** Whether its own runs agree with each other. */
  readonly isRepeatable: boolean;
}

export type Row = FinishedRow | (Heading & Failure);

export interface Results {
  readonly experiment: Experiment;
  readonly rows: readonly Row[];
  /** The row whose output the others are held to. Absent if none finished. */
  readonly reference: FinishedRow | undefined;
}

export const isFinished = (row: Row): row is FinishedRow => row.status === "ok";
export const isLossy = (mode: FloatMode): boolean => mode.encoding?.round !== undefined;
export const rowsAt = ({ rows }: Results, liveHeapBytes: number): Row[] =>
  rows.filter((row) => row.liveHeapBytes === liveHeapBytes);

const timesOf = ({ runs }: Series): number[] => runs.map(({ ms }) => ms);

function rowOf(series: Series, finished: readonly Series[], reference: Series): Row {
  const { mode, liveHeapBytes, runs, failure } = series;
  const timesMs = timesOf(series);
  if (failure) return { mode, liveHeapBytes, timesMs, ...failure };

  const baseline = finished.find((each) => each.liveHeapBytes === liveHeapBytes) as Series;
  const ratio = pairedRatio(timesMs, timesOf(baseline));
  const { stats, timeline } = runs.toSorted((a, b) => a.ms - b.ms)[runs.length >> 1];
  const allPrinted = ({ runs: [first] }: Series): boolean =>
    runs.every(({ output }) => output.digest === first.output.digest);
  return {
    status: "ok",
    mode,
    liveHeapBytes,
    timesMs,
    medianMs: median(timesMs),
    stats,
    timeline,
    ratio,
    verdict: series === baseline ? "baseline" : verdictOf(ratio),
    output: runs[0].output,
    sameOutput: allPrinted(reference),
    isRepeatable: allPrinted(series),
  };
}

export function summarise(experiment: Experiment, all: readonly Series[]): Results {
  const finished = all.filter(({ failure }) => !failure);
  const reference = finished.find(({ mode }) => !isLossy(mode)) ?? finished[0];
  const rows = all.map((series) => rowOf(series, finished, reference));
  return { experiment, rows, reference: rows[all.indexOf(reference)] as FinishedRow | undefined };
}

function rowAsJson(row: Row): object {
  const { mode, liveHeapBytes, status, timesMs } = row;
  const common = { liveHeapBytes, status, lossy: isLossy(mode), timesMs };
  if (!isFinished(row)) {
    return { version: 1, mode: mode.name, ...common, sameOutput: false, error: row.error };
  }
  const { stats, sameOutput, ratio, verdict } = row;
  return { ...stats, ...common, sameOutput, timeRatio: ratio, verdict };
}

export function resultsAsJson({ experiment: { script, tier }, rows }: Results): object {
  return { version: 1, script: script.file, args: script.args, tier, results: rows.map(rowAsJson) };
}
