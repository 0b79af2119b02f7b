/**
 * Takes every measurement that the figures need. Each run has a fresh VM, but all share this
 * process: preparing a kernel for each would leave time for a fifth as many.
 */
import type { Host, Output } from "../../stdlib/host.ts";
import { measure, type Measurement } from "../../src/lab/measure.ts";
import { Census } from "../../src/lab/profile/census.ts";
import { Session, processHost, type Script } from "../../src/lab/session.ts";
import { geometricMean, inTurn, pairedRatio, type Ratio } from "../../src/lab/statistics.ts";
import { showProgress } from "../../src/lab/terminal.ts";
import type { Stats } from "../../src/runtime/stats.ts";
import { ENCODINGS, parseMode } from "../../src/value/modes.ts";
import { keepersProbe } from "../../src/value/probe.ts";
import { PROGRAMS, type SizedProgram } from "../programs.ts";

const FLOAT_MODES = ["boxed", "nursery", "wide-stack", "self1", "staged", "nun", "mantissa"];
const GENERAL_MODES = ["boxed", "staged", "nursery", "self1", "nun"];
/** These are counted once, and not timed. */
const COUNTED_MODES = ["self2", "self4", "nan"];
export const SUM_LOOP_MODES = ["boxed", "nursery", "wide-stack", "staged"];
export const NARROW_MODES = ["self1-32", "self2-32"];
export const LIVE_HEAP_MODES = ["boxed", "self1"];

const QUICK_PROGRAMS = ["mbrot", "nbody", "si-physics", "tak", "hash64"];
const LIVE_HEAPS = [0, 1, 4, 16, 64].map((mebibytes) => mebibytes << 20);
/** Allocates the largest live heap several times over when boxed. */
export const LIVE_HEAP_SUBJECT = { name: "mbrot", size: 300 };
const TIME_SHARES = { float: 0.35, general: 0.5, liveHeap: 0.15 };
const FEWEST_ROUNDS = 2;

const DISCARD: Output = { write() {}, writeBytes() {}, flush() {} };
const quietHost = (): Host => ({ ...processHost(), stdout: DISCARD });

/** The runs of one program, at one size and one live-heap size. */
export class Subject {
  readonly name: string;
  readonly script: Script;
  private readonly runs = new Map<string, Measurement[]>();

  constructor(
    program: SizedProgram,
    readonly size = program.sizes.small,
    readonly liveHeapBytes = 0,
  ) {
    this.name = program.name;
    this.script = { file: program.file, args: [String(size)] };
  }

  run(mode: string): void {
    showProgress(`${this.name} in ${mode}, run ${this.runsIn(mode).length + 1}`);
    const { script, liveHeapBytes } = this;
    const result = measure(
      { ...script, mode, tier: "interpreter", collector: "full", liveHeapBytes },
      quietHost(),
    );
    if (result.status !== "ok") throw new Error(`${this.name} in ${mode}: ${result.error}`);
    this.runs.set(mode, [...this.runsIn(mode), result]);
  }

  /** Gets the library's JavaScript optimised, which the first mode would otherwise pay for. */
  warmUp(): void {
    this.run("boxed");
    this.runs.clear();
  }

  runsIn(mode: string): readonly Measurement[] {
    return this.runs.get(mode) ?? [];
  }

  times(mode: string): number[] {
    return this.runsIn(mode).map(({ processorMs }) => processorMs);
  }

  timeRatio(mode: string, base: string): Ratio {
    return pairedRatio(this.times(mode), this.times(base));
  }

  stats(mode: string): Stats {
    return this.runsIn(mode)[0].stats;
  }

  heapFloats(mode: string): number {
    return this.stats(mode).floats.heapAllocated;
  }
}

export interface FloatProfile {
  readonly subject: Subject;
  readonly census: Census;
  /** How often `mantissa` keeps a float but not the one before, or the other way round. */
  readonly mantissaFlips: number;
}

export interface Survey {
  readonly floats: readonly Subject[];
  /** Without `hash`, whose wide integers take the floats' fallback. */
  readonly general: readonly Subject[];
  readonly hash: Subject;
  readonly sumLoop: Subject;
  readonly liveHeaps: readonly Subject[];
  readonly profiles: readonly FloatProfile[];
}

const programNamed = (name: string): SizedProgram =>
  PROGRAMS.find((program) => program.name === name) as SizedProgram;

function runRounds(subjects: readonly Subject[], modes: readonly string[], seconds: number): void {
  const started = performance.now();
  const hasTimeFor = (rounds: number): boolean =>
    ((performance.now() - started) * rounds) / (rounds - 1) < seconds * 1000;
  for (const subject of subjects) subject.warmUp();
  for (let round = 0; round < FEWEST_ROUNDS || hasTimeFor(round + 1); round++) {
    for (const subject of subjects) for (const mode of inTurn(modes, round)) subject.run(mode);
  }
}

function profileOf(subject: Subject): FloatProfile {
  showProgress(`profiling ${subject.name}`);
  const [census, keepersOf] = [new Census(), keepersProbe()];
  const mantissa = 1 << ENCODINGS.findIndex(({ name }) => name === "mantissa");
  let [isRunning, previous, mantissaFlips] = [false, 0, 0];
  const observeFloat = (value: number): void => {
    if (!isRunning) return;
    census.add(value);
    const kept = keepersOf(value) & mantissa;
    if (kept !== previous) mantissaFlips++;
    previous = kept;
  };
  const mode = parseMode("staged");
  const session = new Session({ mode, tier: "interpreter", observeFloat }, quietHost());
  session.load(subject.script);
  isRunning = true;
  session.run();
  return { subject, census, mantissaFlips };
}

export function survey(seconds: number, isQuick: boolean): Survey {
  const programs = PROGRAMS.filter(({ name }) => !isQuick || QUICK_PROGRAMS.includes(name));
  const [floats, others] = ["float", "general"].map((group) =>
    programs.filter((program) => program.group === group).map((program) => new Subject(program)),
  );
  const hash = others.find(({ name }) => name === "hash64") as Subject;
  const sumLoop = new Subject(programNamed("simple"), isQuick ? 1e6 : 1e8);
  const { name, size } = LIVE_HEAP_SUBJECT;
  const liveHeaps = LIVE_HEAPS.slice(0, isQuick ? 2 : undefined).map(
    (bytes) => new Subject(programNamed(name), isQuick ? undefined : size, bytes),
  );

  runRounds(others, GENERAL_MODES, seconds * TIME_SHARES.general);
  runRounds(floats, FLOAT_MODES, seconds * TIME_SHARES.float);
  runRounds(liveHeaps, LIVE_HEAP_MODES, seconds * TIME_SHARES.liveHeap);
  for (const subject of floats) for (const mode of COUNTED_MODES) subject.run(mode);
  for (const mode of SUM_LOOP_MODES) sumLoop.run(mode);
  hash.run("wide-stack");
  const profiles = floats.map(profileOf);
  showProgress("");
  const general = others.filter((subject) => subject !== hash);
  return { floats, general, hash, sumLoop, liveHeaps, profiles };
}

/** Takes each round's geometric mean over the programs as one run. */
export function meanRatio(subjects: readonly Subject[], mode: string, base: string): Ratio {
  const meanTimes = (name: string): number[] =>
    subjects[0]
      .times(name)
      .map((_, round) => geometricMean(subjects.map((subject) => subject.times(name)[round])));
  return pairedRatio(meanTimes(mode), meanTimes(base));
}
