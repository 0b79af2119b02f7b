/** The interpreter shows a mode's whole effect, but users run the default tier, whose compiled code keeps most floats unboxed. */

import { DEFAULT_MODE } from "../../value/modes.ts";
import { formatDuration, formatRatio, listed } from "../format.ts";
import { contenders, ranked, winnerOf } from "./conclusion.ts";
import { type Experiment, type FinishedRow, isFinished, type Results } from "./results.ts";
import { DEFAULT_ROUNDS } from "./rounds.ts";

/** The rows with the base's collector, since the question is about modes. */
function comparable(results: Results): FinishedRow[] {
  const rows = contenders(results);
  return rows.filter(({ collector }) => collector === rows[0].collector);
}

/** The experiment that repeats the base, the fastest, the slowest and the default mode, if there is a difference to ask about. */
export function inDefaultTier(results: Results): Experiment | undefined {
  const { experiment } = results;
  const [base, ...others] = comparable(results);
  if (experiment.tier === "auto" || others.length === 0) return undefined;
  const order = ranked(others);
  const notable = [winnerOf(others) ?? order[0], order.at(-1)];
  const chosen = others.filter((row) => notable.includes(row) || row.mode.name === DEFAULT_MODE);
  return {
    ...experiment,
    tier: "auto",
    modes: [base, ...chosen].map(({ mode }) => mode),
    collectors: [base.collector],
    liveHeaps: [base.liveHeapBytes],
    runs: experiment.runs ?? Math.min(base.timesMs.length, DEFAULT_ROUNDS.most),
  };
}

const changeIn = (before: FinishedRow, after: FinishedRow): string =>
  `${after.label} goes from ${formatRatio(before.ratio.value)} to ${formatRatio(after.ratio.value)}` +
  (after.verdict === "within noise" ? " (within noise)" : "");

/** Empty if there is nothing to say. */
export function defaultTierNote(results: Results): string {
  const { experiment, defaultTier } = results;
  if (experiment.tier === "auto") return "";
  const before = comparable(results);
  if (!defaultTier) {
    const advice = "--tier auto measures that, and so does --html";
    return before.length > 1
      ? `In the default tier, which keeps most floats unboxed, the modes may differ less: ${advice}.`
      : "";
  }
  const rows = defaultTier.rows.filter(isFinished);
  const failures = defaultTier.rows.flatMap((row) =>
    isFinished(row) ? [] : [`${row.label} did not finish (${row.error})`],
  );
  const lead = "In the default tier, which is what users run,";
  if (failures.length > 0) return `${lead} ${failures.join("; ")}.`;
  const earlier = ({ mode }: FinishedRow): FinishedRow =>
    before.find((row) => row.mode.name === mode.name) as FinishedRow;
  const [base, ...others] = rows;
  const times = `${formatDuration(base.timeMs)} instead of ${formatDuration(earlier(base).timeMs)}`;
  const changes = others.map((row) => changeIn(earlier(row), row));
  return `${lead} ${base.label} takes ${times}. Relative to it, ${listed(changes)}.`;
}
