/** A chart of lines over two axes. */

import {
  COLOUR_COUNT,
  chart,
  element,
  inBothWidths,
  label,
  NARROW_WIDTH,
  rule,
  scaleOf,
  type Axis,
} from "./svg.ts";

export type Point = readonly [x: number, y: number];

export interface Line {
  /** For the legend. */
  readonly name?: string;
  readonly points: readonly Point[];
  /** The points that get a dot. All of them, if absent. */
  readonly marked?: readonly Point[];
}

export interface LineChart {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly lines: readonly Line[];
  /** Half the width, for setting side by side, with dots in a colour of their own and no legend. */
  readonly isSmall?: boolean;
}

const [LEFT, TOP, BELOW] = [76, 40, 44];
const LEGEND_ROW = 18;

function legendEntry(name: string, kind: string, x: number, y: number): string {
  return rule(x, y, x + 22, y, kind) + label(x + 28, y + 4, name);
}

export function lineChart(
  { title, x, y, lines, isSmall = false }: LineChart,
  isNarrow = false,
): string {
  const [width, right] = isSmall
    ? [432, 412]
    : isNarrow
      ? [NARROW_WIDTH, NARROW_WIDTH - 28]
      : [880, 670];
  const bottom = isSmall ? 150 : isNarrow ? 220 : Math.max(290, TOP + lines.length * LEGEND_ROW);
  const [legendX, legendY] = isNarrow ? [LEFT, bottom + BELOW + 12] : [right + 24, TOP];
  const [toX, toY] = [scaleOf(x, LEFT, right), scaleOf(y, bottom, TOP)];

  const marks = [
    ...y.ticks.flatMap((tick) => [
      rule(LEFT, toY(tick), right, toY(tick), "grid"),
      label(LEFT - 8, toY(tick) + 4, y.format(tick), "end", "faint"),
    ]),
    ...x.ticks.map((tick) => label(toX(tick), bottom + 17, x.format(tick), "middle", "faint")),
    label((LEFT + right) / 2, bottom + 35, x.title, "middle", "faint"),
    element(
      "g",
      { transform: `translate(16 ${(TOP + bottom) / 2}) rotate(-90)` },
      label(0, 0, y.title, "middle", "faint"),
    ),
  ];
  lines.forEach(({ name, points, marked = points }, index) => {
    const colour = `series${index % COLOUR_COUNT}`;
    const kind = `curve ${colour}${index >= COLOUR_COUNT ? " dashed" : ""}${isSmall ? " thin" : ""}`;
    const path = points.map(([px, py]) => `${toX(px).toFixed(1)},${toY(py).toFixed(1)}`);
    const dot = { r: isSmall ? 2 : 3, class: `solid ${isSmall ? "series1" : colour}` };
    marks.push(
      element("polyline", { points: path.join(" "), class: kind }),
      ...marked.map(([px, py]) => element("circle", { cx: toX(px), cy: toY(py), ...dot })),
    );
    if (name) marks.push(legendEntry(name, kind, legendX, legendY + index * LEGEND_ROW));
  });
  return chart(
    title,
    width,
    isNarrow ? legendY + lines.length * LEGEND_ROW : bottom + BELOW,
    marks,
  );
}

export const lineCharts = (plan: LineChart): string =>
  inBothWidths((isNarrow) => lineChart(plan, isNarrow));
