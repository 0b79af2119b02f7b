/** Figures and tables as plain text. */

export const PAGE_WIDTH = 100;

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

function threeDigits(value: number): string {
  return value >= 100 ? value.toFixed(0) : String(Number(value.toPrecision(3)));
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

/** Two digits, as the papers give the edges of a range. */
export function formatMagnitude(value: number): string {
  return value
    .toExponential(1)
    .replace("+", "")
    .replace(/\.0e0$/, "");
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** A script's text as one line of at most `width` characters, with no terminal escapes. */
export function excerpt(text: string, width: number): string {
  const line = text.slice(0, 2 * width + 2).replace(/\p{Cc}/gu, " ");
  return line.length <= width ? line : `${line.slice(0, width - 3)}...`;
}

/** Continuation lines are indented. */
export function wrap(text: string): string {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + word.length < PAGE_WIDTH) lines[last] += ` ${word}`;
    else lines.push(excerpt(last >= 0 ? `  ${word}` : word, PAGE_WIDTH));
  }
  return lines.join("\n");
}

/**
 * `alignment` has an "l" or an "r" for each column. In a row with fewer cells than that, the last
 * cell runs on across the rest. A table that is a little too wide gets narrower gaps.
 */
export function textTable(alignment: string, rows: readonly (readonly string[])[]): string {
  const runsOn = (row: readonly string[], column: number): boolean =>
    row.length < alignment.length && column === row.length - 1;
  const widths = [...alignment].map((_, column) =>
    Math.max(...rows.map((row) => (runsOn(row, column) ? 0 : (row[column]?.length ?? 0)))),
  );
  const excess = widths.reduce((total, each) => total + each + 2, -2) - PAGE_WIDTH;
  // Narrower gaps cannot save a table whose last column is free text, so that is cut instead.
  const narrowGaps = excess < alignment.length ? excess : 0;
  const pad = (cell: string, column: number, row: readonly string[]): string => {
    const isLeft = alignment[column] === "l" || runsOn(row, column);
    const padded = isLeft ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
    return padded + (column < narrowGaps ? " " : "  ");
  };
  return rows.map((row) => excerpt(row.map(pad).join("").trimEnd(), PAGE_WIDTH)).join("\n");
}
