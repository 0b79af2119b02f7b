/** The process that makes one run for `compare`. `isolate.ts` is the other end. */

import { fstatSync, readSync, writeFileSync } from "node:fs";
import type { System } from "../../stdlib/host.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { parseMode } from "../value/modes.ts";
import { measure, type Measurement, type Trial } from "./measure.ts";
import { openSession, processHost } from "./open.ts";
import { REPORT_FD } from "./processes.ts";
import { ReplayedInput } from "./replayed-input.ts";
import type { Failure } from "./session.ts";
import { installModules, settle } from "./warmth.ts";

/** The child is sent its Wasm modules. It sends an empty line when ready, and gets one back to start. */
export interface TrialRequest {
  readonly trial: Trial;
  /** In the order that they are sent. */
  readonly moduleSizes: readonly (readonly [name: string, bytes: number])[];
}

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
  settle();
  writeFileSync(REPORT_FD, "\n");
  receive(1);
}

export async function runTrial(request: TrialRequest): Promise<Measurement | Failure> {
  const { trial, moduleSizes } = request;
  const mode = parseMode(trial.mode);
  const modules = new Map(moduleSizes.map(([name, bytes]) => [name, receive(bytes)]));
  installModules(mode, trial.version, modules);
  const { system } = nodeHost();
  const stdin = new ReplayedInput(SPOOL_FD, system.stdin);
  // A file that is opened again starts afresh by itself, and can seek.
  const stdinPaths = fstatSync(0).isFile() ? [] : STDIN_PATHS;
  const open: System["open"] = (path, mode) =>
    mode === "r" && stdinPaths.includes(path) ? stdin : system.open(path, mode);
  const { version, tier, collector, nurserySize } = trial;
  const options = { mode, version, tier, collector, nurserySize };
  const host = { ...processHost(), system: { ...system, stdin, open } };
  return measure(await openSession(trial, options, host), trial.liveHeapBytes, {
    onReady: waitForTurn,
    waitedMs: () => stdin.waitedMs,
  });
}
