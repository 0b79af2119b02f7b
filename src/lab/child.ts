/** The process that makes one run for `compare`. `isolate.ts` is the other end. */

import { readSync, writeFileSync } from "node:fs";
import { nodeHost } from "../embed/node-host/index.ts";
import { measure, type Failure, type Measurement, type Trial } from "./measure.ts";
import { ReplayedInput } from "./replayed-input.ts";
import { processHost } from "./session.ts";

/** The child sends an empty line when ready, gets one back to start, and ends with its result. */
export const REPORT_FD = 3;
export const SPOOL_FD = 4;

function waitForTurn(): void {
  writeFileSync(REPORT_FD, "\n");
  if (readSync(REPORT_FD, new Uint8Array(1)) === 0) process.exit(1);
}

function runTrial(trial: Trial): Measurement | Failure {
  const { system } = nodeHost();
  const stdin = new ReplayedInput(SPOOL_FD, system.stdin);
  const parent = process.ppid;
  return measure(
    trial,
    { ...processHost(), system: { ...system, stdin } },
    {
      onReady: waitForTurn,
      // Only the parent ends an endless script, so the script must not outlive it.
      poll: () => process.ppid !== parent && process.exit(1),
      waitedMs: () => stdin.waitedMs,
    },
  );
}

export function runChild(request: string): void {
  let result: Measurement | Failure;
  try {
    result = runTrial(JSON.parse(request) as Trial);
  } catch (error) {
    result = { status: "failed", error: String(error) };
  }
  writeFileSync(REPORT_FD, JSON.stringify(result));
}
