/** The generated parts of the page, by the name in their marker. */
import { cpus } from "node:os";
import {
  formatBytes,
  formatCount,
  formatMs,
  formatPause,
  formatShare,
} from "../../src/lab/format.ts";
import { medianSpread } from "../../src/lab/pauses.ts";
import { median, sum } from "../../src/lab/statistics.ts";
import { WORD } from "../../src/value/layout.ts";
import { parseMode } from "../../src/value/modes.ts";
import { code, keptBy, nearOne, withInterval } from "./cells.ts";
import { markdownTable } from "./markdown.ts";
import { meanRatio, Subject } from "./subject.ts";
import { summaryTable } from "./summary.ts";
import {
  FLOAT_MODES,
  HEAP_FLOAT_MODES,
  NARROW_MODES,
  PAUSE_MODES,
  STORED_COUNT,
  type Survey,
} from "./survey.ts";

type Pair = readonly [mode: string, base: string];

const MANTISSA_PROGRAMS = ["sumfp", "fibfp", "mbrot", "nbody", "placement"];

/** A name, and then figures. */
function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  return markdownTable("l".padEnd(headings.length, "r"), [headings, ...rows]);
}

function machine({ floats, general, liveHeaps, pauses }: Survey): string {
  const [float, other, live, paused] = [floats, general, liveHeaps, pauses].map(
    ([one]) => one.times("boxed").length,
  );
  return (
    `Measured on ${cpus()[0]?.model.trim()} (${cpus().length} cores), Node ${process.version}.\n` +
    `Rounds: ${float} of the float programs, ${other} of the others, ${live} with a live heap, ${paused} for pauses.`
  );
}

/** Over the programs that were timed in the mode. */
function againstBoxed(subjects: readonly Subject[], mode: string): string {
  if (mode === "boxed") return "1";
  const timed = subjects.filter((each) => each.runsIn(mode).length > 0);
  if (timed.length === 0) return "";
  return (
    withInterval(meanRatio(timed, mode, "boxed")) + (timed.length < subjects.length ? " †" : "")
  );
}

function costTable({ floats, general, stored }: Survey): string {
  const rows = FLOAT_MODES.map((mode) => {
    const finished = floats.filter((each) => each.finishesIn(mode));
    const allocated = (name: string): number =>
      sum(finished.map((each) => each.stats(name).heap.allocatedBytes));
    const share = `${((100 * allocated(mode)) / allocated("boxed")).toFixed(1)}%`;
    // The stats leave out the second word of a wide slot.
    const secondWord = parseMode(mode).fallback === "wide-slots" ? WORD : 0;
    const perItem = stored.map(
      (each) => each.stats(mode).heap.liveBytes / STORED_COUNT + secondWord,
    );
    return [
      code(mode),
      againstBoxed(floats, mode),
      againstBoxed(general, mode),
      share + (finished.length < floats.length ? " †" : ""),
      perItem.map(Math.round).join(", "),
    ];
  });
  const headings = ["float programs", "other programs", "bytes allocated", "bytes per item"];
  const passing = floats.filter((each) => NARROW_MODES.every((mode) => each.finishesIn(mode)));
  return (
    `${table(["mode", ...headings], rows)}\n\n` +
    `† Only the programs that pass their own checks in float32: ${passing.map(({ name }) => code(name)).join(", ")}.\n` +
    `On those, \`self1\` takes ${againstBoxed(passing, "self1")}.`
  );
}

function pauseTable({ pauses }: Survey): string {
  const cells = (subject: Subject, mode: string): string[] => {
    const spreads = subject.runsIn(mode).map((run) => run.pauses);
    if (!spreads[0]?.count) return ["0", "", ""];
    const { count, medianMs, maxMs } = medianSpread(spreads);
    return [formatCount(count), formatPause(medianMs), formatPause(maxMs)];
  };
  const modes = PAUSE_MODES.filter((mode) => pauses.every((each) => each.finishesIn(mode)));
  const pausing = modes.filter((mode) => pauses[0].runsIn(mode).length > 0);
  const rows = pausing.map((mode) => [code(mode), ...pauses.flatMap((each) => cells(each, mode))]);
  const headings = pauses.flatMap(({ collector }) => [
    `${code(collector)} pauses`,
    "median ms",
    "longest",
  ]);
  const others = modes.filter((mode) => !pausing.includes(mode)).map(code);
  return `${table(["mode", ...headings], rows)}\n\nNo pause at all: ${others.join(", ")}.`;
}

function heapFloatsTable({ floats, arrays, hash }: Survey): string {
  const modes = HEAP_FLOAT_MODES;
  const rows = [...floats, hash, ...arrays].map((each) => {
    const [boxed, nursery] = [each.heapFloats("boxed"), each.heapFloats("nursery")];
    const counts = modes.map((mode) => formatCount(each.heapFloats(mode)));
    return [each.name, ...counts, formatShare(boxed - nursery, boxed)];
  });
  return table(["program", ...modes.map(code), "`nursery` removes"], rows);
}

function timeTable(subjects: readonly Subject[], pairs: readonly Pair[]): string {
  const rows = subjects.map((each) => [
    each.name,
    ...pairs.map((pair) => withInterval(each.timeRatio(...pair))),
  ]);

  const headings = pairs.map((pair) => pair.map(code).join(" / "));
  return table(["program", ...headings], rows);
}

function magnitudeTable({ profiles }: Survey): string {
  const rows = profiles.map(({ subject, census }) => {
    const [{ zeros }, central] = [census.histogram(), nearOne(census)];
    const counts = [zeros, central, census.total - zeros - central];
    const kept = NARROW_MODES.map((name) => keptBy(census, name));
    return [subject.name, ...[...counts, ...kept].map((count) => formatShare(count, census.total))];
  });
  const kept = NARROW_MODES.map((name) => `kept by ${code(name)}`);
  return table(["program", "0", "1.1e-19 to 3.7e19", "elsewhere", ...kept], rows);
}

function liveHeapTable({ liveHeaps }: Survey): string {
  const rows = liveHeaps.map((each) => [
    formatBytes(each.liveHeapBytes),
    formatMs(median(each.times("boxed"))),
    formatCount(each.stats("boxed").gc.collections),
    formatMs(median(each.runsIn("boxed").map(({ stats }) => stats.gc.totalMs))),

    formatMs(median(each.times("self1"))),
    withInterval(each.timeRatio("boxed", "self1")),
  ]);
  const boxed = ["`boxed` ms", "collections", "collector ms"];
  return table(["live heap", ...boxed, "`self1` ms", "`boxed` / `self1`"], rows);
}

function mantissaTable({ profiles }: Survey): string {
  const shown = profiles.filter(({ subject }) => MANTISSA_PROGRAMS.includes(subject.name));
  const rows = shown.map(({ subject, census, mantissaFlips }) => [
    subject.name,
    formatShare(keptBy(census, "mantissa"), census.total),
    formatShare(mantissaFlips, census.total),
    withInterval(subject.timeRatio("mantissa", "boxed")),
  ]);
  return table(["program", "kept in the word", "flips", "`mantissa` / `boxed`"], rows);
}

export function figuresOf(survey: Survey): Record<string, string> {
  const modes = ["nursery", "wide-slots", "staged"];
  const pairs = modes.map((mode): Pair => [mode, "boxed"]);
  return {
    machine: machine(survey),
    summary: summaryTable(survey),
    costs: costTable(survey),
    "heap-floats": heapFloatsTable(survey),
    "float-times": timeTable(survey.floats, [...pairs, ["self1", "nun"]]),
    pauses: pauseTable(survey),
    magnitudes: magnitudeTable(survey),
    "live-heap": liveHeapTable(survey),
    mantissa: mantissaTable(survey),
  };
}
