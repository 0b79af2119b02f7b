/**
 * Fuel and time. The kernel gets its fuel in slices, and returns to the driver after each. That is
 * when the clock is read, and when V8 gets to swap in code that it has optimised.
 */

import { requestSafepoint } from "../../heap/allocator.ts";
import { StateIndex } from "../../heap/statics.ts";
import type { Memory } from "../../value/memory.ts";
import { Aborted, Halt, LimitReached, type Fault } from "../errors/faults.ts";
import { platform } from "./platform.ts";
import { RunningTime } from "./running-time.ts";

const { noteWork } = platform;

/** Steps in a slice. The short one is a millisecond or so of the slowest steps. */
const SHORT_SLICE = 10_000;
const LONG_SLICE = 200_000;
const STEPS_BETWEEN_CLOCK_READS = 2_000;
const STAMINA = 1 << 20;
export const FIRST_GRACE_MS = 10;
/** The kernel counts its work in bytes, and this many take about as long as a step. */
const BYTES_PER_STEP = 256;

/**
 * Toil is work that takes no fuel, because it differs between tiers or float modes: collecting, say.
 * So that fuel still bounds time, a run may toil only so much for each step of fuel that it was given.
 * Ordinary programs stay far below that.
 */
const TOIL = { perStep: 8, free: 4_000_000 } as const;
const toilFor = (fuel: number): number => TOIL.free + TOIL.perStep * fuel;

/** What one call from the host may spend. Calls back into Lua from inside it share it. */
export class Allowance {
  /** Once set, the reason that every run under this allowance ends with. */
  halt: Halt | undefined = undefined;
  /** When an asynchronous run next pauses. Times are as `performance.now()` counts. */
  turnEndsAt = Infinity;
  /** The steps of toil left. Like `fuel`, it is out of date while this allowance is being spent. */
  toil: number;
  /** The steps left for compiling hot functions. Without any, they stay in the interpreter. */
  compiling: number;
  hasCollected = false;
  /** The size of the copies that its host functions in progress got as arguments. */
  lentBytes = 0;
  /** The size of what it and its parts have added to the host's data. Only a `root` counts this. */
  storedBytes = 0;
  /** The outermost allowance that it is part of, or itself. */
  root: Allowance = this;
  /** Whether it, or one that it is part of, has a limit on running time. */
  readonly hasCpuLimit: boolean;
  /** The same for a deadline. */
  private readonly hasDeadline: boolean;
  /** Whether it has a parent, or started with a limit of its own. */
  readonly isBounded: boolean;
  /** Whether something may still refer to it after its call has ended. */
  isKept = false;

  constructor(
    /** What is left. It is out of date while this allowance is being spent. */
    public fuel = Infinity,
    public deadline = Infinity,
    /** Called whenever the clock is read. What it throws ends the run, and goes to the host. */
    readonly poll: (() => void) | undefined = undefined,
    readonly signal: AbortSignal | undefined = undefined,
    /** What is spent from this allowance is spent from its parent too. */
    readonly parent: Allowance | undefined = undefined,
    /** The milliseconds left for running. It is out of date while this allowance is being spent. */
    public cpu = Infinity,
  ) {
    this.hasCpuLimit = cpu !== Infinity || (parent?.hasCpuLimit ?? false);
    this.hasDeadline = deadline !== Infinity || (parent?.hasDeadline ?? false);
    this.toil = toilFor(fuel);
    this.compiling = this.toil / 2;
    this.isBounded = parent !== undefined || this.addsLimits;
  }

  /** Whether it can serve another call, after `renew` if it has limits. */
  get isReusable(): boolean {
    return this.halt === undefined && this.storedBytes === 0 && !this.isKept;
  }

  /** The first moment at which this allowance, or one that it is part of, is over. */
  get expiry(): number {
    let expiry = this.deadline;
    for (let each = this.parent; each; each = each.parent) expiry = Math.min(expiry, each.deadline);
    return expiry;
  }

  /** Whether the host may end it at any moment. */
  get isWatched(): boolean {
    return this.signal !== undefined || this.poll !== undefined;
  }

  /** Whether it has a limit of its own, beside those of its parents. */
  get addsLimits(): boolean {
    return (
      this.isWatched ||
      this.fuel !== Infinity ||
      this.deadline !== Infinity ||
      this.cpu !== Infinity
    );
  }

  /** Whether the clock has to be read while it is being spent. */
  get isTimed(): boolean {
    return this.hasDeadline || this.hasCpuLimit || this.turnEndsAt !== Infinity;
  }

  /** Whether a limit or an abort has ended it, or one that it is part of. */
  get wasStopped(): boolean {
    const reason = this.halt?.reason;
    if (reason instanceof LimitReached || reason instanceof Aborted) return true;
    return this.parent?.wasStopped ?? false;
  }

  /** Makes it as good as new, which is much quicker than making one. It must have the same kinds of limit. */
  renew(fuel: number, deadline: number, cpu: number): void {
    this.fuel = fuel;
    this.deadline = deadline;
    this.cpu = cpu;
    this.toil = toilFor(fuel);
    this.compiling = this.toil / 2;
    this.hasCollected = false;
  }

  /** An allowance within this one. */
  part(fuel: number, deadline: number, cpu: number, signal: AbortSignal | undefined): Allowance {
    // Runs may start one another without end, so the chain leaves out the links that add no limit.
    const part = new Allowance(
      fuel,
      deadline,
      undefined,
      signal,
      this.addsLimits ? this : this.parent,
      cpu,
    );
    this.isKept = true;
    part.root = this.root;
    part.halt = this.halt;
    part.lentBytes = this.lentBytes;
    part.turnEndsAt = this.turnEndsAt;
    return part;
  }
}

export class Budget {
  /** The one being spent. Between runs it has no limits. */
  allowance = new Allowance();
  /** Whether the last look at the clock found that an asynchronous run should pause. */
  isTurnOver = false;
  /** How long past the end of a turn a pattern search may go on, since it can only start again. */
  graceMs = FIRST_GRACE_MS;
  readonly runningTime = new RunningTime();
  /** The steps that the library has charged, modulo 2^32. */
  charged = 0;
  /** The fuel that there was at the last settling, and the part that is not in the kernel's slice. */
  private granted = Infinity;
  private reserve = Infinity;
  private stepsSinceClock = 0;
  private usedAtClock = 0;
  /** The kernel's slice when it was handed out, and the steps taken before that. */
  private slice = 0;
  private usedEarlier = 0;
  /** Since the allowances were last brought up to date. */
  private toiled = 0;
  private pendingFault: Fault | undefined = undefined;
  /** When the running time of the allowances was last brought up to date. */
  private cpuSettledAt = 0;

  constructor(private readonly memory: Memory) {
    memory.i32[StateIndex.stamina] = STAMINA;
  }

  /** The fuel that has been spent in all, with or without a limit. */
  get used(): number {
    const { i32 } = this.memory;
    return this.usedEarlier + this.slice - i32[StateIndex.fuel] - i32[StateIndex.parkedFuel];
  }

  get isOutOfGrace(): boolean {
    return performance.now() > this.allowance.turnEndsAt + this.graceMs;
  }

  /** Starts to spend from another allowance, and returns the one before. */
  use(allowance: Allowance): Allowance {
    const previous = this.allowance;
    if (allowance !== previous) this.switchTo(allowance);
    return previous;
  }

  /** For the library's loops. */
  charge(steps: number): void {
    const { i32 } = this.memory;
    this.charged = (this.charged + steps) | 0;
    if (steps <= i32[StateIndex.fuel]) {
      i32[StateIndex.fuel] -= steps;
      return;
    }
    this.bank();
    this.usedEarlier += steps;
    this.reserve -= steps;
    if (this.reserve < 0) this.runDry();
    this.passTime(steps);
  }

  /** For work that takes time but no fuel: see `TOIL`. */
  toil(steps: number): void {
    this.toiled += steps;
    this.passTime(steps);
  }

  /**
   * The toil of a collection, which the next look at the clock settles. A run's first is free,
   * since earlier runs may have left it a large heap.
   */
  noteCollection(steps: number): void {
    this.toiled += steps;
    this.stepsSinceClock += steps;
    for (let each: Allowance | undefined = this.allowance; each; each = each.parent) {
      if (!each.hasCollected) each.toil += steps;
      each.hasCollected = true;
    }
  }

  get mayCompile(): boolean {
    for (let each: Allowance | undefined = this.allowance; each; each = each.parent) {
      if (each.compiling <= 0) return false;
    }
    return true;
  }

  noteCompiling(steps: number): void {
    for (let each: Allowance | undefined = this.allowance; each; each = each.parent)
      each.compiling -= steps;
  }

  /** Gives back what was charged since `charged` was `mark`, for work that will be done again. */
  refundSince(mark: number): void {
    const steps = (this.charged - mark) >>> 0;
    this.reserve += steps;
    this.usedEarlier -= steps;
  }

  /** At a safepoint, where the kernel is about to take a step. */
  checkStep(): void {
    this.bank();
    if (this.reserve <= 0) this.runDry();
    this.checkClock();
    const { pendingFault } = this;
    this.pendingFault = undefined;
    if (pendingFault) throw pendingFault;
  }

  /** For a `poll`, which may be called where the stack is not fit for an error. */
  raiseAtNextStep(fault: Fault): void {
    this.pendingFault = fault;
    requestSafepoint(this.memory);
  }

  /** Throws the Halt if the run has to end for any reason but the steps that it has taken. */
  checkClock(): void {
    const { allowance } = this;
    this.stepsSinceClock = 0;
    noteWork?.(this.takeWork());
    this.settleToil();
    if (allowance.isBounded || allowance.halt !== undefined || allowance.turnEndsAt !== Infinity)
      this.checkLimits();
  }

  /** Gives the kernel its next slice. */
  refuel(): void {
    this.bank();
    const longest = this.allowance.isTimed ? SHORT_SLICE : LONG_SLICE;
    const slice = this.reserve >= longest ? longest : Math.max(0, Math.floor(this.reserve));
    this.reserve -= slice;
    this.memory.i32[StateIndex.fuel] = this.slice = slice;
  }

  /** Halts the running allowance, and all that it is part of. */
  haltAll(halt: Halt): void {
    for (let each: Allowance | undefined = this.allowance; each; each = each.parent) {
      each.halt ??= halt;
    }
  }

  private switchTo(allowance: Allowance): void {
    this.settle();
    this.settleToil();
    if (this.allowance.hasCpuLimit || allowance.hasCpuLimit) this.settleCpu(performance.now());
    let { fuel } = allowance;
    for (let each = allowance.parent; each; each = each.parent) fuel = Math.min(fuel, each.fuel);
    this.granted = this.reserve = fuel;
    this.allowance = allowance;
    this.isTurnOver = false;
  }

  private checkLimits(): void {
    const { allowance } = this;
    const now = allowance.isTimed ? performance.now() : 0;
    if (allowance.hasCpuLimit) this.settleCpu(now);
    for (let each: Allowance | undefined = allowance; each !== undefined; each = each.parent) {
      const isSpent = now > each.deadline || each.cpu < 0 || each.toil < 0;
      if (isSpent || each.halt !== undefined || each.isWatched) this.enforce(each, now);
    }
    if (now < allowance.turnEndsAt) return;
    this.isTurnOver = true;
    requestSafepoint(this.memory);
  }

  private enforce(allowance: Allowance, now: number): void {
    const { halt, signal, poll } = allowance;
    if (halt) this.stop(halt, allowance);
    if (signal?.aborted) this.stop(new Halt(new Aborted(signal.reason)), allowance);
    if (now > allowance.deadline) this.stop(new Halt(new LimitReached("time")), allowance);
    if (allowance.cpu < 0) this.stop(new Halt(new LimitReached("cpu")), allowance);
    if (allowance.toil < 0) this.stop(new Halt(new LimitReached("fuel")), allowance);
    if (poll) this.askHost(poll, allowance);
  }

  private passTime(steps: number): void {
    this.stepsSinceClock += steps;
    if (this.stepsSinceClock >= STEPS_BETWEEN_CLOCK_READS) this.checkClock();
  }

  /** The steps of fuel and of toil since the last look at the clock. */
  private takeWork(): number {
    const fuel = this.used - this.usedAtClock;
    this.usedAtClock += fuel;
    return fuel + this.toiled + (STAMINA - this.memory.i32[StateIndex.stamina]) / BYTES_PER_STEP;
  }

  private settleToil(): void {
    const { i32 } = this.memory;
    if (this.granted !== Infinity) this.spendToil(STAMINA - i32[StateIndex.stamina]);
    this.toiled = 0;
    i32[StateIndex.stamina] = STAMINA;
  }

  private spendToil(kernelBytes: number): void {
    const steps = this.toiled + kernelBytes / BYTES_PER_STEP;
    for (let each: Allowance | undefined = this.allowance; each !== undefined; each = each.parent)
      each.toil -= steps;
  }

  private settleCpu(now: number): void {
    for (let each: Allowance | undefined = this.allowance; each; each = each.parent)
      each.cpu -= now - this.cpuSettledAt;
    this.cpuSettledAt = now;
  }

  private askHost(poll: () => void, owner: Allowance): void {
    try {
      poll();
    } catch (thrown) {
      this.stop(thrown instanceof Halt ? thrown : new Halt(new Aborted(thrown)), owner);
    }
  }

  private runDry(): never {
    this.settle();
    let outermost = this.allowance;
    for (let each = outermost.parent; each; each = each.parent)
      if (each.fuel <= 0) outermost = each;
    this.stop(new Halt(new LimitReached("fuel")), outermost);
  }

  /** Halts the running allowance and its parents, as far as `last`. */
  private stop(halt: Halt, last: Allowance): never {
    for (let each: Allowance | undefined = this.allowance; each; each = each.parent) {
      each.halt ??= halt;
      if (each === last) break;
    }
    throw this.allowance.halt;
  }

  /** Brings the allowances up to date. */
  private settle(): void {
    this.bank();
    if (this.granted === Infinity) return;
    const spent = this.granted - this.reserve;
    for (let each: Allowance | undefined = this.allowance; each; each = each.parent) {
      each.fuel -= spent;
    }
    this.granted = this.reserve;
  }

  private bank(): void {
    const { i32 } = this.memory;
    const left = i32[StateIndex.fuel] + i32[StateIndex.parkedFuel];
    this.usedEarlier += this.slice - left;
    this.slice = 0;
    this.reserve += left;
    i32[StateIndex.fuel] = i32[StateIndex.parkedFuel] = 0;
  }
}
