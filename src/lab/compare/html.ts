/** The results of `compare`, as one page that needs no script and no other file. */

import { CHART_STYLE, element, escapeText } from "../charts/svg.ts";
import { formatBytes } from "../format.ts";
import {
  heapFloatsChart,
  heapOverTimeCharts,
  liveHeapChart,
  pauseChart,
  timeChart,
} from "./charts.ts";
import {
  cellsOf,
  type Column,
  COLUMNS,
  commandOf,
  hasPaused,
  labelOf,
  methodOf,
  namesOf,
  notesOf,
  PAUSE_COLUMNS,
} from "./findings.ts";
import { isFinished, rowsAt, type FinishedRow, type Results, type Row } from "./results.ts";

const SHOWN_OUTPUT = 20_000;

const PAGE_STYLE = `
:root{color-scheme:light dark;--paper:#fff;--ink:#1c2128;--grid:#dde1e6;--bad:#b3261e}
@media (prefers-color-scheme:dark){
:root{--paper:#0d1117;--ink:#e6edf3;--grid:#30363d;--bad:#ff8b80}}
body{background:var(--paper);color:var(--ink);font:15px/1.5 system-ui,sans-serif;
max-width:880px;margin:2rem auto;padding:0 1rem;overflow-wrap:anywhere}
h1{font-size:1.5rem;margin-bottom:0}
h2{font-size:1.2rem;margin-top:2rem}
svg{max-width:100%;height:auto;display:block;margin:1rem 0}
.panels{display:flex;flex-wrap:wrap;gap:0 16px}
.panels svg{margin:0}
.scrolls{overflow-x:auto}
table{border-collapse:collapse;width:100%;font-size:13px;font-variant-numeric:tabular-nums}
th,td{padding:3px 6px;text-align:right;white-space:nowrap;border-bottom:1px solid var(--grid)}
thead th{white-space:pre;vertical-align:bottom}
th:first-child{text-align:left}
td.error{text-align:left;white-space:pre-wrap;color:var(--bad)}
pre{border:1px solid var(--grid);padding:.75rem;max-height:24rem;overflow:auto}
`;

const textElement = (name: string, text: string): string => element(name, {}, escapeText(text));

function tableRow(row: Row, columns: readonly Column[]): string {
  const [name, ...cells] = [row.label, ...cellsOf(row, columns)].map(escapeText);
  const attributes = { class: "error", colspan: columns.length };
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, name),
    ...cells.map((cell) => element("td", isFinished(row) ? {} : attributes, cell)),
  );
}

function table(rows: readonly Row[], columns: readonly Column[]): string {
  const headings = ["mode", ...columns.map(({ heading }) => heading.join("\n").trim())];
  const head = element("tr", {}, ...headings.map((heading) => textElement("th", heading)));
  const body = rows.map((row) => tableRow(row, columns));
  const parts = [element("thead", {}, head), element("tbody", {}, ...body)];
  return element("div", { class: "scrolls" }, element("table", {}, ...parts));
}

function pauseSection(paused: readonly FinishedRow[]): string[] {
  if (paused.length === 0) return [];
  return [textElement("h3", "Pauses"), table(paused, PAUSE_COLUMNS), pauseChart(paused)];
}

/** A heap that is never collected would be one straight line, and is only named. */
function heapSection(rows: readonly FinishedRow[]): string[] {
  const collected = rows.filter(({ stats }) => stats.gc.collections > 0);
  const others = rows.filter((row) => !collected.includes(row));
  const key =
    "A dot marks the end of a collection. Growth between two is drawn as a straight line.";
  return [
    textElement("h3", "Heap size over time"),
    others.length > 0 ? textElement("p", `No collection in: ${namesOf(others)}.`) : "",
    collected.length > 0 ? textElement("p", key) : "",
    element("div", { class: "panels" }, ...heapOverTimeCharts(collected)),
  ];
}

function charts(rows: readonly FinishedRow[]): string[] {
  if (rows.length === 0) return [];
  return [
    heapFloatsChart(rows),
    timeChart(rows),
    ...pauseSection(rows.filter(hasPaused)),
    ...heapSection(rows),
  ];
}

function liveHeapSections(results: Results): string[] {
  const { liveHeaps } = results.experiment;
  const sections = liveHeaps.flatMap((bytes) => {
    const rows = rowsAt(results, bytes);
    const heading = bytes > 0 ? `With ${formatBytes(bytes)} of live data` : "The script alone";
    return [textElement("h2", heading), table(rows, COLUMNS), ...charts(rows.filter(isFinished))];
  });
  if (!results.reference) return sections;
  const hint = "Only one size was run. Add --live-heap 0,1M,64M to see a curve for each mode.";
  return [
    ...sections,
    textElement("h2", "Live heap"),
    liveHeaps.length === 1 ? textElement("p", hint) : "",
    liveHeapChart(results),
  ];
}

/** Each different output, once. */
function outputs({ rows }: Results): string[] {
  const finished = rows.filter(isFinished);
  const distinct = new Map(finished.map(({ output }) => [output.digest, output]));
  return [...distinct.values()].flatMap(({ digest, text }) => {
    const names = new Set(finished.filter(({ output }) => output.digest === digest).map(labelOf));
    const shown = text.length > SHOWN_OUTPUT ? `${text.slice(0, SHOWN_OUTPUT)}\n[cut short]` : text;
    return [
      textElement("h2", distinct.size === 1 ? "Output" : `Output of ${[...names].join(", ")}`),
      text === "" ? textElement("p", "None.") : textElement("pre", shown),
    ];
  });
}

export function resultsAsHtml(results: Results): string {
  const title = `Float modes compared: ${commandOf(results)}`;
  return [
    "<!doctype html>",
    '<html lang="en">',
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    textElement("title", title),
    element("style", {}, PAGE_STYLE, CHART_STYLE),
    textElement("h1", title),
    textElement("p", `${methodOf(results)}, Node ${process.version}.`),
    element("ul", {}, ...notesOf(results).map((note) => textElement("li", note))),
    ...liveHeapSections(results),
    ...outputs(results),
    "</html>\n",
  ].join("\n");
}
