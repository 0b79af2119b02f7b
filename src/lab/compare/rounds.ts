/** Decides which series run in each round. */

import { isBeyondDoubt, pairedRatio, roundsToSettle, sum } from "../statistics.ts";

/**
 * Beyond the fewest, a round starts only if it should end within the budget. After those, rows that
 * are in doubt run on with their base, for as long as `settlingBudgetMs` in all may settle them.
 */
export const DEFAULT_ROUNDS = {
  fewest: 3,
  most: 10,
  budgetMs: 15_000,
  settlingBudgetMs: 30_000,
} as const;

interface Setting {
  readonly mode: { readonly name: string };
  readonly collector: string;
}

/** What the decision needs of a series. */
export interface Sampled extends Setting {
  readonly liveHeapBytes: number;
  readonly runs: readonly { readonly ms: number }[];
  readonly failure?: unknown;
}

export const timesOf = ({ runs }: Sampled): number[] => runs.map(({ ms }) => ms);

/** The first series at the same live-heap size that has not failed. */
export function baseOf<Series extends Sampled>(series: Series, all: readonly Series[]): Series {
  return all.find((each) => !each.failure && each.liveHeapBytes === series.liveHeapBytes) ?? series;
}

/** No number of runs can settle which of two such series is faster. */
export function doSameWork(one: Setting, other: Setting): boolean {
  return one.mode.name === other.mode.name && one.collector === other.collector;
}

/** Runs are paired by round, so a series that has missed one cannot take part again. */
function inDoubt<Series extends Sampled>(
  all: readonly Series[],
  round: number,
  runsLeft: number,
): Series[] {
  const doubts = all.flatMap((series) => {
    const base = baseOf(series, all);
    if (doSameWork(series, base) || series.runs.length < round || base.runs.length < round)
      return [];
    const ratio = pairedRatio(timesOf(series), timesOf(base));
    const needed = isBeyondDoubt(ratio) ? undefined : roundsToSettle(ratio, round);
    return needed === undefined ? [] : [{ series, base, rounds: needed - round }];
  });
  const chosen = new Set<Series>();
  let cost = 0;
  for (const { series, base, rounds } of doubts.sort((a, b) => a.rounds - b.rounds)) {
    if (cost + 2 * rounds > runsLeft) break;
    // The base has to keep pace only with the row that takes longest, which is the last.
    cost += rounds;
    chosen.add(series).add(base);
  }
  return all.filter((series) => chosen.has(series));
}

/** None, once the experiment is over. `runs` is the number that the user asked for, if any. */
export function dueInRound<Series extends Sampled>(
  all: readonly Series[],
  round: number,
  elapsedMs: number,
  runs?: number,
): Series[] {
  const { fewest, most, budgetMs, settlingBudgetMs } = DEFAULT_ROUNDS;
  const going = all.filter(({ failure }) => !failure);
  if (round < (runs ?? fewest)) return going;
  if (runs !== undefined) return [];
  const msPerRun = elapsedMs / sum(all.map((series) => series.runs.length));
  const areLevel = going.every((series) => series.runs.length === round);
  if (areLevel && round < most && elapsedMs + going.length * msPerRun <= budgetMs) return going;
  return inDoubt(going, round, (settlingBudgetMs - elapsedMs) / msPerRun);
}
