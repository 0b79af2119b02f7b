/** Figures and tables as plain text. */

export const PAGE_WIDTH = 100;

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

function threeDigits(value: number): string {
  return value >= 100 ? value.toFixed(0) : String(Number(value.toFixed(value >= 10 ? 1 : 2)));
}

function scaled(value: number, step: number, units: readonly string[]): string {
  let [rest, unit] = [value, 0];
  for (; Math.round(rest) >= 1000 && unit < units.length - 1; unit++) rest /= step;
  return threeDigits(rest) + units[unit];
}

/** At most five characters. */
export function shortCount(count: number): string {
  return scaled(count, 1000, ["", "k", "M", "G", "T"]);
}

export function formatBytes(bytes: number): string {
  return scaled(bytes, 1024, [" B", " KiB", " MiB", " GiB", " TiB"]);
}

export function formatMs(ms: number): string {
  return ms.toFixed(ms >= 100 || ms === 0 ? 0 : 1);
}

export function formatPause(ms: number): string {
  return ms.toFixed(ms >= 100 ? 0 : ms >= 10 ? 1 : 2);
}

export function formatDuration(ms: number): string {
  return scaled(ms, 1000, [" ms", " s"]);
}

export function formatRatio(ratio: number): string {
  return ratio >= 1000 ? ">999" : ratio.toFixed(ratio >= 100 ? 0 : ratio >= 10 ? 1 : 2);
}

/** Shows 0% and 100% only for none and all. */
export function formatShare(part: number, whole: number): string {
  if (whole === 0) return "-";
  if (part === 0 || part === whole) return part === 0 ? "0%" : "100%";
  const percent = (100 * part) / whole;
  if (percent < 0.01) return "<0.01%";
  return percent > 99.99 ? ">99.99%" : `${percent.toFixed(2)}%`;
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** As in "a, b and c". */
export function listed(items: readonly string[]): string {
  return new Intl.ListFormat("en-GB").format(items);
}

/** A script's text as one line of at most `width` characters, with no terminal escapes. */
export function excerpt(text: string, width: number): string {
  const line = text.slice(0, 2 * width + 2).replace(/\p{Cc}/gu, " ");
  return line.length <= width ? line : `${line.slice(0, width - 3)}...`;
}

/** Breaks a text between words. A longer word has a line to itself. */
export function linesWithin(text: string, width: number, indent = ""): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + word.length < width) lines[last] += ` ${word}`;
    else lines.push(last >= 0 ? indent + word : word);
  }
  return lines;
}

/** Continuation lines are indented. */
export function wrap(text: string): string {
  return linesWithin(text, PAGE_WIDTH, "  ")
    .map((line) => excerpt(line, PAGE_WIDTH))
    .join("\n");
}

type Rows = readonly (readonly string[])[];

/** In a row with too few cells, the last one runs on across the other columns. */
function runsOn(row: readonly string[], column: number, columns: number): boolean {
  return row.length < columns && column === row.length - 1;
}

export function columnWidths(rows: Rows, columns: number): number[] {
  return Array.from({ length: columns }, (_, at) =>
    Math.max(...rows.map((row) => (runsOn(row, at, columns) ? 0 : (row[at]?.length ?? 0)))),
  );
}

/**
 * `alignment` has an "l" or an "r" for each column. Lines are cut at the edge of the page, but
 * first, if `canSqueeze`, as many gaps as it takes shrink from two spaces to one.
 */
export function textTable(alignment: string, rows: Rows, canSqueeze = false): string {
  const widths = columnWidths(rows, alignment.length);
  const excess = widths.reduce((total, each) => total + each + 2, -2) - PAGE_WIDTH;
  const pad = (cell: string, at: number, row: readonly string[]): string => {
    const isLeft = alignment[at] === "l" || runsOn(row, at, alignment.length);
    const padded = isLeft ? cell.padEnd(widths[at]) : cell.padStart(widths[at]);
    return padded + (canSqueeze && at < excess ? " " : "  ");
  };
  return rows.map((row) => excerpt(row.map(pad).join("").trimEnd(), PAGE_WIDTH)).join("\n");
}
