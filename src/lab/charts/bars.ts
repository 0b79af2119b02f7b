/** A chart of horizontal bars. */

import { chart, element, label, rule, scaleOf, type Axis } from "./svg.ts";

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

const WIDTH = 880;
const [LEAST_LEFT, RIGHT, TOP, BELOW] = [160, 730, 36, 44];
const CHARACTER_WIDTH = 7;
const ROW_HEIGHT = 22;
const BAR_HEIGHT = 14;

/** Ends a whisker that runs past the axis. */
function arrowhead(y: number): string {
  const points = `${RIGHT + 8},${y} ${RIGHT},${y - 4} ${RIGHT},${y + 4}`;
  return element("polygon", { points, class: "ink" });
}

export function barChart({ title, axis, bars, guide }: BarChart): string {
  const bottom = TOP + bars.length * ROW_HEIGHT;
  const left = Math.max(LEAST_LEFT, ...bars.map(({ name }) => (name.length + 2) * CHARACTER_WIDTH));
  const isCutOff = ({ high = 0 }: Bar): boolean => high > axis.ticks[axis.ticks.length - 1];
  const caption = axis.title + (bars.some(isCutOff) ? "; an arrow marks one that is cut off" : "");
  const scale = scaleOf(axis, left, RIGHT);
  const x = (value: number): number => Math.min(scale(value), RIGHT);

  const marks = axis.ticks.flatMap((tick) => [
    rule(x(tick), TOP, x(tick), bottom, "grid"),
    label(x(tick), bottom + 16, axis.format(tick), "middle", "faint"),
  ]);
  marks.push(label((left + RIGHT) / 2, bottom + 35, caption, "middle", "faint"));
  if (guide !== undefined) marks.push(rule(x(guide), TOP, x(guide), bottom, "guide"));

  bars.forEach(({ name, value, text, low, high, colour = 0 }, row) => {
    const middle = TOP + (row + 0.5) * ROW_HEIGHT;
    const shape = { x: left, y: middle - BAR_HEIGHT / 2, width: x(value) - left };
    marks.push(
      label(left - 8, middle + 4, name, "end"),
      element("rect", { ...shape, height: BAR_HEIGHT, class: `solid series${colour}` }),
      label(RIGHT + 12, middle + 4, text),
    );
    if (low !== undefined && high !== undefined) {
      marks.push(rule(x(low), middle, x(high), middle, "whisker"));
    }
    if (isCutOff(bars[row])) marks.push(arrowhead(middle));
  });
  return chart(title, WIDTH, bottom + BELOW, marks);
}
