/** The process that makes one run for `compare`. `isolate.ts` is the other end. */

import { fstatSync, readSync, writeFileSync } from "node:fs";
import type { System } from "../../stdlib/host.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { parseMode } from "../value/modes.ts";
import { measure, type Failure, type Measurement, type Trial } from "./measure.ts";
import { ReplayedInput } from "./replayed-input.ts";
import { processHost } from "./session.ts";
import { installKernel } from "./warmth.ts";

export interface Request {
  readonly trial: Trial;
  readonly kernelBytes: number;
}

/**
 * The child is sent its kernel. It sends an empty line when ready, gets one back to start, and ends
 * with its result.
 */
export const REPORT_FD = 3;
export const SPOOL_FD = 4;

const STDIN_PATHS = ["/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"];

function receive(length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  for (let filled = 0; filled < length;) {
    const count = readSync(REPORT_FD, bytes.subarray(filled));
    if (count === 0) process.exit(1);
    filled += count;
  }
  return bytes;
}

function waitForTurn(): void {
  writeFileSync(REPORT_FD, "\n");
  receive(1);
}

function runTrial({ trial, kernelBytes }: Request): Measurement | Failure {
  installKernel(parseMode(trial.mode), receive(kernelBytes));
  const { system } = nodeHost();
  const stdin = new ReplayedInput(SPOOL_FD, system.stdin);
  // A file that is opened again starts afresh by itself, and can seek.
  const stdinPaths = fstatSync(0).isFile() ? [] : STDIN_PATHS;
  const open: System["open"] = (path, mode) =>
    mode === "r" && stdinPaths.includes(path) ? stdin : system.open(path, mode);
  const parent = process.ppid;
  return measure(
    trial,
    { ...processHost(), system: { ...system, stdin, open } },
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
    result = runTrial(JSON.parse(request) as Request);
  } catch (error) {
    result = { status: "failed", error: String(error) };
  }
  writeFileSync(REPORT_FD, JSON.stringify(result));
}
