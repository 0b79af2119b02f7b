/** The generated parts of the page, by the name in their marker. */
import { cpus } from "node:os";
import { formatBytes, formatCount, formatMs, formatShare } from "../../src/lab/format.ts";
import { median } from "../../src/lab/statistics.ts";
import { code, keptBy, nearOne, withInterval } from "./cells.ts";
import { markdownTable } from "./markdown.ts";
import { summaryTable } from "./summary.ts";
import { meanRatio, NARROW_MODES, type Subject, SUM_LOOP_MODES, type Survey } from "./survey.ts";

type Pair = readonly [mode: string, base: string];

/** What `staged` may cost a program that has no use for it. */
const TARGET_RATIO = 1.03;

/** A name, and then figures. */
function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  return markdownTable("l".padEnd(headings.length, "r"), [headings, ...rows]);
}

function machine({ floats, general, liveHeaps }: Survey): string {
  const [float, other, live] = [floats, general, liveHeaps].map(
    ([one]) => one.times("boxed").length,
  );
  return (
    `Measured on ${cpus()[0]?.model.trim()} (${cpus().length} cores), Node ${process.version}.\n` +
    `Rounds: ${float} of the float programs, ${other} of the others, ${live} with a live heap.`
  );
}

function sumLoopTable({ sumLoop }: Survey): string {
  const rows = SUM_LOOP_MODES.map((mode) => {
    const { floats, gc } = sumLoop.stats(mode);
    const counts = [floats.heapAllocated, floats.nurseryFlushes, gc.collections];
    return [code(mode), ...counts.map(formatCount)];
  });
  return table(["mode", "heap floats", "flushes", "collections"], rows);
}

function heapFloatsTable({ floats, hash }: Survey): string {
  const modes = ["boxed", "nursery", "wide-stack", "self1", "staged"];
  const rows = [...floats, hash].map((each) => {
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
  const means = pairs.map((pair) => withInterval(meanRatio(subjects, ...pair)));
  const headings = pairs.map((pair) => pair.map(code).join(" / "));
  return table(["program", ...headings], [...rows, ["**geometric mean**", ...means]]);
}

function targetVerdict({ general }: Survey): string {
  const { value, low = value, high = value } = meanRatio(general, "staged", "boxed");
  const verdict =
    high <= TARGET_RATIO ? "meets" : low > TARGET_RATIO ? "misses" : "is too noisy to settle";
  const over = general
    .filter((each) => (each.timeRatio("staged", "boxed").low ?? 0) > TARGET_RATIO)
    .map(({ name }) => name);
  return (
    `The mean for \`staged\` is ${value.toFixed(3)}, and its interval ${verdict} the target.\n` +
    `Programs whose whole interval is above it: ${over.join(", ") || "none"}.`
  );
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

function bytesTable({ floats }: Survey): string {
  const modes = ["boxed", "self1", "self2", "self4", "staged", "nan"];
  const rows = floats.map((each) => [
    each.name,
    ...modes.map((mode) => formatBytes(each.stats(mode).heap.allocatedBytes)),
  ]);
  return table(["program", ...modes.map(code)], rows);
}

function liveHeapTable({ liveHeaps }: Survey): string {
  const rows = liveHeaps.map((each) => [
    formatBytes(each.liveHeapBytes),
    formatMs(median(each.times("boxed"))),
    formatCount(each.stats("boxed").gc.collections),
    formatMs(median(each.runsIn("boxed").map(({ stats }) => stats.gc.totalMs))),
    formatMs(median(each.runsIn("boxed").map(({ stats }) => stats.gc.maxPauseMs))),
    formatMs(median(each.times("self1"))),
    withInterval(each.timeRatio("boxed", "self1")),
  ]);
  const boxed = ["`boxed` ms", "collections", "collector ms", "longest pause"];
  return table(["live heap", ...boxed, "`self1` ms", "`boxed` / `self1`"], rows);
}

function mantissaTable({ profiles }: Survey): string {
  const rows = profiles.map(({ subject, census, mantissaFlips }) => [
    subject.name,
    formatShare(keptBy(census, "mantissa"), census.total),
    formatShare(mantissaFlips, census.total),
    withInterval(subject.timeRatio("mantissa", "boxed")),
  ]);
  return table(["program", "kept in the word", "flips", "`mantissa` / `boxed`"], rows);
}

export function figuresOf(survey: Survey): Record<string, string> {
  const againstBoxed = (modes: readonly string[]): Pair[] => modes.map((mode) => [mode, "boxed"]);
  const floatPairs = againstBoxed(["nursery", "wide-stack", "self1", "staged"]);
  const otherPairs = againstBoxed(["staged", "nursery"]);
  const otherTimes = timeTable(survey.general, [...otherPairs, ["self1", "nun"]]);
  return {
    machine: machine(survey),
    summary: summaryTable(survey),
    "sum-loop": sumLoopTable(survey),
    "heap-floats": heapFloatsTable(survey),
    "float-times": timeTable(survey.floats, [...floatPairs, ["self1", "nun"]]),
    "other-times": `${otherTimes}\n\n${targetVerdict(survey)}`,
    magnitudes: magnitudeTable(survey),
    bytes: bytesTable(survey),
    "live-heap": liveHeapTable(survey),
    mantissa: mantissaTable(survey),
  };
}
