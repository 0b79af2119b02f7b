/** What the lab's bundle can do as a program. `processes.ts` is the other end. */

import { writeFileSync } from "node:fs";
import type { LuaOptions } from "../embed/types.ts";
import { runTrial } from "./child.ts";
import { comparisonAsJson, type CompareSettings, runComparison } from "./compare/comparison.ts";
import { unlessStuck } from "./open.ts";
import { UsageError } from "./options.ts";
import { type Answer, endWithParent, type JobName, REPORT_FD } from "./processes.ts";
import { runProfile } from "./profile/profiling.ts";
import type { Script } from "./session.ts";
import { drain, hideProgress } from "./terminal.ts";
import { importWorkload } from "./workloads/module.ts";

const JOBS: Readonly<Record<JobName, (request: never) => Promise<object>>> = {
  trial: runTrial,
  /** Those of a workload's options that the lab has settings for. */
  async options({ file }: Script): Promise<LuaOptions> {
    const { version, tier, collector, nurserySize } = (await importWorkload(file)).options;
    return { version, tier, collector, nurserySize };
  },
  compare: async (settings: CompareSettings) => comparisonAsJson(await runComparison(settings)),
  profile: runProfile,
};

/** Ends the process, since a workload may have left a timer or a socket open. */
export async function runJob(name: string, request: string): Promise<void> {
  endWithParent();
  hideProgress();
  let answer: Answer<unknown>;
  try {
    answer = { result: await unlessStuck(JOBS[name as JobName](JSON.parse(request) as never)) };
  } catch (error) {
    answer = { error: error instanceof UsageError ? error.message : String(error) };
  }
  await drain();
  try {
    writeFileSync(REPORT_FD, JSON.stringify(answer));
  } finally {
    // The write fails if the parent was stopped, and then nobody wants the answer.
    process.exit(0);
  }
}
