/** What the runs add up to: a row for each mode, collector and live-heap size. */

import type { CollectorName, LuaVersion } from "../../embed/types.ts";
import type { Tier } from "../../jit/compiler.ts";
import type { Stats } from "../../runtime/stats.ts";
import type { FloatMode } from "../../value/modes.ts";
import type { Measurement, Output, Success, Timeline } from "../measure.ts";
import { isLossy } from "../mode-list.ts";
import { medianSpread, type Pauses } from "../pauses.ts";
import type { Failure, Script } from "../session.ts";
import {
  geometricMean,
  median,
  pairedRatio,
  type Ratio,
  roundsToSettle,
  type Verdict,
  verdictOf,
} from "../statistics.ts";
import type { FailedResult, FinishedResult, Machine } from "../types.ts";
import { baseOf, doSameWork, timesOf } from "./rounds.ts";

export interface Experiment {
  readonly script: Script;
  readonly modes: readonly FloatMode[];
  readonly collectors: readonly CollectorName[];
  readonly liveHeaps: readonly number[];
  readonly tier: Tier;
  readonly version: LuaVersion;
  readonly machine: Machine;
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

export function seriesOf({ liveHeaps, collectors, modes }: Experiment): Series[] {
  return liveHeaps.flatMap((liveHeapBytes) =>
    collectors.flatMap((collector) =>
      modes.map((mode, index) => {
        const copy = modes.slice(0, index + 1).filter(({ name }) => name === mode.name).length;
        return { mode, copy, collector, liveHeapBytes, runs: [] };
      }),
    ),
  );
}

interface Heading {
  readonly mode: FloatMode;
  readonly copy: number;
  readonly collector: CollectorName;
  /** Names the collector too, if there is more than one. */
  readonly label: string;
  readonly liveHeapBytes: number;
  readonly timesMs: readonly number[];
}

export interface FinishedRow extends Heading {
  readonly status: "ok";
  /** The base's geometric mean times the ratio, which is its own mean if it ran in every round. */
  readonly timeMs: number;
  /** These three come from the run in the middle by time, but the collector's times are medians. */
  readonly pauses: Pauses;
  readonly stats: Stats;
  readonly timeline: Timeline;
  /** Against the first mode that finished at this live-heap size. */
  readonly ratio: Ratio;
  readonly verdict: Verdict | "baseline";
  /** For a row within noise, unless it is too close to its base for any number to be advised. */
  readonly runsToSettle?: number;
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
  /** Some of the modes, run again in the tier that users run. */
  readonly defaultTier?: Results | undefined;
}

export const isFinished = (row: Row): row is FinishedRow => row.status === "ok";
export const rowsAt = ({ rows }: Results, liveHeapBytes: number): Row[] =>
  rows.filter((row) => row.liveHeapBytes === liveHeapBytes);

export function modeLabel({ mode, copy }: Pick<Heading, "mode" | "copy">): string {
  return mode.name + (copy > 1 ? ` #${copy}` : "") + (isLossy(mode) ? " (lossy)" : "");
}

/** One run's pauses would show whatever else the machine did during them. */
function typicalRun(runs: readonly Measurement[]): Measurement {
  const middle = runs.toSorted((a, b) => a.ms - b.ms)[runs.length >> 1];
  const gcTime = (field: "totalMs" | "maxPauseMs"): number =>
    median(runs.map(({ stats }) => stats.gc[field]));
  const gc = { ...middle.stats.gc, totalMs: gcTime("totalMs"), maxPauseMs: gcTime("maxPauseMs") };
  const pauses = medianSpread(runs.map((run) => run.pauses));
  return { ...middle, stats: { ...middle.stats, gc }, pauses };
}

function rowOf(series: Series, all: readonly Series[], reference: Series): Row {
  const { mode, copy, collector, liveHeapBytes, runs, failure } = series;
  const hasRival = all.some((each) => each.collector !== collector);
  const label = modeLabel(series) + (hasRival ? `/${collector}` : "");
  const timesMs = timesOf(series);
  const heading = { mode, copy, collector, label, liveHeapBytes, timesMs };
  if (failure) return { ...heading, ...failure };

  const baseline = baseOf(series, all);
  const ratio = pairedRatio(timesMs, timesOf(baseline));
  const verdict = series === baseline ? "baseline" : verdictOf(ratio);
  const { stats, timeline, pauses } = typicalRun(runs);
  const isInDoubt = verdict === "within noise" && !doSameWork(series, baseline);
  const allPrinted = ({ runs: [first] }: Series): boolean =>
    runs.every(({ output }) => output.digest === first.output.digest);
  return {
    status: "ok",
    ...heading,
    timeMs: geometricMean(timesOf(baseline)) * ratio.value,
    pauses,
    stats,
    timeline,
    ratio,
    verdict,
    runsToSettle: isInDoubt ? roundsToSettle(ratio, runs.length) : undefined,
    output: runs[0].output,
    sameOutput: allPrinted(reference),
    isRepeatable: allPrinted(series),
  };
}

export function summarise(experiment: Experiment, all: readonly Series[]): Results {
  const finished = all.filter(({ failure }) => !failure);
  const reference = finished.find(({ mode }) => !isLossy(mode)) ?? finished[0];
  const rows = all.map((series) => rowOf(series, all, reference));
  return { experiment, rows, reference: rows[all.indexOf(reference)] as FinishedRow | undefined };
}

export function rowAsJson(row: Row): FinishedResult | FailedResult {
  const { mode, copy, collector, liveHeapBytes, timesMs } = row;
  const common = { copy, collector, liveHeapBytes, lossy: isLossy(mode), timesMs };
  if (!isFinished(row)) {
    const { status, error } = row;
    return { version: 1, mode: mode.name, ...common, status, sameOutput: false, error };
  }
  const { stats, sameOutput, timeMs, ratio, verdict, runsToSettle, pauses } = row;
  const time = { timeMs, timeRatio: ratio, verdict, runsToSettle };
  return { ...stats, ...common, status: "ok", sameOutput, ...time, pauses };
}
