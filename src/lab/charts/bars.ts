/** A chart of horizontal bars. */

import { linesWithin } from "../format.ts";
import {
  chart,
  element,
  inBothWidths,
  label,
  NARROW_WIDTH,
  rule,
  scaleOf,
  type Axis,
} from "./svg.ts";

export interface Bar {
  readonly name: string;
  readonly value: number;
  /** Written after the bar. */
  readonly text: string;
  /** The ends of a whisker. */
  readonly low?: number;
  readonly high?: number;
  readonly colour?: number;
}

export interface BarChart {
  readonly title: string;
  readonly axis: Axis;
  readonly bars: readonly Bar[];
  /** A value to draw a dashed line at. */
  readonly guide?: number;
}

const WIDE = { width: 880, left: 160, right: 730, rowHeight: 22 };
/** A bar's name and text have a line of their own, above it. */
const NARROW = { width: NARROW_WIDTH, left: 12, right: NARROW_WIDTH - 20, rowHeight: 38 };
const [TOP, BELOW] = [36, 28];
const CHARACTER_WIDTH = 7;
const [BAR_HEIGHT, LANE_HEIGHT, LINE_HEIGHT] = [14, 22, 16];

/** Ends a whisker that runs past the axis. */
function arrowhead(x: number, y: number): string {
  return element("polygon", { points: `${x + 8},${y} ${x},${y - 4} ${x},${y + 4}`, class: "ink" });
}

export function barChart({ title, axis, bars, guide }: BarChart, isNarrow = false): string {
  const { width, right, rowHeight, left: leastLeft } = isNarrow ? NARROW : WIDE;
  const bottom = TOP + bars.length * rowHeight;
  const names = isNarrow ? [] : bars.map(({ name }) => (name.length + 2) * CHARACTER_WIDTH);
  const left = Math.max(leastLeft, ...names);
  const isCutOff = ({ high = 0 }: Bar): boolean => high > axis.ticks[axis.ticks.length - 1];
  const caption = axis.title + (bars.some(isCutOff) ? "; an arrow marks one that is cut off" : "");
  const captions = linesWithin(caption, width / CHARACTER_WIDTH);
  const scale = scaleOf(axis, left, right);
  const x = (value: number): number => Math.min(scale(value), right);

  const marks = [
    ...axis.ticks.map((tick) => label(x(tick), bottom + 16, axis.format(tick), "middle", "faint")),
    ...captions.map((line, at) =>
      label((left + right) / 2, bottom + 35 + at * LINE_HEIGHT, line, "middle", "faint"),
    ),
  ];
  const middleOf = (row: number): number => TOP + (row + 1) * rowHeight - LANE_HEIGHT / 2;
  // The grid must not cross the text between a narrow chart's bars.
  const lanes = isNarrow
    ? bars.map((_, row) => [middleOf(row) - BAR_HEIGHT / 2 - 2, middleOf(row) + BAR_HEIGHT / 2 + 2])
    : [[TOP, bottom]];
  for (const [from, to] of lanes) {
    marks.push(...axis.ticks.map((tick) => rule(x(tick), from, x(tick), to, "grid")));
    if (guide !== undefined) marks.push(rule(x(guide), from, x(guide), to, "guide"));
  }

  bars.forEach(({ name, value, text, low, high, colour = 0 }, row) => {
    const middle = middleOf(row);
    const shape = { x: left, y: middle - BAR_HEIGHT / 2, width: x(value) - left };
    marks.push(
      isNarrow ? label(left, middle - 12, name) : label(left - 8, middle + 4, name, "end"),
      element("rect", { ...shape, height: BAR_HEIGHT, class: `solid series${colour}` }),
      isNarrow ? label(right, middle - 12, text, "end") : label(right + 12, middle + 4, text),
    );
    if (low !== undefined && high !== undefined) {
      marks.push(rule(x(low), middle, x(high), middle, "whisker"));
    }
    if (isCutOff(bars[row])) marks.push(arrowhead(right, middle));
  });
  return chart(title, width, bottom + BELOW + captions.length * LINE_HEIGHT, marks);
}

export const barCharts = (plan: BarChart): string =>
  inBothWidths((isNarrow) => barChart(plan, isNarrow));
