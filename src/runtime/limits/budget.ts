/**
 * Fuel and time. The kernel gets its fuel in slices, and returns to the driver after each. That is
 * when the clock is read, and when V8 gets to swap in code that it has optimised.
 */

import { requestSafepoint } from "../../heap/allocator.ts";
import { StateIndex } from "../../heap/statics.ts";
import { PerStep } from "../../kernel/fuel-prices.ts";
import type { Memory } from "../../value/memory.ts";
import { Aborted, Halt, LimitReached, type Fault } from "../errors/faults.ts";
import { platform } from "./platform.ts";
import { Allowance } from "./allowance.ts";
import { RunningTime } from "./running-time.ts";

const { noteWork } = platform;

/** Steps in a slice. The short one is a millisecond or so of the slowest steps. */
const SHORT_SLICE = 10_000;
const LONG_SLICE = 200_000;
const STEPS_BETWEEN_CLOCK_READS = 2_000;
const STAMINA = 1 << 20;
export const FIRST_GRACE_MS = 10;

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

  /** For work that takes time but no fuel: see `TOIL` in allowance.ts. */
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
    return (
      fuel + this.toiled + (STAMINA - this.memory.i32[StateIndex.stamina]) / PerStep.copiedBytes
    );
  }

  private settleToil(): void {
    const { i32 } = this.memory;
    if (this.granted !== Infinity) this.spendToil(STAMINA - i32[StateIndex.stamina]);
    this.toiled = 0;
    i32[StateIndex.stamina] = STAMINA;
  }

  private spendToil(kernelBytes: number): void {
    const steps = this.toiled + kernelBytes / PerStep.copiedBytes;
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
