/** What the fuzzers report. */

export interface Finding {
  readonly seed: number;
  readonly title: string;
  /** The smallest input found that shows it, and what goes wrong. It may take a while. */
  explain(): string;
}

/** Counts what a run has covered. */
export class Tally {
  readonly counts = new Map<string, number>();

  add(name: string, amount = 1): void {
    this.counts.set(name, (this.counts.get(name) ?? 0) + amount);
  }

  toString(): string {
    return [...this.counts].map(([name, count]) => `${`${count}`.padStart(10)} ${name}`).join("\n");
  }
}

export function firstDifference(
  expected: readonly string[],
  actual: readonly string[],
): string | undefined {
  const longer = expected.length > actual.length ? expected : actual;
  const line = longer.findIndex((_, index) => expected[index] !== actual[index]);
  if (line < 0) return undefined;
  const [left = "", right = ""] = [expected[line], actual[line]];
  let column = 0;
  while (column < left.length && left[column] === right[column]) column++;
  const excerpt = (text: string): string => text.slice(Math.max(column - 80, 0), column + 120);
  return `line ${line + 1}\n  expected: ${excerpt(left)}\n  actual:   ${excerpt(right)}`;
}
