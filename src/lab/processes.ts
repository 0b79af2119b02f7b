/** The lab's bundle is also a program, which does one job for the process that started it. `jobs.ts` lists them. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { Worker } from "node:worker_threads";
import { UsageError } from "./options.ts";

export type JobName = "trial" | "options" | "compare" | "profile";

/** A child writes its `Answer` here, as JSON, and ends. */
export const REPORT_FD = 3;

export type Answer<Result> = { readonly result: Result } | { readonly error: string };

const ORPHAN_CHECK_MS = 500;

/** Only the parent ends an endless script, so the script must not outlive it. A check in the script's own thread would slow it. */
export function endWithParent(): void {
  // In a worker `process.ppid` never changes, so this asks whether the parent is still there.
  const watch = `setInterval(() => {
    try {
      process.kill(${process.ppid}, 0);
    } catch ({ code }) {
      if (code === "ESRCH") process.kill(process.pid, "SIGKILL");
    }
  }, ${ORPHAN_CHECK_MS});`;
  new Worker(watch, { eval: true, env: {}, stdout: true, stderr: true }).unref();
}

export function argumentsFor(name: JobName, request: object): string[] {
  return [name, JSON.stringify(request)];
}

/** Undefined if the child ended before it had answered. */
export function parseAnswer<Result>(report: string): Answer<Result> | undefined {
  try {
    return JSON.parse(report) as Answer<Result>;
  } catch {
    return undefined;
  }
}

export const howItEnded = (status: number | null, signal: string | null): string =>
  `the process ended with ${signal ?? `status ${status}`}`;

/** The child has no input, and its output is dropped. It shares this process's standard error. */
export async function inChild<Result>(
  name: JobName,
  request: object,
  limits: { readonly signal?: AbortSignal; readonly timeout?: number } = {},
): Promise<Result> {
  const child = spawn(process.execPath, [__filename, ...argumentsFor(name, request)], {
    stdio: ["ignore", "ignore", "inherit", "pipe"],
    killSignal: "SIGKILL",
    ...limits,
  });
  const [report, [status, signal]] = await Promise.all([
    text(child.stdio[REPORT_FD] as Readable),
    once(child, "exit"),
  ]);
  const answer = parseAnswer<Result>(report);
  if (answer && "result" in answer) return answer.result;
  const ending = child.killed ? "the workload did not return in time" : howItEnded(status, signal);
  throw new UsageError(answer?.error ?? ending);
}
