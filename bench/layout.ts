/** Lays out tables a line at a time, so that a long benchmark run shows results as they come. */

export interface Layout {
  header(engines: readonly string[]): string;
  row(label: string, cells: readonly string[]): string;
  note(text: string): string;
}

// All eight engines fit in 100 columns.
const PAGE_WIDTH = 100;
const LABEL_WIDTH = 12;
const CELL_WIDTH = 10;

function textRow(label: string, cells: readonly string[]): string {
  return [label.padEnd(LABEL_WIDTH), ...cells.map((cell) => cell.padStart(CELL_WIDTH))]
    .join(" ")
    .trimEnd();
}

/** A name such as "luajit-joff" takes two lines, and a long second half is cut short. */
function textHeader(engines: readonly string[]): string {
  const names = engines.map((engine) => engine.split("-")[0]);
  const variants = engines.map((engine) => {
    const variant = engine.split("-")[1] ?? "";
    return variant.length > CELL_WIDTH ? `${variant.slice(0, 6)}.` : variant;
  });
  return `${textRow("program", names)}\n${textRow("", variants)}`.trimEnd();
}

function wrap(text: string): string {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + word.length < PAGE_WIDTH) lines[last] += ` ${word}`;
    else lines.push(last >= 0 ? `  ${word}` : word);
  }
  return lines.join("\n");
}

function markdownRow(label: string, cells: readonly string[]): string {
  return `| ${[label, ...cells].join(" | ")} |`;
}

export const TEXT: Layout = { header: textHeader, row: textRow, note: wrap };

export const MARKDOWN: Layout = {
  header: (engines) =>
    `${markdownRow("program", engines)}\n| --- |${" ---: |".repeat(engines.length)}`,
  row: markdownRow,
  note: (text) => `- ${text}`,
};
