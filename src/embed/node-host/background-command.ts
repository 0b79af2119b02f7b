/**
 * Commands that run beside the script. Node learns how a child ended only in its event loop, which
 * a running script blocks. So a worker thread starts them, and reports through shared memory.
 */

import type { Worker } from "node:worker_threads";
import { type ExitStatus, SystemFault } from "../../../stdlib/host.ts";
import { systemFault } from "../../../stdlib/io/errno.ts";
import { toSystemFault } from "./node.ts";
import type { Invocation } from "./shell.ts";
import { startWorker } from "./workers.ts";

/** The cells of a report. CODE is an exit status, a signal or an errno. */
const STATE = 0;
const CODE = 1;

const REQUESTED = 0;
const RUNNING = 1;
const EXITED = 2;
const SIGNALLED = 3;
const FAILED = 4;

const START_TIMEOUT_MS = 30_000;

/** Source text, so that the engine stays one file and no bundler rewrites it. */
const WORKER_SOURCE = `
  const { spawn } = process.getBuiltinModule("node:child_process");
  const { signals } = process.getBuiltinModule("node:os").constants;
  const { parentPort } = process.getBuiltinModule("node:worker_threads");
  parentPort.on("message", ({ invocation, report }) => {
    const announce = (state, code) => {
      Atomics.store(report, ${CODE}, code);
      Atomics.store(report, ${STATE}, state);
      Atomics.notify(report, ${STATE});
    };
    const fail = (error) => announce(${FAILED}, error.errno ?? 0);
    try {
      const child = spawn(...invocation).on("error", fail);
      child.on("exit", (status, signal) => {
        if (signal) announce(${SIGNALLED}, signals[signal]);
        else announce(${EXITED}, status);
      });
      if (child.pid !== undefined) announce(${RUNNING}, 0);
    } catch (error) {
      fail(error);
    }
  });
`;

let worker: Worker | undefined;

function startFault(errno: number): SystemFault {
  if (errno >= 0) return systemFault("EINVAL");
  const code = process.getBuiltinModule("node:util").getSystemErrorName(errno);
  return toSystemFault({ code, errno, message: code });
}

export class BackgroundCommand {
  private readonly report = new Int32Array(new SharedArrayBuffer(8));

  /** Returns once the command has started, and has its own copies of its descriptors. */
  constructor([file, args, options]: Invocation) {
    const invocation = [file, args, { ...options, env: { ...process.env } }];
    worker ??= startWorker(WORKER_SOURCE).on("error", () => (worker = undefined));
    worker.postMessage({ invocation, report: this.report });
    Atomics.wait(this.report, STATE, REQUESTED, START_TIMEOUT_MS);
    const state = Atomics.load(this.report, STATE);
    if (state === FAILED) throw startFault(this.report[CODE]);
    if (state !== REQUESTED) return;
    void worker.terminate();
    worker = undefined;
    throw systemFault("ETIMEDOUT");
  }

  /** How the command ended, or undefined if it still runs after `timeoutMs`. */
  wait(timeoutMs: number): ExitStatus | undefined {
    Atomics.wait(this.report, STATE, RUNNING, timeoutMs);
    const state = Atomics.load(this.report, STATE);
    if (state === RUNNING) return undefined;
    return { kind: state === SIGNALLED ? "signal" : "exit", code: this.report[CODE] };
  }
}
