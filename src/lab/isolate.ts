/** Makes one run in a process of its own. `child.ts` is the other end. */

import { spawn, type ChildProcess } from "node:child_process";
import type { Duplex } from "node:stream";
import { Capture, readOutput } from "./capture.ts";
import { formatDuration } from "./format.ts";
import type { Measurement, Output, Success, Trial } from "./measure.ts";
import { argumentsFor, howItEnded, parseAnswer, REPORT_FD } from "./processes.ts";
import type { Failure } from "./session.ts";
import type { Modules } from "./warmth.ts";

export type Outcome = (Success | Failure) & { readonly errorOutput: Output };

/** A command that the script left running may hold the pipes open for ever. */
const DRAIN_MS = 2000;

/** Preparing a run is not part of its time, but a workload's import could take for ever. */
const LONGEST_PREPARATION_MS = 120_000;

export class IsolatedRun {
  /** Settles when the process has prepared its VM and sits idle, or has ended. */
  readonly ready: Promise<unknown>;
  private readonly child: ChildProcess;
  private readonly reports: Duplex;
  private readonly ended: Promise<string>;
  private readonly outputs: Promise<Output[]>;
  private report = "";

  constructor(program: string, trial: Trial, modules: Modules, spool: number) {
    const moduleSizes = [...modules].map(([name, bytes]) => [name, bytes.length] as const);
    const args = argumentsFor("trial", { trial, moduleSizes });
    const [stdout, stderr] = [new Capture(), new Capture()];
    const child = spawn(process.execPath, [program, ...args], {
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
    for (const bytes of modules.values()) reports.write(bytes);
    child.on("exit", () =>
      setTimeout(() => [...streams, reports].forEach((each) => each.destroy()), DRAIN_MS).unref(),
    );

    this.ended = new Promise((resolve) => {
      child.on("error", (error) => resolve(error.message));
      child.on("close", (status, signal) => resolve(howItEnded(status, signal)));
    });
    const timer = setTimeout(() => child.kill("SIGKILL"), LONGEST_PREPARATION_MS);
    this.ready = Promise.race([
      this.ended,
      new Promise((resolve) => reports.once("data", resolve)),
    ]).finally(() => clearTimeout(timer));
  }

  /** Starts the script. Only its own time counts towards the timeout. */
  async run(timeoutMs: number): Promise<Outcome> {
    const timer = setTimeout(() => this.child.kill("SIGKILL"), timeoutMs);
    this.reports.write("\n");
    const ending = await this.ended;
    clearTimeout(timer);
    const [output, errorOutput] = await this.outputs;
    const result = this.resultOf(ending, timeoutMs);
    return { ...(result.status === "ok" ? { ...result, output } : result), errorOutput };
  }

  private resultOf(ending: string, timeoutMs: number): Measurement | Failure {
    const answer = parseAnswer<Measurement | Failure>(this.report);
    if (answer) return "result" in answer ? answer.result : { status: "failed", ...answer };
    if (!this.child.killed) return { status: "failed", error: ending };
    return { status: "timeout", error: `timed out after ${formatDuration(timeoutMs)}` };
  }
}
