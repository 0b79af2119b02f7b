/** The rows and the sentences that the terminal and the HTML page both show of a profile. */

import { formatMagnitude } from "../../value/magnitudes.ts";
import { DEFAULT_MODE, parseMode } from "../../value/modes.ts";
import { formatCount, formatShare, plural } from "../format.ts";
import type { Profile } from "./profiler.ts";
import type { Recommendation } from "./recommend.ts";

const SHOWN_LINES = 10;
const SOURCE_WIDTH = 30;

export interface Magnitude {
  readonly exponentBits: string;
  readonly range: string;
  readonly count: number;
}

/** Those that the script has floats in, from the smallest up. */
export function magnitudesOf({ histogram }: Profile): Magnitude[] {
  return [
    { exponentBits: "", range: "0", count: histogram.zeros },
    ...histogram.bands.map(({ exponentBits, low, high, count }) => ({
      exponentBits,
      range: `${formatMagnitude(low)} to ${formatMagnitude(high)}`,
      count,
    })),
    { exponentBits: "", range: "inf and NaN", count: histogram.infinitiesAndNaNs },
  ].filter(({ count }) => count > 0);
}

/** The fixed encodings, each followed by its fitted window if that keeps more. */
export function keepersOf({ encodings, windows }: Profile): { mode: string; kept: number }[] {
  return encodings.flatMap((fixed) => [
    fixed,
    ...windows.filter(({ encoding, move }) => encoding === fixed.mode && move !== 0),
  ]);
}

export function coverageRows(profile: Profile): string[][] {
  const { computedFloats } = profile;
  return [
    ["encoding", "in the word", "missed", "keeps"],
    ...keepersOf(profile).map(({ mode, kept }) => [
      mode,
      formatShare(kept, computedFloats),
      formatCount(computedFloats - kept),
      parseMode(mode).encoding?.keeps ?? "",
    ]),
  ];
}

export function windowNote({ windows }: Profile): string {
  const moved = windows.filter(({ move }) => move !== 0);
  if (moved.length === 0)
    return "No moved window keeps more than self1 and self2 do where they are.";
  const sharing = moved.map(({ mode, shared }) =>
    shared > 0
      ? ` Of what ${mode} misses, ${formatCount(shared)} are zero, inf or NaN, which share boxes.`
      : "",
  );
  return `@N is the window that fits this script best, moved by a factor of 2^N.${sharing.join("")}`;
}

export function heapSummary({ stats: { mode, floats, wideIntegers } }: Profile): string {
  if (floats.heapAllocated === 0) return `In ${mode}, no float reached the heap.`;
  const [wide, flushes] = [wideIntegers.heapAllocated, floats.nurseryFlushes];
  return (
    `In ${mode}, ${plural(floats.heapAllocated, "float")} reached the heap` +
    (wide > 0 ? `, counting ${plural(wide, "integer")} too wide for the word.` : ".") +
    (flushes > 0 ? " A flush of the nursery is charged to the line that was running." : "")
  );
}

/** Each has the count, the share, the place and the text of a line. */
export function lineRows({ lines, stats }: Profile): string[][] {
  return lines.slice(0, SHOWN_LINES).map(({ source, line, text, heapFloats }) => {
    const name = source.length > SOURCE_WIDTH ? `...${source.slice(3 - SOURCE_WIDTH)}` : source;
    const where = line > 0 ? `${name}:${line}` : name;
    return [
      formatCount(heapFloats),
      formatShare(heapFloats, stats.floats.heapAllocated),
      where,
      text,
    ];
  });
}

export function adviceOf({ mode, reason }: Recommendation): string {
  const { encoding, fallback } = parseMode(mode);
  const isDefault =
    `That is the default, so there is nothing to change: ${mode} is short for ` +
    `${encoding?.name}+${fallback}. `;
  return `Recommended: --floats ${mode}. ${mode === DEFAULT_MODE ? isDefault : ""}${reason}`;
}

export function conclusionOf(profile: Profile): string {
  const { computedFloats, recommendation } = profile;
  if (computedFloats === 0)
    return `The script computes no floats, so ${DEFAULT_MODE}, the default, suits it.`;
  const keptBy = (mode: string): string => {
    const name = parseMode(mode).encoding?.name;
    const found = keepersOf(profile).find((each) => each.mode === name);
    return found ? formatShare(found.kept, computedFloats) : name ? "some" : "none";
  };
  const { mode } = recommendation;
  const keeps = `it keeps ${keptBy(mode)} of the ${plural(computedFloats, "float")} in the word`;
  return mode === DEFAULT_MODE
    ? `The default mode, ${mode}, suits this script: ${keeps}.`
    : `The mode ${mode} suits this script: ${keeps}, where the default keeps ${keptBy(DEFAULT_MODE)}.`;
}
