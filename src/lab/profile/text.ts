/** A profile, for a terminal. */

import { formatCount, formatShare, plural, textTable, wrap } from "../format.ts";
import {
  adviceOf,
  coverageRows,
  heapSummary,
  lineRows,
  magnitudesOf,
  windowNote,
} from "./findings.ts";
import type { Profile } from "./profiler.ts";

const BAR_WIDTH = 40;

function histogramTable(profile: Profile): string {
  const { computedFloats } = profile;
  const rows = magnitudesOf(profile).map(({ exponentBits, range, count }) => {
    const bar = "#".repeat(Math.round((BAR_WIDTH * count) / computedFloats));
    return [exponentBits, range, formatCount(count), formatShare(count, computedFloats), bar];
  });
  return textTable("llrrl", [["exponent", "magnitude", "floats", "share", ""], ...rows]);
}

function heapSection(profile: Profile): string {
  const [summary, rows] = [wrap(heapSummary(profile)), lineRows(profile)];
  if (rows.length === 0) return summary;
  return `${summary}\n${textTable("rrll", [["floats", "share", "line", ""], ...rows])}`;
}

export function profileAsText(file: string, profile: Profile): string[] {
  const { computedFloats, recommendation } = profile;
  const coverage = `${textTable("lrrl", coverageRows(profile))}\n${wrap(windowNote(profile))}`;
  return [
    wrap(`${file} computed ${plural(computedFloats, "float")}.`),
    ...(computedFloats > 0 ? [histogramTable(profile), coverage] : []),
    heapSection(profile),
    wrap(adviceOf(recommendation)),
  ];
}
