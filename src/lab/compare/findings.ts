/** The tables and the notes that the terminal and the HTML page both show. */

import {
  excerpt,
  formatBytes,
  formatCount,
  formatMs,
  formatPause,
  formatRatio,
  plural,
  shortCount,
} from "../format.ts";
import { MOST_ROUNDS_ADVISED } from "../statistics.ts";
import { isFinished, type FinishedRow, type Results, type Row } from "./results.ts";
import { doSameWork } from "./rounds.ts";

export interface Column {
  /** In two lines. */
  readonly heading: readonly [string, string];
  cell(row: FinishedRow): string;
}

const QUOTED_WIDTH = 36;
const VERDICT_CELLS = {
  baseline: "base",
  faster: "faster",
  slower: "slower",
  "within noise": "noise",
  "one run": "?",
} as const;

function spreadCell({ ratio: { low, high }, verdict }: FinishedRow): string {
  if (low === undefined || high === undefined || verdict === "baseline") return "";
  return `${formatRatio(low)}-${formatRatio(high)}`;
}

export const COLUMNS: readonly Column[] = [
  { heading: ["heap", "floats"], cell: ({ stats }) => shortCount(stats.floats.heapAllocated) },
  {
    heading: ["register", "floats"],
    cell: ({ stats }) => shortCount(stats.floats.registerAllocated),
  },
  { heading: ["", "flushes"], cell: ({ stats }) => shortCount(stats.floats.nurseryFlushes) },
  { heading: ["bytes", "alloc."], cell: ({ stats }) => formatBytes(stats.heap.allocatedBytes) },
  { heading: ["", "GCs"], cell: ({ stats }) => shortCount(stats.gc.collections) },
  { heading: ["GC", "ms"], cell: ({ stats }) => formatMs(stats.gc.totalMs) },
  { heading: ["max", "pause"], cell: ({ stats }) => formatMs(stats.gc.maxPauseMs) },
  { heading: ["peak", "heap"], cell: ({ stats }) => formatBytes(stats.heap.peakBytes) },
  { heading: ["time", "ms"], cell: ({ timeMs }) => formatMs(timeMs) },
  { heading: ["time", "ratio"], cell: ({ ratio }) => formatRatio(ratio.value) },
  { heading: ["95%", "interval"], cell: spreadCell },
  { heading: ["", ""], cell: ({ verdict }) => VERDICT_CELLS[verdict] },
];

export const PAUSE_COLUMNS: readonly Column[] = [
  { heading: ["", "pauses"], cell: ({ pauses }) => formatCount(pauses.count) },
  { heading: ["median", "ms"], cell: ({ pauses }) => formatPause(pauses.medianMs) },
  { heading: ["90%", "within"], cell: ({ pauses }) => formatPause(pauses.p90Ms) },
  { heading: ["99%", "within"], cell: ({ pauses }) => formatPause(pauses.p99Ms) },
  { heading: ["", "longest"], cell: ({ pauses }) => formatPause(pauses.maxMs) },
];

export const labelOf = ({ label }: Row): string => label;
export const namesOf = (rows: readonly Row[]): string => [...new Set(rows.map(labelOf))].join(", ");
export const hasPaused = (row: Row): row is FinishedRow => isFinished(row) && row.pauses.count > 0;

/** A row that did not finish has only one. */
export function cellsOf(row: Row, columns: readonly Column[]): string[] {
  if (isFinished(row)) return columns.map((column) => column.cell(row));
  return [row.status === "timeout" ? row.error : `failed: ${row.error}`];
}

export function commandOf({ experiment: { script } }: Results): string {
  return [script.file, ...script.args].join(" ");
}

export function methodOf({ experiment, rows }: Results): string {
  const counts = rows.filter(isFinished).map(({ timesMs }) => timesMs.length);
  const most = Math.max(1, ...counts);
  const fewest = Math.min(most, ...counts);
  const runs = `${fewest < most ? `${fewest} to ` : ""}${plural(most, "run")}`;
  const { tier, collectors, nurserySize } = experiment;
  const collector = collectors.length > 1 ? "both collectors" : `${collectors[0]} collector`;
  return `${runs} per mode, tier ${tier}, ${collector}${nurserySize ? `, nursery of ${nurserySize}` : ""}`;
}

/** Says what would settle the rows, all of which are within noise. */
function adviceOn(noisy: readonly FinishedRow[]): string {
  const counts = [...new Set(noisy.flatMap(({ runsToSettle }) => runsToSettle ?? []))];
  const needing = (runs?: number): string =>
    namesOf(noisy.filter(({ runsToSettle }) => runsToSettle === runs));
  const steps = counts
    .sort((a, b) => a - b)
    .map((runs) => `--runs ${runs} should settle ${needing(runs)}`);
  const hopeless = needing(undefined);
  return (
    (steps.length > 0 ? ` If the ratio holds, ${steps.join("; ")}.` : "") +
    (hopeless && ` Too close to settle in ${MOST_ROUNDS_ADVISED} runs: ${hopeless}.`)
  );
}

function timeNotes({ rows, experiment }: Results): string[] {
  const finished = rows.filter(isFinished);
  if (finished.some(({ verdict }) => verdict === "one run")) {
    return ["One run cannot tell a difference in time from noise: use --runs 3 or more."];
  }
  if (finished.every(({ verdict }) => verdict === "baseline")) return [];
  const noise = experiment.liveHeaps.flatMap((bytes) => {
    const here = finished.filter((row) => row.liveHeapBytes === bytes);
    const noisy = here.filter((row) => row.verdict === "within noise" && !doSameWork(row, here[0]));
    const where = experiment.liveHeaps.length > 1 ? ` with ${formatBytes(bytes)} live` : "";
    if (noisy.length === 0) return [];
    return [`Within noise of ${labelOf(here[0])}${where}: ${namesOf(noisy)}.${adviceOn(noisy)}`];
  });
  return [
    ...noise,
    "A time ratio is against the base row, round by round. It is within noise if its 95% " +
      "confidence interval includes 1.",
  ];
}

function copyNotes({ rows }: Results): string[] {
  const copies = rows.filter(({ copy }) => copy > 1);
  if (copies.length === 0) return [];
  return [
    `Repeated as a check: ${namesOf(copies)}. Whatever differs between the rows of one mode is ` +
      "noise, although about one such check in twenty says faster or slower.",
  ];
}

function firstDifference(row: FinishedRow, reference: FinishedRow): string {
  const [lines, expected] = [row, reference].map(({ output }) => output.text.split("\n"));
  const count = Math.max(lines.length, expected.length);
  let index = 0;
  while (index < count && lines[index] === expected[index]) index++;
  if (index === count) return "";
  const [line, other] = [lines[index] ?? "", expected[index] ?? ""];
  let column = 0;
  while (column < line.length && line[column] === other[column]) column++;
  const start = column < QUOTED_WIDTH - 4 ? 0 : column - QUOTED_WIDTH / 2;
  const quote = (text: string): string =>
    `"${excerpt((start ? "..." : "") + text.slice(start), QUOTED_WIDTH)}"`;
  return ` at line ${index + 1}: ${quote(line)} instead of ${quote(other)}`;
}

function outputNotes({ rows, reference }: Results): string[] {
  if (!reference) return [];
  const finished = rows.filter(isFinished);
  const varying = finished.filter(({ isRepeatable }) => !isRepeatable);
  if (varying.length > 0) {
    return [
      `Output differs between runs of the same mode (${namesOf(varying)}), so it says nothing ` +
        "about the modes. Does the script print a time, or seed math.random from one?",
    ];
  }
  const differing = finished.filter(({ sameOutput }) => !sameOutput);
  if (differing.length === 0) return ["Output is the same in every run that finished."];
  const notes = differing.map(
    (row) =>
      `Output differs between ${labelOf(row)} and ${labelOf(reference)}` +
      `${firstDifference(row, reference)}.`,
  );
  return [...new Set(notes)];
}

function integerNotes({ rows }: Results): string[] {
  const withWide = rows
    .filter(isFinished)
    .filter(({ stats: { wideIntegers: wide } }) => wide.heapAllocated + wide.registerAllocated > 0);
  if (withWide.length === 0) return [];
  return [`The float counts include integers that do not fit the word in ${namesOf(withWide)}.`];
}

export function notesOf(results: Results): string[] {
  return [timeNotes, copyNotes, outputNotes, integerNotes].flatMap((notes) => notes(results));
}
