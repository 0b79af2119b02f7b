/** A whole comparison, from what the user asked for to the files that it writes. */

import type { CollectorName, LuaOptions, LuaVersion } from "../../embed/types.ts";
import type { Tier } from "../../jit/compiler.ts";
import { VERSION_54 } from "../../kernel/version.ts";
import { type FloatMode, modeNames, parseMode } from "../../value/modes.ts";
import { thisMachine } from "../machine.ts";
import { checkFiles, type Files } from "../options.ts";
import { inChild } from "../processes.ts";
import { COLLECTORS } from "../session.ts";
import { save, saveJson } from "../terminal.ts";
import type { Comparison } from "../types.ts";
import { isWorkload } from "../workloads/module.ts";
import { conclusionOf } from "./conclusion.ts";
import { runExperiment } from "./experiment.ts";
import { resultsAsHtml } from "./html.ts";
import { type Experiment, type Results, rowAsJson } from "./results.ts";

export const DEFAULT_MODES = [
  "boxed",
  "nursery",
  "wide-stack",
  "self1",
  "self4",
  "nan",
  "nun",
  "staged",
];
export const DEFAULT_TIMEOUT_MS = 60_000;
export const MAX_RUNS = 1000;
/** Importing a workload is no part of a run, so a short timeout does not apply to it. */
const LEAST_IMPORT_MS = 60_000;

/** What is absent is as the workload's options have it, or else the default. */
export interface CompareSettings extends Files {
  readonly modes?: readonly string[];
  readonly collectors?: readonly CollectorName[];
  readonly liveHeaps?: readonly number[];
  readonly tier?: Tier;
  readonly version?: LuaVersion;
  readonly runs?: number;
  readonly nurserySize?: number;
  readonly timeoutMs?: number;
}

/** A mode may be named twice, but "all" adds only those that are not listed yet. */
export function modesNamed(names: readonly string[]): FloatMode[] {
  const modes: FloatMode[] = [];
  const isNew = (mode: FloatMode): boolean => modes.every(({ name }) => name !== mode.name);
  const all = [...DEFAULT_MODES, ...modeNames()].map(parseMode);
  for (const name of names) {
    if (name !== "all") modes.push(parseMode(name));
    else for (const mode of all) if (isNew(mode)) modes.push(mode);
  }
  return modes;
}

async function experimentFor(settings: CompareSettings): Promise<Experiment> {
  const { script, runs, timeoutMs = DEFAULT_TIMEOUT_MS } = settings;
  const timeout = Math.ceil(Math.max(timeoutMs, LEAST_IMPORT_MS));
  const own = isWorkload(script.file)
    ? await inChild<LuaOptions>("options", script, { timeout })
    : {};
  return {
    script,
    runs,
    timeoutMs,
    modes: modesNamed(settings.modes ?? DEFAULT_MODES),
    collectors: settings.collectors ?? [own.collector ?? COLLECTORS[0]],
    liveHeaps: [...new Set(settings.liveHeaps ?? [0])].sort((left, right) => left - right),
    tier: settings.tier ?? own.tier ?? "interpreter",
    version: settings.version ?? own.version ?? VERSION_54.name,
    nurserySize: settings.nurserySize ?? own.nurserySize,
    machine: thisMachine(),
  };
}

export function comparisonAsJson(results: Results): Comparison {
  const { script, tier, version, machine } = results.experiment;
  return {
    version: 1,
    script: script.file,
    args: script.args,
    tier,
    lua: version,
    machine,
    conclusion: conclusionOf(results),
    results: results.rows.map(rowAsJson),
    defaultTier: results.defaultTier?.rows.map(rowAsJson),
  };
}

/** `show` comes before the files, so that one which cannot be written does not lose the figures. */
export async function runComparison(
  settings: CompareSettings,
  show?: (results: Results) => void,
): Promise<Results> {
  checkFiles(settings);
  const { html, json } = settings;
  const results = await runExperiment(await experimentFor(settings), html !== undefined);
  show?.(results);
  if (json !== undefined) saveJson(json, comparisonAsJson(results));
  if (html !== undefined) save(html, resultsAsHtml(results));
  return results;
}
