/**
 * Samples one VM. Nothing can interrupt Wasm at a given time, so the kernel gets short slices of fuel, and stops at the
 * safepoint after each. There compiled code has written out its frames, the inlined ones too. Safepoints come by fuel
 * and not by time, which is made up for in four ways:
 *
 * - The collector and the compiler are timed, and so are calls of library and host functions (`call-timer.ts`).
 * - The rest of the running time goes to Lua code, at the first safepoint after each interval of it.
 * - A short slice then measures how fast fuel goes there, which tells whether the long one has run other code too.
 * - A few more short ones draw steps from the microseconds that follow, and those share the time by their cost.
 */

import type { Engine } from "../../embed/engine.ts";
import { requestSafepoint } from "../../heap/allocator.ts";
import { Link } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import { ENTER } from "../../kernel/routines.ts";
import type { Sampler } from "../../runtime/instruments.ts";
import { readStopwatch } from "../../runtime/stopwatch.ts";
import type { Vm } from "../../runtime/vm.ts";
import type { Instrument } from "../following.ts";
import { CallTimer } from "./call-timer.ts";
import { type Callee, COLLECTOR, COMPILER, PROGRAM } from "./call-tree.ts";
import type { Draw, Profile } from "./profile.ts";
import { type Place, StackReader } from "./stacks.ts";
import { isLoopEnd } from "./steps.ts";

// Times are milliseconds.
/** The interval grows with the profile, to keep a long one cheap and small, and with the frames that a sample has to read. */
const INTERVAL = {
  least: 0.5,
  usual: 2,
  atFirst: 1 / 100,
  ofTotal: 1 / 4000,
  perFrame: 0.05,
} as const;
const SLICE = { ms: 0.4, firstSteps: 64, mostSteps: 100_000 } as const;
/** The slice that measures a rate is long beside a stop, whose time has to be taken from it. */
const PROBE = { ms: 0.004, stops: 4, leastSteps: 8 } as const;
/** Estimates of calls may run ahead of the clock by so many intervals. */
const MOST_DEBT = 16;

/** A sample that is waiting for its draws. */
interface OpenSample {
  readonly ms: number;
  readonly start: Draw;
  readonly draws: Draw[];
  /** The milliseconds for each unit of fuel, in the slice that ended at its start. */
  readonly rate: number;
  readonly probeSteps: number;
}

/** Keeps the last three measurements, and gives their median. */
function remember(values: number[], value: number): number {
  if (values.push(value) > 3) values.shift();
  if (values.length < 3) return Math.min(values[0], value);
  return Math.max(Math.min(values[0], values[1]), Math.min(Math.max(values[0], values[1]), value));
}

export class VmSampler implements Sampler, Instrument<Profile> {
  readonly recordings = new Set<Profile>();
  interval: number = INTERVAL.least;
  private readonly vm: Vm;
  private readonly stacks: StackReader;
  private readonly calls: CallTimer;
  /** The running time that no sample stands for yet. */
  private owed = 0;
  /** The readings of the clocks and of the fuel, when the slice began. */
  private readonly began: { ms: number; collector: number; compiler: number; used: number };
  private sliceSteps: number = SLICE.firstSteps;
  /** What the last few slices of one step have taken, and their median. */
  private readonly stops: number[] = [];
  private stopMs = 0;
  private open: OpenSample | undefined = undefined;
  /** Whether anything but Lua code has been timed in this slice. */
  private isDisturbed = false;

  private constructor(engine: Engine) {
    const vm = (this.vm = engine.vm);
    const { meter, stats, compiler } = vm;
    this.stacks = new StackReader(engine);
    this.calls = new CallTimer(vm, this.stacks, this);
    meter.runningTime.isWanted = true;
    const [ms, collector] = [meter.runningTime.readMs(), stats.collectorMs];
    this.began = { ms, collector, compiler: compiler.compileMs, used: meter.used };
    this.stopWithin(this.sliceSteps);
    requestSafepoint(vm.memory);
    vm.sampler = this;
  }

  static of(engine: Engine): VmSampler {
    return (engine.vm.sampler as VmSampler | undefined) ?? new VmSampler(engine);
  }

  beforeKernel(): void {
    this.calls.beforeKernel();
  }

  afterRun(): void {
    this.calls.afterRun();
  }

  timeCall(frame: number, top: number, nativeStack: number): number {
    this.isDisturbed = true;
    return this.calls.time(frame, top, nativeStack);
  }

  atSafepoint(): void {
    const { meter, frame, memory, functions } = this.vm;
    const { used } = meter;
    if (used < meter.stopAt) return;
    const pc = memory.i32[StateIndex.pc];
    const loaded = functions.ofClosure(memory.get(frame.base, Link.closure));
    const end = pc === ENTER || !loaded ? -1 : loaded.indexOf(pc);
    // Compiled code stops before an inlined call. With no fuel, the interpreter goes on to the callee's first step.
    if (loaded && end >= 0 && !isLoopEnd(loaded, end)) return;
    const steps = used - this.began.used;
    const ms = this.settle();
    const { open, isDisturbed } = this;
    this.isDisturbed = false;
    this.began.used = used;
    if (!open) {
      const fitting = (SLICE.ms * steps) / ms;
      this.sliceSteps = Math.min(fitting, 4 * this.sliceSteps, SLICE.mostSteps) || 1;
      if (this.owed < this.interval) return this.stopWithin(this.sliceSteps);
    }

    const isShown = loaded?.isLinked && !loaded.chunk.internal;
    const step = isShown ? this.stacks.stepOf(loaded, end) : undefined;
    const draw = { place: this.stacks.read(frame.base, pc), step, isFair: used === meter.stopAt };
    const sample = open ?? this.begin(draw, ms / steps);
    if (open && !isDisturbed) this.measure(open, ms, steps);
    this.goOn(sample, draw);
    // The profiler's own time is nobody's.
    this.began.ms = meter.runningTime.readMs();
  }

  /** Takes a call's time from what Lua code is owed. `ms` may be an estimate, for calls that were not timed too. */
  addCall(place: Place, ms: number): void {
    this.settle();
    const granted = Math.min(ms, this.owed + MOST_DEBT * this.interval);
    this.owed -= granted;
    for (const profile of this.recordings) profile.addMeasured(place, granted);
  }

  flush(): void {
    this.calls.closeFrom(0, readStopwatch());
    this.settle();
    if (this.open) this.finish(this.open);
    this.addOwn(PROGRAM, this.owed);
    this.owed = 0;
  }

  remove(): void {
    this.calls.remove();
    this.vm.meter.stopAt = Infinity;
    this.vm.sampler = undefined;
  }

  /** Brings `owed` up to date, and returns what that has added. */
  private settle(): number {
    const { began, vm } = this;
    const now = vm.meter.runningTime.readMs();
    const collector = this.addOwn(COLLECTOR, vm.stats.collectorMs - began.collector);
    const compiler = this.addOwn(COMPILER, vm.compiler.compileMs - began.compiler);
    const ms = now - began.ms - collector - compiler;
    began.ms = now;
    began.collector = vm.stats.collectorMs;
    began.compiler = vm.compiler.compileMs;
    this.owed += ms;
    return Math.max(ms, 0);
  }

  private addOwn(callee: Callee, ms: number): number {
    if (ms <= 0) return 0;
    this.isDisturbed = true;
    for (const profile of this.recordings)
      profile.addMeasured({ path: [callee], caller: undefined, line: 0 }, ms);
    return ms;
  }

  /** Random lengths keep the samples from falling in step with a loop. */
  private stopWithin(steps: number): void {
    const { meter } = this.vm;
    meter.stopAt = meter.used + Math.ceil(steps * (0.5 + Math.random()));
  }

  private begin(start: Draw, rate: number): OpenSample {
    const ms = this.owed - (this.owed % this.interval);
    this.owed -= ms;
    const steps = Math.max(PROBE.ms, PROBE.stops * this.stopMs) / (start.step?.rate ?? rate);
    const probeSteps = Math.max(Math.min(steps, SLICE.mostSteps / 8), PROBE.leastSteps);
    return (this.open = { ms, start, draws: [], rate, probeSteps });
  }

  /** After its start a sample has a slice that warms up the way to the driver, one of a single step, and the probe. */
  private goOn(sample: OpenSample, draw: Draw): void {
    const count = sample.draws.push(draw);
    if (count === 1) return this.stopWithin(PROBE.leastSteps);
    if (count === 2) return void (this.vm.meter.stopAt = this.vm.meter.used + 1);
    if (count === 3) return this.stopWithin(sample.probeSteps);
    this.finish(sample);
    this.stopWithin(this.sliceSteps);
  }

  private measure({ draws, start: { step } }: OpenSample, ms: number, steps: number): void {
    if (draws.length === 2) this.stopMs = remember(this.stops, ms);
    if (draws.length === 3 && step)
      step.rate = remember(step.rates, Math.max(ms - this.stopMs, ms / 4) / steps);
  }

  private finish({ ms, start, draws, rate }: OpenSample): void {
    const { step } = start;
    const expected = step?.rate && step.rates.length >= 3 && rate > 0 ? step.rate / rate : 1;
    this.interval = Math.max(INTERVAL.least, INTERVAL.perFrame * start.place.path.length);
    this.recordings.forEach((profile) => {
      profile.addLua({ ms, start, expected, draws });
      const early = Math.min(profile.totalMs * INTERVAL.atFirst, INTERVAL.usual);
      this.interval = Math.max(this.interval, early, profile.totalMs * INTERVAL.ofTotal);
    });
    this.open = undefined;
  }
}
