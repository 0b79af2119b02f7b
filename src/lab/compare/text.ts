/** The results of `compare`, for a terminal. */

import { PAGE_WIDTH, columnWidths, excerpt, formatBytes, textTable, wrap } from "../format.ts";
import { conclusionOf } from "./conclusion.ts";
import { defaultTierNote } from "./default-tier.ts";
import {
  cellsOf,
  type Column,
  COLUMNS,
  commandOf,
  hasPaused,
  methodOf,
  notesOf,
  PAUSE_COLUMNS,
} from "./findings.ts";
import { isFinished, modeLabel, type Results, type Row, rowsAt } from "./results.ts";

/** What fits of an error beside its label. */
const ERROR_WIDTH = 68;
const LONGEST_ERROR = 400;

/** With both collectors, each has a line above its rows: a longer label would not fit. */
function linesOf(rows: readonly Row[], columns: readonly Column[]): string[][] {
  return rows.flatMap((row, index) => {
    const label = modeLabel(row);
    const isFirst = row.label !== label && row.collector !== rows[index - 1]?.collector;
    const line = [label, ...cellsOf(row, columns)];
    return isFirst ? [[`With the ${row.collector} collector:`], line] : [line];
  });
}

function tableOf(rows: readonly Row[], columns: readonly Column[]): string {
  if (rows.length === 0) return "";
  const alignment = `l${columns.map(({ heading }) => (heading[1] ? "r" : "l")).join("")}`;
  const headings = ["", "mode"].map((first, line) => [
    first,
    ...columns.map(({ heading }) => heading[line]),
  ]);
  const lines = [...headings, ...linesOf(rows, columns)];
  const [, ...figures] = columnWidths(lines, alignment.length);
  const labelRoom = figures.reduce((left, width) => left - width - 1, PAGE_WIDTH);
  // A label that would crowd out the figures gets a line to itself.
  const fitted = lines.flatMap(([label, ...cells]) =>
    label.length > labelRoom && cells.length > 0 ? [[label], ["", ...cells]] : [[label, ...cells]],
  );
  return textTable(alignment, fitted, true);
}

/** The errors that their rows had to cut short. */
function longErrors({ rows }: Results): string[] {
  const errors = new Set(rows.flatMap((row) => (isFinished(row) ? [] : [row.error])));
  return [...errors]
    .filter((error) => error.length > ERROR_WIDTH)
    .map((error) => `Error: ${excerpt(error, LONGEST_ERROR)}`);
}

export function resultsAsText(results: Results): string[] {
  const method = methodOf(results);
  const { liveHeaps } = results.experiment;
  const hasLiveHeap = liveHeaps.some((bytes) => bytes > 0);
  const tables = liveHeaps.flatMap((bytes) => {
    const rows = rowsAt(results, bytes);
    return [
      (hasLiveHeap ? `Live heap: ${formatBytes(bytes)}\n` : "") + tableOf(rows, COLUMNS),
      tableOf(rows.filter(hasPaused), PAUSE_COLUMNS),
    ];
  });
  return [
    `${excerpt(commandOf(results), PAGE_WIDTH - method.length - 2)}: ${method}`,
    ...tables,
    [conclusionOf(results), defaultTierNote(results)].filter(Boolean).map(wrap).join("\n"),
    [...longErrors(results), ...notesOf(results)].map(wrap).join("\n"),
  ];
}
