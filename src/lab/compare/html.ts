/** The results of `compare`, as a page. */

import { element } from "../charts/svg.ts";
import { formatBytes } from "../format.ts";
import { describeMachine, htmlTable, modeGlossary, page, textElement } from "../page.ts";
import {
  heapFloatsChart,
  heapOverTimeCharts,
  liveHeapChart,
  pauseChart,
  timeChart,
} from "./charts.ts";
import { conclusionOf } from "./conclusion.ts";
import { defaultTierNote } from "./default-tier.ts";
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

const COLUMN_KEY =
  "Heap floats took a cell that the collector has to free, and register floats an fp register, which it does not. " +
  "A flush empties the nursery's registers. Pauses are in ms.";

function table(rows: readonly Row[], columns: readonly Column[]): string {
  const headings = ["mode", ...columns.map(({ heading }) => heading.join("\n").trim())];
  const body = rows.map((row) => [row.label, ...cellsOf(row, columns)]);
  return htmlTable("l".padEnd(headings.length, "r"), [headings, ...body]);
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

export function figures(rows: readonly Row[]): string[] {
  const finished = rows.filter(isFinished);
  if (finished.length === 0) return [table(rows, COLUMNS)];
  return [
    timeChart(finished),
    table(rows, COLUMNS),
    textElement("p", COLUMN_KEY, "method"),
    heapFloatsChart(finished),
    ...pauseSection(finished.filter(hasPaused)),
    ...heapSection(finished),
  ];
}

function liveHeapSections(results: Results): string[] {
  const { liveHeaps } = results.experiment;
  return liveHeaps.flatMap((bytes) => {
    const heading = bytes > 0 ? `With ${formatBytes(bytes)} of live data` : "Results";
    return [textElement("h2", heading), ...figures(rowsAt(results, bytes))];
  });
}

function defaultTierSection({ defaultTier }: Results): string[] {
  if (!defaultTier) return [];
  const finished = defaultTier.rows.filter(isFinished);
  return [
    textElement("h2", "In the default tier"),
    textElement(
      "p",
      `${methodOf(defaultTier)}. Compiled code keeps most floats unboxed in any mode. The times include compiling it.`,
      "method",
    ),
    finished.length > 0 ? timeChart(finished, "Time in the default tier") : "",
    table(defaultTier.rows, COLUMNS),
  ];
}

function curveSection(results: Results): string[] {
  if (!results.reference) return [];
  const [heading, chart] = [textElement("h2", "Live heap"), liveHeapChart(results)];
  if (results.experiment.liveHeaps.length > 1) return [heading, chart];
  const hint = "Only one size was run. Add --live-heap 0,1M,64M to see a curve for each mode.";
  return [heading, element("details", {}, textElement("summary", hint), chart)];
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

export function noteSection(results: Results): string[] {
  const notes = notesOf(results).map((note) => textElement("li", note));
  return notes.length > 0 ? [textElement("h2", "Notes"), element("ul", {}, ...notes)] : [];
}

export function resultsAsHtml(results: Results): string {
  const { machine, version, modes } = results.experiment;
  return page(`Float modes compared: ${commandOf(results)}`, conclusionOf(results), [
    textElement("p", defaultTierNote(results)),
    textElement("p", `${methodOf(results)}: ${describeMachine(machine, version)}.`, "method"),
    ...modeGlossary(modes),
    ...liveHeapSections(results),
    ...defaultTierSection(results),
    ...curveSection(results),
    ...noteSection(results),
    ...outputs(results),
  ]);
}
