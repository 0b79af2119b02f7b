/** A profile, for a terminal. */

import { DEFAULT_MODE, ENCODINGS, parseMode } from "../../value/modes.ts";
import { formatMagnitude } from "../../value/magnitudes.ts";
import { formatCount, formatShare, plural, textTable, wrap } from "../format.ts";
import type { Profile } from "./profiler.ts";
import type { Recommendation } from "./recommend.ts";

const BAR_WIDTH = 40;
const SHOWN_LINES = 10;
const SOURCE_WIDTH = 30;

const formatRange = (low: number, high: number): string =>
  `${formatMagnitude(low)} to ${formatMagnitude(high)}`;

const KEEPS = new Map(ENCODINGS.map(({ name, keeps }) => [name, keeps]));

function histogramTable({ histogram, computedFloats }: Profile): string {
  const row = (bits: string, range: string, count: number): string[][] => {
    const bar = "#".repeat(Math.round((BAR_WIDTH * count) / computedFloats));
    const share = formatShare(count, computedFloats);
    return count === 0 ? [] : [[bits, range, formatCount(count), share, bar]];
  };
  return textTable("llrrl", [
    ["exponent", "magnitude", "floats", "share", ""],
    ...row("", "0", histogram.zeros),
    ...histogram.bands.flatMap(({ exponentBits, low, high, count }) =>
      row(exponentBits, formatRange(low, high), count),
    ),
    ...row("", "inf and NaN", histogram.infinitiesAndNaNs),
  ]);
}

function coverageTable({ encodings, computedFloats }: Profile): string {
  return textTable("lrrl", [
    ["encoding", "in the word", "missed", "keeps"],
    ...encodings.map(({ mode, kept }) => [
      mode,
      formatShare(kept, computedFloats),
      formatCount(computedFloats - kept),
      KEEPS.get(mode) ?? "",
    ]),
  ]);
}

function heapSection({ lines, stats: { mode, floats, wideIntegers } }: Profile): string {
  const total = floats.heapAllocated;
  if (total === 0) return `In ${mode}, no float reached the heap.`;
  const [wide, flushes] = [wideIntegers.heapAllocated, floats.nurseryFlushes];
  const summary =
    `In ${mode}, ${plural(total, "float")} reached the heap` +
    (wide > 0 ? `, counting ${plural(wide, "integer")} too wide for the word.` : ".") +
    (flushes > 0 ? " A flush of the nursery is charged to the line that was running." : "");
  const rows = lines.slice(0, SHOWN_LINES).map(({ source, line, text, heapFloats }) => {
    const name = source.length > SOURCE_WIDTH ? `...${source.slice(3 - SOURCE_WIDTH)}` : source;
    const where = line > 0 ? `${name}:${line}` : name;
    return [formatCount(heapFloats), formatShare(heapFloats, total), where, text];
  });
  return `${wrap(summary)}\n${textTable("rrll", [["floats", "share", "line", ""], ...rows])}`;
}

function advice({ mode, reason }: Recommendation): string {
  const { encoding, fallback } = parseMode(mode);
  const isDefault =
    `That is the default, so there is nothing to change: ${mode} is short for ` +
    `${encoding?.name}+${fallback}. `;
  return `Recommended: --floats ${mode}. ${mode === DEFAULT_MODE ? isDefault : ""}${reason}`;
}

export function profileAsText(file: string, profile: Profile): string[] {
  const { computedFloats, recommendation } = profile;
  return [
    wrap(`${file} computed ${plural(computedFloats, "float")}.`),
    ...(computedFloats > 0 ? [histogramTable(profile), coverageTable(profile)] : []),
    heapSection(profile),
    wrap(advice(recommendation)),
  ];
}
