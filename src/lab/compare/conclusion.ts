/** What a comparison comes to, in one sentence. */

import { DEFAULT_MODE } from "../../value/modes.ts";
import { formatBytes, formatDuration, formatRatio, listed } from "../format.ts";
import { isLossy } from "../mode-list.ts";
import { pairedRatio, verdictOf } from "../statistics.ts";
import { type FinishedRow, isFinished, type Results, rowsAt } from "./results.ts";
import { doSameWork } from "./rounds.ts";

/** The rows that the conclusion rests on, the base first: those that finished beside the least live data. */
export function contenders(results: Results): FinishedRow[] {
  const rows = rowsAt(results, results.experiment.liveHeaps[0]).filter(isFinished);
  return rows.filter((row, index) => !rows.slice(0, index).some((each) => doSameWork(each, row)));
}

/** The fastest first. A mode that rounds floats does other work, and so is ranked only if all do. */
export function ranked(rows: readonly FinishedRow[]): FinishedRow[] {
  const exact = rows.filter(({ mode }) => !isLossy(mode));
  return (exact.length > 0 ? exact : rows).toSorted((a, b) => a.ratio.value - b.ratio.value);
}

export function ratioText({ ratio: { value, low, high } }: FinishedRow): string {
  if (low === undefined || high === undefined) return formatRatio(value);
  return `${formatRatio(value)} (${formatRatio(low)} to ${formatRatio(high)})`;
}

const labels = (rows: readonly FinishedRow[]): string => listed(rows.map(({ label }) => label));
const are = (rows: readonly FinishedRow[]): string =>
  `${labels(rows)} ${rows.length > 1 ? "are" : "is"}`;

/** The fastest of those that are faster than the base beyond noise. */
export function winnerOf(others: readonly FinishedRow[]): FinishedRow | undefined {
  return ranked(others).find(({ verdict }) => verdict === "faster");
}

function aboutWinner(best: FinishedRow, base: FinishedRow, others: readonly FinishedRow[]): string {
  const time = `${ratioText(best)} of the time of ${base.label}`;
  const unsure = others.slice(0, others.indexOf(best));
  if (unsure.length > 0)
    return `${best.label} takes ${time}; ${labels(unsure)} may be faster still, but the runs vary too much to tell`;
  const level = others.filter(
    (row) => row !== best && verdictOf(pairedRatio(row.timesMs, best.timesMs)) !== "slower",
  );
  const usual = others.find(({ mode }) => mode.name === DEFAULT_MODE);
  return (
    `${best.label} is fastest, at ${time}` +
    (level.length > 0 ? `; ${are(level)} within noise of it` : "") +
    (usual && usual !== best && !level.includes(usual)
      ? `; ${usual.label}, the default, takes ${formatRatio(usual.ratio.value)}`
      : "")
  );
}

function aboutTimes([base, ...rest]: readonly FinishedRow[]): string {
  if (rest.length === 0)
    return `${base.label} takes ${formatDuration(base.timeMs)}, and there is no other mode's time to compare with`;
  const others = ranked(rest);
  if (others[0].verdict === "one run") {
    return `${others[0].label} took ${ratioText(others[0])} of the time of ${base.label}, but one run cannot tell that from noise`;
  }
  const best = winnerOf(others);
  if (best) return aboutWinner(best, base, others);
  const slower = others.filter(({ verdict }) => verdict === "slower");
  if (slower.length === 0) return `the runs cannot tell ${labels(others)} from ${base.label}`;
  const level = others.filter((row) => !slower.includes(row));
  const worst = slower[slower.length - 1];
  return (
    `no mode beats ${base.label}: ${are(slower)} slower, at ${slower.length > 1 ? "up to " : ""}` +
    `${ratioText(worst)} of its time${level.length > 0 ? `, and ${are(level)} within noise` : ""}`
  );
}

const TIER_PHRASES = {
  interpreter: "In the interpreter",
  auto: "In the default tier",
  compiled: "With every function compiled",
} as const;

export function conclusionOf(results: Results): string {
  const { tier, liveHeaps } = results.experiment;
  const rows = contenders(results);
  const where = liveHeaps.at(-1) ? `, beside ${formatBytes(liveHeaps[0])} of live data` : "";
  if (rows.length === 0) return `${TIER_PHRASES[tier]}${where}, no mode finished.`;
  const wrong = rows.filter(({ sameOutput }) => !sameOutput);
  const isRepeatable = rows.every((row) => row.isRepeatable);
  const warning =
    wrong.length > 0 && isRepeatable ? `; the output differs in ${labels(wrong)}` : "";
  return `${TIER_PHRASES[tier]}${where}, ${aboutTimes(rows)}${warning}.`;
}
