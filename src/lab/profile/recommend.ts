/** Picks the mode that should suit a profile. */

import type { Stats } from "../../runtime/stats.ts";
import { DEFAULT_MODE, parseMode } from "../../value/modes.ts";
import { formatShare } from "../format.ts";
import type { Coverage } from "./census.ts";
import type { FittedWindow } from "./windows.ts";

export interface Recommendation {
  readonly mode: string;
  readonly reason: string;
}

interface Candidate {
  readonly mode: string;
  readonly kept: number;
  readonly shared?: number;
}

/** The share of floats that an encoding may miss, or a nursery let through. */
const TOLERANCE = 0.01;
/** Fewest tags first, since a VM has other uses for them. */
const SELF_TAGGING = ["self1", "self2", "self3", "self4"];

const unboxed = ({ kept, shared = 0 }: Candidate): number => kept + shared;

export function recommend(
  computed: number,
  coverage: readonly Coverage[],
  windows: readonly FittedWindow[],
  stats: Stats,
): Recommendation {
  if (computed === 0) {
    return { mode: DEFAULT_MODE, reason: "The script computes no floats." };
  }
  const slack = TOLERANCE * computed;
  const share = (count: number): string => formatShare(count, computed);
  const withNursery = (choice: Candidate, why: string): Recommendation => {
    const shared = choice.shared ? `, ${share(choice.shared)} share boxes` : "";
    const rest = unboxed(choice) < computed ? ", and the nursery takes the rest" : "";
    return {
      mode: parseMode(`${choice.mode}+nursery`).name,
      reason: `${choice.mode} keeps ${share(choice.kept)} of the floats in the word${shared}${rest}. ${why}`,
    };
  };
  const fixed = coverage.filter(({ mode }) => SELF_TAGGING.includes(mode));
  const moved = windows.filter(({ move }) => move !== 0);
  const candidates = fixed.flatMap((each): Candidate[] => [
    each,
    ...moved.filter(({ encoding }) => encoding === each.mode),
  ]);
  const enough = candidates.find(({ kept }) => computed - kept <= slack);
  if (enough) {
    const rivals = enough.mode.includes("@") ? "fixed encoding with as few" : "encoding with fewer";
    return withNursery(enough, `No ${rivals} tags keeps 99%.`);
  }

  // A window that misses more than that is still chosen if only more tags would match it.
  const bestFixed = Math.max(...fixed.map(({ kept }) => kept));
  const most = Math.max(bestFixed, ...moved.map(unboxed));
  const fitted = moved.find((each) => unboxed(each) >= most - slack);
  const unmoved = fixed.find(({ mode }) => mode === fitted?.encoding);
  if (fitted && unmoved && unboxed(fitted) > unmoved.kept + slack) {
    const rival = `Unmoved, ${unmoved.mode} keeps ${share(unmoved.kept)}`;
    return withNursery(fitted, `${rival}. nan keeps them all, but only integers of 48 bits.`);
  }

  const missed = "No self-tagging encoding keeps 99% of the floats in the word";
  const escaped = stats.floats.heapAllocated - stats.wideIntegers.heapAllocated;
  if (escaped <= slack && parseMode(stats.mode).fallback !== "heap") {
    return { mode: stats.mode, reason: `${missed}, but only ${share(escaped)} reach the heap.` };
  }
  return {
    mode: "nan+nursery",
    reason: `${missed}. nan keeps them all, and leaves integers beyond 48 bits to the nursery.`,
  };
}
