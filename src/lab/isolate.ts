/** Makes one run in a process of its own. `child.ts` is the other end. */

import { spawn, type ChildProcess } from "node:child_process";
import type { Duplex } from "node:stream";
import { Capture, type Output, readOutput } from "./capture.ts";
import { REPORT_FD, type Request } from "./child.ts";
import { formatDuration } from "./format.ts";
import type { Failure, Measurement, Trial } from "./measure.ts";

export type Success = Measurement & { readonly output: Output };
export type Outcome = (Success | Failure) & { readonly errorOutput: Output };

/** A command that the script left running may hold the pipes open for ever. */
const DRAIN_MS = 2000;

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
  private readonly outputs: Promise<Output[]>;
  private report = "";

  constructor(program: string, trial: Trial, kernel: Uint8Array, spool: number) {
    const request: Request = { trial, kernelBytes: kernel.length };
    const [stdout, stderr] = [new Capture(), new Capture()];
    const child = spawn(process.execPath, [program, JSON.stringify(request)], {
      stdio: ["inherit", stdout.target, stderr.target, "pipe", spool],
    });
    const streams = [stdout.attach(child.stdout), stderr.attach(child.stderr)];
    const reports = child.stdio[REPORT_FD] as Duplex;
    this.child = child;
    this.reports = reports;
    this.outputs = Promise.all(streams.map(readOutput));
    reports.setEncoding("utf8").on("data", (text: string) => (this.report += text));
    // A child that has already ended cannot be told to start, and `ended` says why.
    reports.on("error", () => {});
    reports.write(kernel);
    child.on("exit", () =>
      setTimeout(() => [...streams, reports].forEach((each) => each.destroy()), DRAIN_MS).unref(),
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
    const [output, errorOutput] = await this.outputs;
    const result = parseReport(this.report) ?? this.failure(howItEnded, timeoutMs);
    return { ...(result.status === "ok" ? { ...result, output } : result), errorOutput };
  }

  private failure(howItEnded: string, timeoutMs: number): Failure {
    if (!this.child.killed) return { status: "failed", error: howItEnded };
    return { status: "timeout", error: `timed out after ${formatDuration(timeoutMs)}` };
  }
}
