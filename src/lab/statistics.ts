/** Ratios of times, and whether they can be told from noise. */

export interface Ratio {
  /** The geometric mean of the rounds' ratios. */
  readonly value: number;
  /** Its 95% confidence interval. Absent for a single round. */
  readonly low?: number;
  readonly high?: number;
}

export type Verdict = "faster" | "slower" | "within noise" | "one run";

/** Student's t for a two-sided 95% interval, from 1 degree of freedom up. */
const T_95 = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];

/** Beyond the table, this approximation is right to two decimals. */
const studentT = (degrees: number): number => T_95[degrees - 1] ?? 1.96 + 2.6 / degrees;

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((left, right) => left - right);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The least of the sorted values that this share of them do not exceed. */
export function percentile(sorted: ArrayLike<number>, share: number): number {
  return sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)];
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(sum(values.map(Math.log)) / values.length);
}

/** Pairs the runs of each round, so that a slow spell that falls on both cancels out. */
export function pairedRatio(times: readonly number[], baseTimes: readonly number[]): Ratio {
  const ratios = times.slice(0, baseTimes.length).map((ms, round) => ms / baseTimes[round]);
  const value = geometricMean(ratios);
  const rounds = ratios.length;
  if (rounds < 2) return { value };
  const variance = sum(ratios.map((ratio) => Math.log(ratio / value) ** 2)) / (rounds - 1);
  const factor = Math.exp(studentT(rounds - 1) * Math.sqrt(variance / rounds));
  return { value, low: value / factor, high: value * factor };
}

export function verdictOf({ low, high }: Ratio): Verdict {
  if (low === undefined || high === undefined) return "one run";
  if (high < 1) return "faster";
  return low > 1 ? "slower" : "within noise";
}

/** With this much added to t, four experiments in five find a difference that is real. */
const POWER_80 = 0.84;
export const MOST_ROUNDS_ADVISED = 200;

/**
 * How many rounds should tell a ratio from 1, if it is right and the noise stays as it is.
 * Undefined if that is more than is worth advising.
 */
export function roundsToSettle({ value, high }: Ratio, rounds: number): number | undefined {
  if (high === undefined) return undefined;
  const deviation = (Math.log(high / value) * Math.sqrt(rounds)) / studentT(rounds - 1);
  for (let needed = rounds + 1; needed <= MOST_ROUNDS_ADVISED; needed++) {
    const margin = ((studentT(needed - 1) + POWER_80) * deviation) / Math.sqrt(needed);
    if (margin < Math.abs(Math.log(value))) return needed;
  }
  return undefined;
}

/**
 * Whether even twice the interval leaves out 1. Sampling that stopped at the first verdict would
 * in time turn any noise into one.
 */
export function isBeyondDoubt({ value, high = Infinity }: Ratio): boolean {
  return Math.abs(Math.log(value)) > 2 * Math.log(high / value);
}

/** Starts each round one item later, so that none always runs first or last. */
export function inTurn<Item>(items: readonly Item[], round: number): Item[] {
  const first = round % items.length;
  return [...items.slice(first), ...items.slice(0, first)];
}
