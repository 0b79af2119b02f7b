/** `neap compare` */

import type { CollectorName } from "../../embed/types.ts";
import type { Tier } from "../../jit/compiler.ts";
import {
  asUsageError,
  choiceOption,
  collectorOption,
  COMMON_FLAGS,
  commonSettings,
  countOption,
  liveHeapOption,
  parseFlags,
} from "../options.ts";
import { COLLECTORS } from "../session.ts";
import { print } from "../terminal.ts";
import {
  DEFAULT_MODES,
  DEFAULT_TIMEOUT_MS,
  MAX_RUNS,
  modesNamed,
  runComparison,
} from "./comparison.ts";
import { isFinished, type Results } from "./results.ts";
import { DEFAULT_ROUNDS } from "./rounds.ts";
import { resultsAsText } from "./text.ts";

const TIERS: readonly Tier[] = ["interpreter", "auto", "compiled"];
const FLAGS = ["modes", "collector", "runs", "live-heap", "tier", ...COMMON_FLAGS] as const;

export const COMPARE_HELP = `usage: neap compare [options] script [args]
Runs a Lua script or a .mjs workload in several float modes, each run in a process of its own.

  --modes A,B           or "all" (default: ${DEFAULT_MODES.join(",")});
                        name one twice to see how far noise alone moves the figures
  --collector NAME      full (default), incremental, or both
  --runs N              runs per mode (default: ${DEFAULT_ROUNDS.fewest} to ${DEFAULT_ROUNDS.most}, as fit in ${DEFAULT_ROUNDS.budgetMs / 1000} s,
                        and more for a row that ${DEFAULT_ROUNDS.settlingBudgetMs / 1000} s in all should settle)
  --live-heap 0,1M,64M  repeat with this much live data on the heap
  --lua VERSION         5.1, 5.4 (default) or 5.5
  --nursery-size N      fp registers in the nursery
  --tier TIER           interpreter (default), auto or compiled
  --timeout 2s          for each run (default: ${DEFAULT_TIMEOUT_MS / 1000}s)
  --json FILE           write the figures
  --html FILE           write a page with charts, for which some modes also run in the default tier`;

const itemsOf = (text: string): string[] => text.split(",").map((each) => each.trim());

export function modesOption(text: string | undefined): string[] | undefined {
  if (text === undefined) return undefined;
  return asUsageError(() => modesNamed(itemsOf(text))).map(({ name }) => name);
}

function collectorsOption(text: string): readonly CollectorName[] {
  return text === "both" ? COLLECTORS : [...new Set(itemsOf(text).map(collectorOption))];
}

/** A mode that fails is a finding. The command fails only if it has nothing to compare. */
function statusOf({ rows }: Results): number {
  if (rows.some(isFinished)) return 0;
  return rows.every(({ status }) => status === "timeout") ? 3 : 1;
}

export async function compare(argv: readonly string[]): Promise<number> {
  const { flags, rest } = parseFlags(argv, FLAGS);
  const { collector, tier, runs } = flags;
  const settings = {
    ...commonSettings(flags, rest),
    modes: modesOption(flags.modes),
    collectors: collector === undefined ? undefined : collectorsOption(collector),
    liveHeaps: flags["live-heap"]?.split(",").map(liveHeapOption),
    tier: tier === undefined ? undefined : choiceOption("tier", TIERS, tier),
    runs: runs === undefined ? undefined : countOption("runs", runs, MAX_RUNS),
  };
  return statusOf(await runComparison(settings, (results) => print(...resultsAsText(results))));
}
