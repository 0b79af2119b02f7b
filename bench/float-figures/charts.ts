/** The page's charts, by the name of their file. */
import { barChart } from "../../src/lab/charts/bars.ts";
import { lineChart, type Point } from "../../src/lab/charts/lines.ts";
import { Colour, linearAxis, steppedAxis } from "../../src/lab/charts/svg.ts";
import { formatBytes } from "../../src/lab/format.ts";
import { median } from "../../src/lab/statistics.ts";
import { withInterval } from "./cells.ts";
import { LIVE_HEAP_MODES, LIVE_HEAP_SUBJECT, type Survey } from "./survey.ts";

function stagedChart({ floats, hash, general }: Survey): string {
  const bars = [...floats, hash, ...general].map((subject) => {
    const ratio = subject.timeRatio("staged", "boxed");
    const colour = general.includes(subject) ? Colour.grey : Colour.blue;
    return { name: subject.name, ...ratio, text: withInterval(ratio), colour };
  });
  const slowest = Math.max(1.1, ...bars.map(({ value }) => value));
  return barChart({
    title: "staged against boxed: float programs and hash64 in blue, the others in grey",
    axis: linearAxis("time relative to boxed, with its 95% interval", slowest),
    bars,
    guide: 1,
  });
}

function liveHeapChart({ liveHeaps }: Survey): string {
  const lines = LIVE_HEAP_MODES.map((name) => ({
    name,
    points: liveHeaps.map((each): Point => [each.liveHeapBytes, median(each.times(name))]),
  }));
  const slowest = Math.max(...lines.flatMap(({ points }) => points.map(([, ms]) => ms)));
  const sizes = liveHeaps.map(({ liveHeapBytes }) => liveHeapBytes);
  return lineChart({
    title: `${LIVE_HEAP_SUBJECT.name}: time against live heap`,
    x: steppedAxis("live data preloaded", sizes, formatBytes),
    y: linearAxis("median time (ms)", slowest),
    lines,
  });
}

export function chartsOf(survey: Survey): Record<string, string> {
  return { "floats-staged": stagedChart(survey), "floats-live-heap": liveHeapChart(survey) };
}
