/** Tables in Markdown, and the markers between which a page holds them. */

const FIGURE = /<!-- figure: ([\w-]+) -->[^]*?<!-- end -->/g;

/** `alignment` has an "l" or an "r" for each column. Padded as Prettier would. */
export function markdownTable(alignment: string, rows: readonly (readonly string[])[]): string {
  const widths = [...alignment].map((_, at) => Math.max(3, ...rows.map((row) => row[at].length)));
  const pad = (cell: string, at: number): string =>
    alignment[at] === "l" ? cell.padEnd(widths[at]) : cell.padStart(widths[at]);
  const rule = widths.map((width, at) => (alignment[at] === "l" ? "" : ":").padStart(width, "-"));
  const [headings, ...body] = rows.map((row) => row.map(pad));
  return [headings, rule, ...body].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Throws unless the page has a place for each figure. It leaves the others as they are. */
export function replaceFigures(page: string, figures: Readonly<Record<string, string>>): string {
  const unplaced = new Set(Object.keys(figures));
  const result = page.replace(FIGURE, (old, name: string) => {
    if (!unplaced.delete(name)) return old;
    return `<!-- figure: ${name} -->\n\n${figures[name]}\n\n<!-- end -->`;
  });
  if (unplaced.size > 0) throw new Error(`the page has no place for ${[...unplaced].join(", ")}`);
  return result;
}
