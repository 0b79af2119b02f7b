/** The panel that compares modes, with the statistics and the charts of `neap compare`. */

import type { Tier } from "../../jit/compiler.ts";
import { conclusionOf } from "../../lab/compare/conclusion.ts";
import { methodOf } from "../../lab/compare/findings.ts";
import { figures, noteSection } from "../../lab/compare/html.ts";
import { type Experiment, type Results, seriesOf, summarise } from "../../lab/compare/results.ts";
import { describeMode } from "../../lab/mode-list.ts";
import { modeGlossary, textElement } from "../../lab/page.ts";
import { COLLECTORS } from "../../lab/session.ts";
import { inTurn } from "../../lab/statistics.ts";
import { DEFAULT_MODE, modeNames, parseMode } from "../../value/modes.ts";
import { type Program, SCRIPT_NAME, TRIAL_LIMIT_MS } from "../protocol.ts";
import { byId, make } from "./dom.ts";
import { JobRunner } from "./workers.ts";

declare const BUILD_INFO: { readonly version: string };

/** The first is the base of the ratios. */
const CHOSEN_AT_FIRST = ["boxed", "nursery", "self1", "nun", DEFAULT_MODE];
const RUNS = 5;
/** A browser optimises a kernel while it runs, so the first rounds do not count. */
const WARM_UPS = 2;

const progress = byId<HTMLProgressElement>("progress");
let runners: JobRunner[] = [];

export function listModes(): void {
  for (const value of new Set([...CHOSEN_AT_FIRST, ...modeNames()])) {
    const box = Object.assign(make("input", ""), {
      type: "checkbox",
      value,
      checked: CHOSEN_AT_FIRST.includes(value),
    });
    const title = describeMode(parseMode(value));
    byId("modes").append(Object.assign(make("label", "", box, value), { title }));
  }
}

export function stopComparison(): void {
  for (const runner of runners.splice(0)) runner.stop();
  progress.hidden = true;
}

function experimentFor({ version }: Program): Experiment {
  const boxes = Array.from(byId("modes").querySelectorAll<HTMLInputElement>(":checked"));
  const { userAgent: engine, hardwareConcurrency: cores } = navigator;
  return {
    script: { file: SCRIPT_NAME, args: [] },
    modes: boxes.map(({ value }) => parseMode(value)),
    collectors: [COLLECTORS[0]],
    liveHeaps: [0],
    tier: byId<HTMLSelectElement>("tier").value as Tier,
    version,
    machine: { engine, cores, neap: BUILD_INFO.version, processor: "", system: "" },
    timeoutMs: TRIAL_LIMIT_MS,
  };
}

/** The lab escapes all that a script has written. */
function report(results: Results): string {
  const { machine, version, modes } = results.experiment;
  const method = `${methodOf(results)}, after ${WARM_UPS} to warm up: neap ${machine.neap} running Lua ${version}, in ${machine.engine}.`;
  return [
    textElement("p", conclusionOf(results), "conclusion"),
    textElement("p", method, "method"),
    ...figures(results.rows),
    ...modeGlossary(modes),
    ...noteSection(results),
  ].join("");
}

/** Each mode has a worker, and they take turns. Gives what to say of how it ended. */
export async function compare(program: Program): Promise<string> {
  const experiment = experimentFor(program);
  const all = seriesOf(experiment);
  if (all.length === 0) return "Choose a mode to compare.";
  const own = (runners = all.map(() => new JobRunner()));
  byId("report").replaceChildren();
  Object.assign(progress, { max: (WARM_UPS + RUNS) * all.length, value: 0, hidden: false });
  try {
    for (let round = -WARM_UPS; round < RUNS; round++) {
      for (const series of inTurn(all, round + WARM_UPS)) {
        const trial = { ...program, mode: series.mode.name, tier: experiment.tier };
        const outcome = series.failure ?? (await own[all.indexOf(series)].do("trial", trial));
        if (!outcome) return "Stopped.";
        if (outcome.status !== "ok") series.failure = outcome;
        else if (round >= 0) series.runs.push(outcome);
        progress.value++;
      }
    }
  } catch (error) {
    return (error as Error).message;
  } finally {
    if (runners === own) stopComparison();
  }
  byId("report").innerHTML = report(summarise(experiment, all));
  return all.every(({ failure }) => failure) ? "Failed." : "Compared.";
}
