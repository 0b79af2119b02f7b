/** Makes one run in a process of its own. `child.ts` is the other end. */

import { spawn, type ChildProcess } from "node:child_process";
import { createHash } from "node:crypto";
import type { Duplex, Readable } from "node:stream";
import { REPORT_FD, type Request } from "./child.ts";
import { formatDuration } from "./format.ts";
import type { Failure, Measurement, Trial } from "./measure.ts";

export interface Output {
  /** Of all that the script wrote to stdout. */
  readonly digest: string;
  /** The start of it. */
  readonly text: string;
}

export type Outcome = (Measurement & { readonly output: Output }) | Failure;

const KEPT_OUTPUT_BYTES = 1 << 20;
/** A command that the script left running may hold the pipes open for ever. */
const DRAIN_MS = 2000;

function capture(stream: Readable): () => Output {
  const hash = createHash("sha256");
  const chunks: Buffer[] = [];
  let length = 0;
  stream.on("data", (chunk: Buffer) => {
    hash.update(chunk);
    if (length < KEPT_OUTPUT_BYTES) chunks.push(chunk);
    length += chunk.length;
  });
  return () => ({
    digest: hash.digest("hex"),
    text: Buffer.concat(chunks).toString("utf8", 0, KEPT_OUTPUT_BYTES),
  });
}

function parseReport(report: string): Measurement | Failure | undefined {
  try {
    return JSON.parse(report) as Measurement | Failure;
  } catch {
    return undefined;
  }
}

export class IsolatedRun {
  /** Settles when the process has prepared its VM and sits idle, or has ended. */
  readonly ready: Promise<unknown>;
  private readonly child: ChildProcess;
  private readonly reports: Duplex;
  private readonly ended: Promise<string>;
  private readonly output: () => Output;
  private report = "";

  constructor(trial: Trial, kernel: Uint8Array, spool: number) {
    const request: Request = { trial, kernelBytes: kernel.length };
    // This file's bundle is also the child's program: see main.ts.
    const child = spawn(process.execPath, [__filename, JSON.stringify(request)], {
      stdio: ["inherit", "pipe", "ignore", "pipe", spool],
    });
    const [stdout, reports] = [child.stdout as Readable, child.stdio[REPORT_FD] as Duplex];
    this.child = child;
    this.reports = reports;
    this.output = capture(stdout);
    reports.setEncoding("utf8").on("data", (text: string) => (this.report += text));
    // A child that has already ended cannot be told to start, and `ended` says why.
    reports.on("error", () => {});
    reports.write(kernel);
    child.on("exit", () =>
      setTimeout(() => (stdout.destroy(), reports.destroy()), DRAIN_MS).unref(),
    );

    this.ended = new Promise((resolve) => {
      child.on("error", (error) => resolve(error.message));
      child.on("close", (status, signal) =>
        resolve(`the process ended with ${signal ?? `status ${status}`}`),
      );
    });
    this.ready = Promise.race([
      this.ended,
      new Promise((resolve) => reports.once("data", resolve)),
    ]);
  }

  /** Starts the script. Only its own time counts towards the timeout. */
  async run(timeoutMs: number): Promise<Outcome> {
    const timer = setTimeout(() => this.child.kill("SIGKILL"), timeoutMs);
    this.reports.write("\n");
    const howItEnded = await this.ended;
    clearTimeout(timer);

    const result = parseReport(this.report);
    if (result) return result.status === "ok" ? { ...result, output: this.output() } : result;
    if (!this.child.killed) return { status: "failed", error: howItEnded };
    return { status: "timeout", error: `timed out after ${formatDuration(timeoutMs)}` };
  }
}
