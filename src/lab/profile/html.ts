/** A profile, as a page. */

import { DEFAULT_MODE, parseMode } from "../../value/modes.ts";
import { barCharts } from "../charts/bars.ts";
import { type Axis, Colour } from "../charts/svg.ts";
import { formatShare } from "../format.ts";
import { describeMachine, htmlTable, modeGlossary, page, textElement } from "../page.ts";
import type { FloatProfile } from "../types.ts";
import {
  adviceOf,
  coverageRows,
  heapSummary,
  keepersOf,
  lineRows,
  magnitudesOf,
  windowNote,
} from "./findings.ts";
import type { Profile } from "./profiler.ts";

const shareAxis = (title: string): Axis => ({
  title,
  ticks: [0, 25, 50, 75, 100],
  format: (value) => `${value}%`,
});

function shareOf(count: number, { computedFloats }: Profile): { value: number; text: string } {
  return { value: (100 * count) / computedFloats, text: formatShare(count, computedFloats) };
}

function floatSections(profile: Profile): string[] {
  if (profile.computedFloats === 0) return [];
  const chosen = parseMode(profile.recommendation.mode).encoding?.name;
  const magnitudes = magnitudesOf(profile).map(({ range, count }) => ({
    name: range,
    ...shareOf(count, profile),
  }));
  const keepers = keepersOf(profile).map(({ mode, kept }) => ({
    name: mode,
    ...shareOf(kept, profile),
    colour: mode === chosen ? Colour.green : Colour.grey,
  }));
  const axis = shareAxis("share of the computed floats");
  return [
    textElement("h2", "Which floats it computes"),
    barCharts({ title: "Floats by magnitude", axis, bars: magnitudes }),
    textElement("h2", "Which encodings keep them"),
    textElement(
      "p",
      `A float that stays in the word takes no memory of its own. ${windowNote(profile)}`,
    ),
    barCharts({
      title: "Floats kept in the word",
      axis: { ...axis, title: `${axis.title}; the recommended encoding is green` },
      bars: keepers,
    }),
    htmlTable("lrrl", coverageRows(profile)),
  ];
}

function heapSection(profile: Profile): string[] {
  const rows = lineRows(profile).map(([count, share, where, text]) => [where, count, share, text]);
  return [
    textElement("h2", "Which lines send them to the heap"),
    textElement("p", heapSummary(profile)),
    rows.length > 0 ? htmlTable("lrrl", [["line", "floats", "share", "source"], ...rows]) : "",
  ];
}

function tierNote({ recommendation: { mode }, lua }: FloatProfile, command: string): string[] {
  const counts =
    "These are the interpreter's counts. The default tier, which is what users run, keeps most floats " +
    "unboxed in any mode, and encodes only those that a script stores or passes on.";
  if (mode === DEFAULT_MODE) return [textElement("p", counts)];
  const timing = `neap compare --lua ${lua} --modes ${DEFAULT_MODE},${mode} --html times.html ${command}`;
  return [textElement("p", `${counts} This times both tiers:`), textElement("pre", timing)];
}

export function profileAsHtml(profile: FloatProfile): string {
  const { script, args, conclusion, error, recommendation, machine, lua, stats } = profile;
  const command = [script, ...args].join(" ");
  const shown = profile.computedFloats > 0 ? keepersOf(profile).map(({ mode }) => mode) : [];
  return page(`Floats profiled: ${command}`, conclusion, [
    error === undefined ? "" : textElement("p", `The script stopped early: ${error}`, "error"),
    textElement("p", adviceOf(recommendation)),
    ...tierNote(profile, command),
    textElement("p", `One run in ${stats.mode}: ${describeMachine(machine, lua)}.`, "method"),
    ...floatSections(profile),
    ...heapSection(profile),
    ...modeGlossary([recommendation.mode, DEFAULT_MODE, stats.mode, ...shown].map(parseMode)),
  ]);
}
