/** Makes a failing program smaller, going by its indentation and its brackets alone. */

/** Shrinking is a convenience, so it stops after this many tries. */
const MAX_TRIES = 600;

const indentOf = (line: string): number => line.length - line.trimStart().length;

/** The program without the statement at a line, or with only the inside of its block. */
function* withoutStatement(lines: readonly string[], start: number): Generator<string[]> {
  const indent = " ".repeat(indentOf(lines[start]));
  const otherwise = `${indent}else`;
  let end = start + 1;
  const isInside = (line: string): boolean =>
    indentOf(line) > indentOf(lines[start]) || (line === otherwise && /then$/.test(lines[start]));
  while (end < lines.length && isInside(lines[end])) end++;
  const isBlock = end > start + 1 || lines[end]?.startsWith(`${indent}end`);
  if (isBlock) yield lines.toSpliced(start, end - start + 1);
  if (end > start + 1) {
    const inside = lines.slice(start + 1, end).map((line) => line.slice(2));
    const split = lines.slice(start + 1, end).indexOf(otherwise);
    const arms = split < 0 ? [inside] : [inside.slice(0, split), inside.slice(split + 1)];
    for (const arm of arms) yield lines.toSpliced(start, end - start + 1, ...arm);
  } else yield lines.toSpliced(start, 1);
}

function closingOf(text: string, open: number): number {
  for (let [at, depth] = [open, 0]; at < text.length; at++) {
    depth += Number(text[at] === "(") - Number(text[at] === ")");
    if (depth === 0) return at;
  }
  return open;
}

/** The program with a bracketed expression replaced by a constant, or by one inside it. */
function* withSimplerGroup(text: string, open: number): Generator<string> {
  const close = closingOf(text, open);
  if (text[open] !== "(" || close - open < 6) return;
  const replace = (inside: string): string => text.slice(0, open) + inside + text.slice(close + 1);
  yield replace("(1)");
  for (let at = open + 1; at < close; at++) {
    if (text[at] !== "(") continue;
    yield replace(text.slice(at, closingOf(text, at) + 1));
    at = closingOf(text, at);
  }
}

export function shrink(source: string, fails: (source: string) => boolean): string {
  let best = source;
  let tries = 0;
  const improves = (candidate: string): boolean => {
    if (tries++ >= MAX_TRIES || !fails(candidate)) return false;
    best = candidate;
    return true;
  };
  for (let before = ""; before !== best;) {
    before = best;
    // From the end, so that a use goes before its declaration.
    for (let line = best.split("\n").length - 1; line >= 0; line--) {
      const lines = best.split("\n");
      if (line < lines.length && !/^\s*(end\b|else$|until )/.test(lines[line]))
        [...withoutStatement(lines, line)].some((each) => improves(each.join("\n")));
    }
    for (let at = 0; at < best.length; at++) [...withSimplerGroup(best, at)].some(improves);
  }
  return best;
}
