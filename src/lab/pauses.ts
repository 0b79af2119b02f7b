/** The spread of the collector's pauses in one run. */

import { median, percentile } from "./statistics.ts";

/** The times are 0 if there was no pause. */
export interface Pauses {
  readonly count: number;
  readonly minMs: number;
  readonly medianMs: number;
  readonly p90Ms: number;
  readonly p99Ms: number;
  readonly maxMs: number;
}

export function spreadOf(pausesMs: readonly number[]): Pauses {
  const sorted = Float64Array.from(pausesMs).sort();
  const at = (share: number): number => (sorted.length > 0 ? percentile(sorted, share) : 0);
  const count = sorted.length;
  return { count, minMs: at(0), medianMs: at(0.5), p90Ms: at(0.9), p99Ms: at(0.99), maxMs: at(1) };
}

/** Each figure's median over several runs. */
export function medianSpread(spreads: readonly Pauses[]): Pauses {
  const of = (field: keyof Pauses): number => median(spreads.map((spread) => spread[field]));
  return {
    count: Math.ceil(of("count")),
    minMs: of("minMs"),
    medianMs: of("medianMs"),
    p90Ms: of("p90Ms"),
    p99Ms: of("p99Ms"),
    maxMs: of("maxMs"),
  };
}
