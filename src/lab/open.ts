/** Opens a session on a file, in this process. */

import { readFileSync } from "node:fs";
import type { Host } from "../../stdlib/host.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { bypassNodeStreams } from "../embed/node-host/node-streams.ts";
import { UsageError } from "./options.ts";
import { type Script, ScriptSession, type Session, type SessionOptions } from "./session.ts";
import { importWorkload, isWorkload } from "./workloads/module.ts";
import { WorkloadSession } from "./workloads/session.ts";

/** The process's streams and files, as `neap script` would have them. */
export function processHost(): Host {
  bypassNodeStreams();
  return { ...nodeHost(), ignoreEnvironment: false, sandboxed: false };
}

/** Of `host`, a workload gets only the standard input. */
export async function openSession(
  script: Script,
  options: SessionOptions,
  host: Host,
): Promise<Session> {
  const { file, args } = script;
  if (!isWorkload(file)) return new ScriptSession(script, readFileSync(file), options, host);
  return new WorkloadSession(await importWorkload(file), args, options, host.system?.stdin);
}

/** Node would end quietly, and with success, if all that was left was a promise that nothing can settle. */
export function unlessStuck<Result>(work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    process.once("beforeExit", () =>
      reject(new UsageError("the workload waits for a promise that nothing will settle")),
    );
    work.then(resolve, reject);
  });
}
