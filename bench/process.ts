/** Runs one whole process, and reports its time, its output and its peak memory. */
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import Benchmark from "benchmark";
import { LAP_MARK } from "./warm.ts";

interface Outcome {
  readonly output: string;
  /** Why the process did not end well, in one line. */
  readonly failure?: string;
  readonly peakBytes?: number;
  /** The time between the first two lap marks in the output, if it has them. */
  readonly lapMs?: number;
}

export interface Run extends Outcome {
  readonly ms: number;
}

const TIMEOUT_SECONDS = 300;
const MEMORY_POLL_MS = 2;
/** With this variable set, every Node process parses a file of certificates before it starts. */
const ENVIRONMENT = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

/** The most memory a living process has had resident, where Linux's /proc can tell. */
export function peakResidentBytes(pid: number | undefined): number | undefined {
  try {
    const kibibytes = /^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"));
    return kibibytes === null ? undefined : Number(kibibytes[1]) * 1024;
  } catch {
    return undefined;
  }
}

function execute(command: readonly string[], watchMemory: boolean, cwd?: string): Promise<Outcome> {
  const [executable, ...args] = command;
  const child = spawn(executable, args, {
    cwd,
    env: ENVIRONMENT,
    stdio: ["ignore", "pipe", "pipe"],
  });
  let output = "";
  let errors = "";
  const laps: number[] = [];
  child.stdout.setEncoding("utf8").on("data", (text: string) => {
    output += text;
    for (let marks = text.split(LAP_MARK).length - 1; marks > 0; marks--)
      laps.push(performance.now());
  });
  child.stderr.setEncoding("utf8").on("data", (text: string) => (errors += text));
  child.on("error", (error) => (errors += error.message));

  // The high-water mark vanishes with the process, so the last reading before the end is kept.
  let peakBytes: number | undefined;
  const poll = watchMemory
    ? setInterval(() => (peakBytes = peakResidentBytes(child.pid) ?? peakBytes), MEMORY_POLL_MS)
    : undefined;
  const deadline = setTimeout(() => child.kill("SIGKILL"), TIMEOUT_SECONDS * 1000);

  function describeFailure(status: number | null, signal: string | null): string {
    if (child.killed) return `no result after ${TIMEOUT_SECONDS} s`;
    return errors.trim().split("\n")[0] || (signal ?? `exit status ${status}`);
  }

  return new Promise((resolve) => {
    child.on("close", (status, signal) => {
      clearInterval(poll);
      clearTimeout(deadline);
      const failure = status === 0 ? undefined : describeFailure(status, signal);
      const lapMs = laps.length > 1 ? laps[1] - laps[0] : undefined;
      resolve({ output, failure, peakBytes, lapMs });
    });
  });
}

/**
 * Left to itself, Benchmark takes all of one subject's samples together, after a trial call. These
 * options ask for one sample of one call, so that the caller can interleave engines.
 */
const ONE_SAMPLE: Benchmark.Options = {
  defer: true,
  delay: 0,
  initCount: 1,
  minSamples: 1,
  minTime: Number.MIN_VALUE,
  maxTime: -Infinity,
};

export function timeProcess(
  command: readonly string[],
  watchMemory = false,
  folder?: string,
): Promise<Run> {
  return new Promise((resolve) => {
    let outcome: Outcome;
    const benchmark = new Benchmark({
      ...ONE_SAMPLE,
      fn: async (deferred: Benchmark.Deferred) => {
        outcome = await execute(command, watchMemory, folder);
        deferred.resolve();
      },
      onComplete: () => resolve({ ...outcome, ms: benchmark.stats.mean * 1000 }),
    });
    benchmark.run();
  });
}
