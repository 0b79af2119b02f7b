/** The results of `compare`, for a terminal. */

import { PAGE_WIDTH, columnWidths, excerpt, formatBytes, textTable, wrap } from "../format.ts";
import { COLUMNS, cellsOf, commandOf, methodOf, notesOf } from "./findings.ts";
import { isFinished, rowsAt, type Results, type Row } from "./results.ts";

const ALIGNMENT = `l${"r".repeat(COLUMNS.length - 1)}l`;
/** What fits of an error beside its label. */
const ERROR_WIDTH = 68;
const LONGEST_ERROR = 400;

function tableOf(rows: readonly Row[]): string {
  const headings = ["", "mode"].map((first, line) => [
    first,
    ...COLUMNS.map(({ heading }) => heading[line]),
  ]);
  const lines = [...headings, ...rows.map(cellsOf)];
  const [, ...figures] = columnWidths(lines, ALIGNMENT.length);
  const labelRoom = figures.reduce((left, width) => left - width - 1, PAGE_WIDTH);
  // A label that would crowd out the figures gets a line to itself.
  const fitted = lines.flatMap(([label, ...cells]) =>
    label.length > labelRoom ? [[label], ["", ...cells]] : [[label, ...cells]],
  );
  return textTable(ALIGNMENT, fitted, true);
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
  const tables = liveHeaps.map(
    (bytes) =>
      (hasLiveHeap ? `Live heap: ${formatBytes(bytes)}\n` : "") + tableOf(rowsAt(results, bytes)),
  );
  return [
    `${excerpt(commandOf(results), PAGE_WIDTH - method.length - 2)}: ${method}`,
    ...tables,
    [...longErrors(results), ...notesOf(results)].map(wrap).join("\n"),
  ];
}
