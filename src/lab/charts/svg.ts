/** What all charts share: markup, colours for light and dark, and axes. */

export function escapeText(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

type Attributes = Readonly<Record<string, string | number>>;

/** Escapes the attributes. The children are markup already. */
export function element(name: string, attributes: Attributes, ...children: string[]): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    const text = typeof value === "number" ? String(Number(value.toFixed(1))) : escapeText(value);
    return ` ${key}="${text}"`;
  });
  return `<${name}${written.join("")}>${children.join("")}</${name}>`;
}

export function label(x: number, y: number, text: string, anchor = "start", kind = "ink"): string {
  return element("text", { x, y, "text-anchor": anchor, class: kind }, escapeText(text));
}

export function rule(x1: number, y1: number, x2: number, y2: number, kind: string): string {
  return element("line", { x1, y1, x2, y2, class: kind });
}

const LIGHT = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#b0508c",
  "#a87900",
  "#6a4cc4",
  "#8c959f",
  "#8a3324",
];
const DARK = [
  "#56b4e9",
  "#ff8f4d",
  "#3fcf9f",
  "#f09ad0",
  "#f0cc52",
  "#b39dff",
  "#6e7681",
  "#f2f2f2",
];
export const COLOUR_COUNT = LIGHT.length;
export const Colour = { blue: 0, orange: 1, green: 2, grey: 6 } as const;

const palette = (colours: readonly string[]): string =>
  colours.map((colour, index) => `.chart .series${index}{color:${colour}}`).join("");

export const CHART_STYLE = `
.chart{--paper:#fff;--ink:#1c2128;--faint:#57606a;--grid:#dde1e6;font:12px system-ui,sans-serif}
${palette(LIGHT)}
@media (prefers-color-scheme:dark){
.chart{--paper:#0d1117;--ink:#e6edf3;--faint:#9da7b1;--grid:#30363d}
${palette(DARK)}}
.narrow{display:none}
@media (max-width:640px){.narrow{display:block}.wide{display:none}}
.chart .paper{fill:var(--paper)}
.chart .ink{fill:var(--ink)}
.chart .title{fill:var(--ink);font-size:14px;font-weight:600}
.chart .faint{fill:var(--faint)}
.chart .grid{stroke:var(--grid)}
.chart .whisker{stroke:var(--ink);stroke-width:1.5}
.chart .guide{stroke:var(--faint);stroke-dasharray:4 3}
.chart .solid{fill:currentColor}
.chart .curve{fill:none;stroke:currentColor;stroke-width:2;stroke-linejoin:round}
.chart .thin{stroke-width:1}
.chart .dashed{stroke-dasharray:5 4}
`;

/** A whole chart. It needs `CHART_STYLE` on its page, or to go through `standalone`. */
export function chart(title: string, width: number, height: number, marks: string[]): string {
  return element(
    "svg",
    {
      class: "chart",
      viewBox: `0 0 ${width} ${height}`,
      width,
      role: "img",
      "aria-label": title,
    },
    element("rect", { width, height, class: "paper" }),
    label(8, 20, title, "start", "title"),
    marks.join("\n"),
  );
}

export const NARROW_WIDTH = 360;

/** A wide chart would shrink to nothing on a phone, so a page has two, and `CHART_STYLE` shows the one that fits. */
export function inBothWidths(draw: (isNarrow: boolean) => string): string {
  return (
    element("div", { class: "wide" }, draw(false)) + element("div", { class: "narrow" }, draw(true))
  );
}

/** A chart as a file of its own. */
export function standalone(svg: string): string {
  return `${svg.replace(">", ` xmlns="http://www.w3.org/2000/svg"><style>${CHART_STYLE}</style>`)}\n`;
}

export interface Axis {
  readonly title: string;
  /** In rising order. The first and the last are the ends of the axis. */
  readonly ticks: readonly number[];
  format(value: number): string;
  /** Makes the axis other than linear. */
  warp?(value: number): number;
}

/** From a value to its coordinate, on an axis that runs from `start` to `end`. */
export function scaleOf(axis: Axis, start: number, end: number): (value: number) => number {
  const warp = axis.warp ?? Number;
  const [first, last] = [warp(axis.ticks[0]), warp(axis.ticks[axis.ticks.length - 1])];
  if (first === last) return () => (start + end) / 2;
  return (value) => start + ((warp(value) - first) / (last - first)) * (end - start);
}

function axisInSteps(title: string, highest: number, step: number, format: Axis["format"]): Axis {
  const length = Math.max(1, Math.ceil(highest / step)) + 1;
  const ticks = Array.from({ length }, (_, index) => Number((index * step).toPrecision(12)));
  return { title, ticks, format };
}

/** From 0, in round steps. */
export function linearAxis(title: string, highest: number, format: Axis["format"] = String): Axis {
  const least = (highest || 1) / 5;
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = unit * ([1, 2, 5].find((factor) => unit * factor >= least) ?? 10);
  return axisInSteps(title, highest, step, format);
}

/** From 0, in steps of a power of two. */
export function binaryAxis(title: string, highest: number, format: Axis["format"]): Axis {
  return axisInSteps(title, highest, 2 ** Math.ceil(Math.log2((highest || 4) / 4)), format);
}

/** For counts: powers of ten, with 0 one step before 1. */
export function logAxis(title: string, highest: number, format: Axis["format"]): Axis {
  const length = Math.max(1, Math.ceil(Math.log10(highest))) + 1;
  const ticks = [0, ...Array.from({ length }, (_, power) => 10 ** power)];
  return { title, ticks, format, warp: (value) => (value < 1 ? -1 : Math.log10(value)) };
}

/** The given values, evenly spaced. */
export function steppedAxis(title: string, ticks: readonly number[], format: Axis["format"]): Axis {
  return { title, ticks, format, warp: (value) => ticks.indexOf(value) };
}
