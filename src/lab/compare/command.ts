/** `neap compare` */

import type { CollectorName } from "../../embed/types.ts";
import type { Tier } from "../../jit/compiler.ts";
import { modeNames, type FloatMode } from "../../value/modes.ts";
import {
  collectorOption,
  countOption,
  liveHeapOption,
  modeOption,
  nurserySizeOption,
  outputOption,
  parseCommandLine,
  timeoutOption,
  UsageError,
} from "../options.ts";
import { COLLECTORS } from "../session.ts";
import { print, save, saveJson } from "../terminal.ts";
import { runExperiment, type Experiment } from "./experiment.ts";
import { resultsAsHtml } from "./html.ts";
import { isFinished, resultsAsJson, summarise, type Results } from "./results.ts";
import { DEFAULT_ROUNDS } from "./rounds.ts";
import { resultsAsText } from "./text.ts";

const DEFAULT_MODES = ["boxed", "nursery", "wide-stack", "self1", "self4", "nan", "nun", "staged"];
const ALL_MODES = [...DEFAULT_MODES, ...modeNames()];
const TIERS: readonly Tier[] = ["interpreter", "auto", "compiled"];
const DEFAULT_TIMEOUT = "60s";
const MAX_RUNS = 1000;
const FLAGS = [
  "modes",
  "collector",
  "runs",
  "live-heap",
  "nursery-size",
  "tier",
  "timeout",
  "json",
  "html",
] as const;

export const COMPARE_HELP = `usage: neap compare [options] script [args]
Runs a script in several float modes, each run in a process of its own.

  --modes A,B           or "all" (default: ${DEFAULT_MODES.join(",")});
                        name one twice to see how far noise alone moves the figures
  --collector NAME      full (default), incremental, or both
  --runs N              runs per mode (default: ${DEFAULT_ROUNDS.fewest} to ${DEFAULT_ROUNDS.most}, as fit in ${DEFAULT_ROUNDS.budgetMs / 1000} s,
                        and more for a row that ${DEFAULT_ROUNDS.settlingBudgetMs / 1000} s in all should settle)
  --live-heap 0,1M,64M  repeat with this much live data on the heap
  --nursery-size N      fp registers in the nursery
  --tier TIER           interpreter (default), auto or compiled
  --timeout 2s          for each run (default: ${DEFAULT_TIMEOUT})
  --json FILE           write the figures
  --html FILE           write a page with charts`;

/** A mode may be named twice, but "all" adds only those that are not listed yet. */
function modesOption(text: string | undefined): FloatMode[] {
  const modes: FloatMode[] = [];
  const isNew = (mode: FloatMode): boolean => modes.every(({ name }) => name !== mode.name);
  for (const name of text?.split(",").map((each) => each.trim()) ?? DEFAULT_MODES) {
    if (name !== "all") modes.push(modeOption(name));
    else for (const mode of ALL_MODES.map(modeOption)) if (isNew(mode)) modes.push(mode);
  }
  return modes;
}

function collectorsOption(text: string = COLLECTORS[0]): CollectorName[] {
  const listed = text === "both" ? COLLECTORS : text.split(",");
  return [...new Set(listed.map((name) => collectorOption(name.trim())))];
}

function tierOption(text: string = TIERS[0]): Tier {
  const tier = TIERS.find((each) => each === text);
  if (!tier) throw new UsageError(`unknown tier '${text}' (known: ${TIERS.join(", ")})`);
  return tier;
}

/** A mode that fails is a finding. The command fails only if it has nothing to compare. */
function statusOf({ rows }: Results): number {
  if (rows.some(isFinished)) return 0;
  return rows.every(({ status }) => status === "timeout") ? 3 : 1;
}

export async function compare(argv: readonly string[]): Promise<number> {
  const { flags, script } = parseCommandLine(argv, FLAGS);
  const liveHeaps = new Set((flags["live-heap"] ?? "0").split(",").map(liveHeapOption));
  const experiment: Experiment = {
    script,
    modes: modesOption(flags.modes),
    collectors: collectorsOption(flags.collector),
    liveHeaps: [...liveHeaps].sort((left, right) => left - right),
    tier: tierOption(flags.tier),
    runs: flags.runs === undefined ? undefined : countOption("runs", flags.runs, MAX_RUNS),
    nurserySize: nurserySizeOption(flags["nursery-size"]),
    timeoutMs: timeoutOption(flags.timeout ?? DEFAULT_TIMEOUT),
  };
  const [json, html] = [flags.json, flags.html].map((file) => outputOption(file, script));

  const results = summarise(experiment, await runExperiment(experiment));
  print(...resultsAsText(results));
  if (json) saveJson(json, resultsAsJson(results));
  if (html) save(html, resultsAsHtml(results));
  return statusOf(results);
}
