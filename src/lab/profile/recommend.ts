/** Picks the mode that should suit a profile. */

import type { Stats } from "../../runtime/stats.ts";
import { DEFAULT_MODE, parseMode } from "../../value/modes.ts";
import { formatShare } from "../format.ts";
import type { Coverage } from "./census.ts";

export interface Recommendation {
  readonly mode: string;
  readonly reason: string;
}

/** The share of floats that an encoding may miss, or a nursery let through. */
const TOLERANCE = 0.01;
/** Fewest tags first, since a VM has other uses for them. */
const SELF_TAGGING = ["self1", "self2", "self3", "self4"];

export function recommend(
  computed: number,
  coverage: readonly Coverage[],
  stats: Stats,
): Recommendation {
  if (computed === 0) {
    return { mode: DEFAULT_MODE, reason: "The script computes no floats." };
  }
  const enough = coverage
    .filter(({ name }) => SELF_TAGGING.includes(name))
    .find(({ kept }) => computed - kept <= TOLERANCE * computed);
  if (enough) {
    const rest = enough.kept < computed ? ", and the nursery takes the rest" : "";
    return {
      mode: parseMode(`${enough.name}+nursery`).name,
      reason:
        `${enough.name} keeps ${formatShare(enough.kept, computed)} of the floats in the word` +
        `${rest}. No encoding with fewer tags keeps 99%.`,
    };
  }

  const missed = "No self-tagging encoding keeps 99% of the floats in the word";
  const escaped = stats.floats.heapAllocated - stats.wideIntegers.heapAllocated;
  const share = formatShare(escaped, computed);
  if (escaped <= TOLERANCE * computed && parseMode(stats.mode).fallback !== "heap") {
    return { mode: stats.mode, reason: `${missed}, but only ${share} reach the heap.` };
  }
  return {
    mode: "nan+nursery",
    reason: `${missed}. nan keeps them all, and leaves integers beyond 48 bits to the nursery.`,
  };
}
