/** The charts of a comparison. */

import { barCharts } from "../charts/bars.ts";
import { lineChart, lineCharts, type Line, type Point } from "../charts/lines.ts";
import { Colour, binaryAxis, linearAxis, logAxis, steppedAxis } from "../charts/svg.ts";
import {
  formatBytes,
  formatCount,
  formatPause,
  formatRatio,
  plural,
  shortCount,
} from "../format.ts";
import type { Timeline } from "../measure.ts";
import { labelOf } from "./findings.ts";
import { isFinished, type FinishedRow, type Results } from "./results.ts";

const VERDICT_COLOURS = {
  baseline: Colour.blue,
  slower: Colour.orange,
  faster: Colour.green,
  "within noise": Colour.grey,
  "one run": Colour.grey,
};

const highest = <Item>(items: readonly Item[], of: (item: Item) => number): number =>
  Math.max(...items.map(of));

export function heapFloatsChart(rows: readonly FinishedRow[]): string {
  const bars = rows.map((row) => {
    const value = row.stats.floats.heapAllocated;
    return { name: labelOf(row), value, text: formatCount(value) };
  });
  const most = highest(bars, ({ value }) => value);
  const axis = logAxis("floats allocated on the heap (logarithmic)", most, shortCount);
  return barCharts({ title: "Heap floats per mode", axis, bars });
}

export function timeChart(rows: readonly FinishedRow[], title = "Time per mode"): string {
  const bars = rows.map((row) => ({
    name: labelOf(row),
    ...row.ratio,
    text: `${formatRatio(row.ratio.value)} ${row.verdict}`,
    colour: VERDICT_COLOURS[row.verdict],
  }));
  // A whisker from few runs can be so long that it would flatten every bar.
  const most = highest(bars, ({ value, high = value }) => Math.min(high, 1.5 * value));
  const axis = linearAxis(`time relative to ${labelOf(rows[0])}, with its 95% interval`, most);
  return barCharts({ title, axis, bars, guide: 1 });
}

export function pauseChart(rows: readonly FinishedRow[]): string {
  const bars = rows.map(({ label, pauses: { minMs, medianMs, maxMs } }) => ({
    name: label,
    value: medianMs,
    low: minMs,
    high: maxMs,
    text: `${formatPause(medianMs)}, up to ${formatPause(maxMs)}`,
  }));
  const longest = highest(bars, ({ high }) => high);
  const axis = linearAxis("the median pause in ms, with a line from shortest to longest", longest);
  return barCharts({ title: "Pauses per mode", axis, bars });
}

function heapLine({ startBytes, collections, endMs, endBytes }: Timeline): Line {
  const drops = collections.map(({ atMs, pauseMs, bytesBefore, bytesAfter }): Point[] => [
    [atMs, bytesBefore],
    [atMs + pauseMs, bytesAfter],
  ]);
  return {
    points: [[0, startBytes], ...drops.flat(), [endMs, endBytes]],
    marked: drops.map(([before]) => before),
  };
}

/** One for each mode, all on the same axes. */
export function heapOverTimeCharts(rows: readonly FinishedRow[]): string[] {
  const longest = highest(rows, ({ timeline }) => timeline.endMs);
  const largest = highest(rows, ({ stats }) => stats.heap.peakBytes);
  return rows.map((row) =>
    lineChart({
      title: `${labelOf(row)}: ${plural(row.stats.gc.collections, "collection")}`,
      x: linearAxis("time (ms)", longest),
      y: binaryAxis("heap size", largest, formatBytes),
      lines: [heapLine(row.timeline)],
      isSmall: true,
    }),
  );
}

export function liveHeapChart({ rows, experiment }: Results): string {
  const finished = rows.filter(isFinished);
  const lines = [...new Set(finished.map(labelOf))].map((name) => ({
    name,
    points: finished
      .filter(({ label }) => label === name)
      .map(({ liveHeapBytes, timeMs }): Point => [liveHeapBytes, timeMs]),
  }));
  const slowest = highest(finished, ({ timeMs }) => timeMs);
  return lineCharts({
    title: "Time against live heap",
    x: steppedAxis("live data preloaded", experiment.liveHeaps, formatBytes),
    y: linearAxis("time (ms)", slowest),
    lines,
  });
}
