/** Takes every measurement that the figures need: first the counts, and then the times. */
import { openSession } from "../../src/lab/open.ts";
import { Census } from "../../src/lab/profile/census.ts";
import { withSpool } from "../../src/lab/replayed-input.ts";
import { Runner } from "../../src/lab/runner.ts";
import { COLLECTORS, type Script } from "../../src/lab/session.ts";
import { inTurn } from "../../src/lab/statistics.ts";
import { showProgress } from "../../src/lab/terminal.ts";
import { ENCODINGS, parseMode } from "../../src/value/modes.ts";
import { keepersProbe } from "../../src/value/probe.ts";
import { PROGRAMS, type SizedProgram } from "../programs.ts";
import { Subject, quietHost } from "./subject.ts";

export const NARROW_MODES = ["self1-32", "self2-32"];
const UNENCODED_MODES = ["boxed", "nursery", "wide-stack", "wide-slots", "pointers"];
export const FLOAT_MODES = [
  ...UNENCODED_MODES,
  ...["self1", "staged", "nun", "mantissa"],
  ...NARROW_MODES,
];
const GENERAL_MODES = ["boxed", "nursery", "wide-slots", "pointers", "self1", "staged", "nun"];
export const HEAP_FLOAT_MODES = ["boxed", "nursery", "wide-stack", "wide-slots", "self1", "staged"];
export const SUM_LOOP_MODES = ["boxed", "nursery", "wide-stack"];
const LIVE_HEAP_MODES = ["boxed", "self1"];
export const PAUSE_MODES = [...UNENCODED_MODES, "self1", "staged", "nun", ...NARROW_MODES];

/** Most of their floats miss the ranges of `self1`. */
export const OUTLYING_PROGRAMS = ["si-physics", "likelihood"];
const QUICK_PROGRAMS = ["mbrot", "nbody", "gauss", "si-physics", "tak", "hash64"];
/** These have a version in bench/arrays. */
const ARRAY_PROGRAMS = ["fft", "gauss"];
const MEBIBYTE = 1 << 20;
const LIVE_HEAPS = [0, 4, 16, 64].map((size) => size * MEBIBYTE);
/** Each allocates the largest live heap again when boxed, and `nbody` does even with a nursery. */
const SIZES_WITH_LIVE_HEAP = { mbrot: 300, nbody: 150_000 };
/** A power of two, so that the list has no spare room. */
export const STORED_COUNT = 1 << 17;
const STORED_UNITS = ["0.001", "1e-25", "10000"];
const TIME_SHARES = { float: 0.48, general: 0.39, liveHeap: 0.05, pauses: 0.08 };
const FEWEST_ROUNDS = 2;
const LAB_BUNDLE = "dist/lab.cjs";
const TIMEOUT_MS = 60_000;

export interface FloatProfile {
  readonly subject: Subject;
  readonly census: Census;
  /** How often `mantissa` keeps a float but not the one before, or the other way round. */
  readonly mantissaFlips: number;
}

export interface Survey {
  readonly floats: readonly Subject[];
  readonly arrays: readonly Subject[];
  /** Without `hash`, whose wide integers take the floats' fallback. */
  readonly general: readonly Subject[];
  readonly hash: Subject;
  readonly sumLoop: Subject;
  readonly liveHeaps: readonly Subject[];
  /** One for each collector. */
  readonly pauses: readonly Subject[];
  /** Lists of ordinary floats, of tiny floats and of integers. */
  readonly stored: readonly Subject[];
  readonly profiles: readonly FloatProfile[];
}

export function scriptOf(name: string, size?: number): Script {
  const { file, sizes } = PROGRAMS.find((program) => program.name === name) as SizedProgram;
  return { file, args: [String(size ?? sizes.small)] };
}

async function runRounds(
  runner: Runner,
  subjects: readonly Subject[],
  modes: readonly string[],
  seconds: number,
): Promise<void> {
  const started = performance.now();
  const hasTimeFor = (rounds: number): boolean =>
    ((performance.now() - started) * rounds) / (rounds - 1) < 1000 * seconds;
  for (let round = 0; round < FEWEST_ROUNDS || hasTimeFor(round + 1); round++) {
    for (const [index, subject] of subjects.entries()) {
      const finishing = modes.filter((mode) => subject.finishesIn(mode));
      // There are fewer rounds than modes, so the order also moves on with each program.
      await subject.time(inTurn(finishing, round + index), runner);
    }
  }
}

export async function profileOf(subject: Subject): Promise<FloatProfile> {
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
  const options = { mode: parseMode("staged"), tier: "interpreter", observeFloat } as const;
  const session = await openSession(subject.script, options, quietHost());
  session.load();
  isRunning = true;
  await session.run();
  return { subject, census, mantissaFlips };
}

/** As `map`, one at a time. */
async function inOrder<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await work(item));
  return results;
}

/** The counts are the same on any machine, however busy. */
export async function takeCounts(isQuick: boolean): Promise<Survey> {
  const programs = PROGRAMS.filter(({ name }) => !isQuick || QUICK_PROGRAMS.includes(name));
  const namesIn = (group: string): string[] =>
    programs.filter((program) => program.group === group).map(({ name }) => name);
  const counted = (name: string, modes: readonly string[]): Promise<Subject> =>
    new Subject(name, scriptOf(name)).count(modes);
  const withLiveHeap = (name: keyof typeof SIZES_WITH_LIVE_HEAP): Script =>
    scriptOf(name, isQuick ? undefined : SIZES_WITH_LIVE_HEAP[name]);
  const sizes = LIVE_HEAPS.slice(0, isQuick ? 2 : undefined);

  const floats = await inOrder(namesIn("float"), (name) => counted(name, FLOAT_MODES));
  const arrays = await inOrder(
    ARRAY_PROGRAMS.filter((name) => namesIn("float").includes(name)),
    (name) => {
      const script = { ...scriptOf(name), file: `bench/arrays/${name}.lua` };
      return new Subject(`${name}, with arrays`, script).count(HEAP_FLOAT_MODES);
    },
  );
  const stored = await inOrder(STORED_UNITS, (unit) => {
    const script = { file: "bench/float-figures/stored.lua", args: [String(STORED_COUNT), unit] };
    return new Subject(unit, script).count(FLOAT_MODES);
  });
  return {
    floats,
    arrays,
    stored,
    general: await inOrder(
      namesIn("general").filter((name) => name !== "hash64"),
      (name) => counted(name, GENERAL_MODES),
    ),
    hash: await counted("hash64", HEAP_FLOAT_MODES),
    sumLoop: await new Subject("simple", scriptOf("simple", isQuick ? 1e6 : 1e8)).count(
      SUM_LOOP_MODES,
    ),
    liveHeaps: await inOrder(sizes, (bytes) =>
      new Subject("mbrot", withLiveHeap("mbrot"), bytes).count(LIVE_HEAP_MODES),
    ),
    pauses: await inOrder(COLLECTORS, (collector) =>
      new Subject("nbody", withLiveHeap("nbody"), sizes.at(-1), collector).count(PAUSE_MODES),
    ),
    profiles: await inOrder(floats, profileOf),
  };
}

export async function takeTimes(survey: Survey, seconds: number): Promise<void> {
  const { floats, general, liveHeaps, pauses } = survey;
  const pausing = PAUSE_MODES.filter((mode) =>
    pauses.some((each) => each.finishesIn(mode) && each.stats(mode).gc.totalMs > 0),
  );
  await withSpool(async (spool) => {
    const runner = new Runner(LAB_BUNDLE, spool, TIMEOUT_MS);
    await runRounds(runner, general, GENERAL_MODES, seconds * TIME_SHARES.general);
    await runRounds(runner, floats, FLOAT_MODES, seconds * TIME_SHARES.float);
    await runRounds(runner, liveHeaps, LIVE_HEAP_MODES, seconds * TIME_SHARES.liveHeap);
    await runRounds(runner, pauses, pausing, seconds * TIME_SHARES.pauses);
  });
  showProgress("");
}
