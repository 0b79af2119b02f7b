/** How the figures derive and write their numbers. */
import { formatRatio } from "../../src/lab/format.ts";
import type { Census } from "../../src/lab/profile/census.ts";
import { sum, type Ratio } from "../../src/lab/statistics.ts";

export const code = (name: string): string => `\`${name}\``;

export function withInterval({ value, low = value, high = value }: Ratio): string {
  return `${formatRatio(value)} (${formatRatio(low)}–${formatRatio(high)})`;
}

export function span(values: readonly number[]): string {
  return `${formatRatio(Math.min(...values))} to ${formatRatio(Math.max(...values))}`;
}

/** The two bands on either side of 2, which run from 1.1e-19 to 3.7e19. */
export function nearOne(census: Census): number {
  const central = census.histogram().bands.filter(({ low, high }) => low === 2 || high === 2);
  return sum(central.map(({ count }) => count));
}

export function keptBy(census: Census, encoding: string): number {
  return census.coverage().find(({ mode }) => mode === encoding)?.kept ?? 0;
}
