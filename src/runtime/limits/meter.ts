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
import { Budget, type Tally } from "./budget.ts";
import { RunningTime } from "./running-time.ts";

const { noteWork } = platform;

/** Steps in a slice. The short one is a millisecond or so of the slowest steps. */
const SHORT_SLICE = 10_000;
const LONG_SLICE = 200_000;
const STEPS_BETWEEN_CLOCK_READS = 2_000;
const OVERHEAD_LEFT = 1 << 20;
export const FIRST_GRACE_MS = 10;

export class Meter {
  /** The budget that is being spent. Between runs it is one with no limits. */
  budget = new Budget();
  /** Whether the last look at the clock found that an asynchronous run should pause, or its slice is used up. */
  isTurnOver = false;
  /** How long past the end of a turn a pattern search may go on, since it can only start again. */
  graceMs = FIRST_GRACE_MS;
  readonly runningTime = new RunningTime();
  /** For the profiler: the kernel is to stop at a safepoint once `used` has reached this. */
  stopAt = Infinity;
  /** The steps that the library has charged, modulo 2^32. */
  charged = 0;
  /** The fuel that was left when the budgets were last updated, and what remains of it outside the kernel's slice. */
  private granted = Infinity;
  private reserve = Infinity;
  private stepsSinceClock = 0;
  private usedAtClock = 0;
  /** The kernel's slice when it was handed out, and the steps taken before that. */
  private slice = 0;
  private usedEarlier = 0;
  /** The steps of overhead that have not been taken from the budgets yet. */
  private unsettledOverhead = 0;
  private pendingFault: Fault | undefined = undefined;
  /** When the running time of the budgets was last brought up to date. */
  private cpuSettledAt = 0;
  /** The same for their tallies, with the fuel that had been used then. */
  private talliedAt = 0;
  private usedAtTally = 0;

  constructor(private readonly memory: Memory) {
    memory.i32[StateIndex.overheadLeft] = OVERHEAD_LEFT;
  }

  /** The fuel that has been spent in all, with or without a limit. */
  get used(): number {
    const { i32 } = this.memory;
    return this.usedEarlier + this.slice - i32[StateIndex.fuel] - i32[StateIndex.parkedFuel];
  }

  get isOutOfGrace(): boolean {
    return performance.now() > this.budget.turnEndsAt + this.graceMs;
  }

  /** Starts to spend from another budget, and returns the one before. */
  use(budget: Budget): Budget {
    const previous = this.budget;
    if (budget !== previous) this.switchTo(budget);
    return previous;
  }

  /** Takes fuel for the work of a library function, and throws the Halt if there is not enough. */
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

  /** For work that takes time but no fuel: see `OVERHEAD` in budget.ts. */
  chargeOverhead(steps: number): void {
    this.unsettledOverhead += steps;
    this.passTime(steps);
  }

  /**
   * The overhead of a collection, which the next look at the clock settles. A run's first is free,
   * since earlier runs may have left it a large heap.
   */
  noteCollection(steps: number): void {
    this.unsettledOverhead += steps;
    this.stepsSinceClock += steps;
    for (let each: Budget | undefined = this.budget; each; each = each.parent) {
      if (!each.hasCollected) each.overhead += steps;
      each.hasCollected = true;
    }
  }

  get mayCompile(): boolean {
    for (let each: Budget | undefined = this.budget; each; each = each.parent) {
      if (each.compiling <= 0) return false;
    }
    return true;
  }

  noteCompiling(steps: number): void {
    for (let each: Budget | undefined = this.budget; each; each = each.parent)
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
    if (this.used >= this.budget.sliceEndsAt) this.isTurnOver = true;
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
    const { budget } = this;
    this.stepsSinceClock = 0;
    noteWork?.(this.takeWork());
    this.settleOverhead();
    if (budget.isBounded || budget.halt !== undefined || budget.turnEndsAt !== Infinity)
      this.checkLimits();
  }

  /** Gives the kernel its next slice. */
  refuel(): void {
    this.bank();
    const { isTimed, sliceEndsAt } = this.budget;
    let longest = isTimed ? SHORT_SLICE : LONG_SLICE;
    // A call that cannot pause, such as a host function's callback, goes on past the end of its run's slice.
    if (sliceEndsAt !== Infinity && !this.isTurnOver)
      longest = Math.min(longest, Math.max(sliceEndsAt - this.used, 0));
    if (this.stopAt < this.usedEarlier + longest)
      longest = Math.max(0, this.stopAt - this.usedEarlier);
    const slice = this.reserve >= longest ? longest : Math.max(0, Math.floor(this.reserve));
    this.reserve -= slice;
    this.memory.i32[StateIndex.fuel] = this.slice = slice;
  }

  /** Halts the running budget and those that it is part of, as far as `last` if that is given. */
  haltAll(halt: Halt, last?: Budget): void {
    for (let each: Budget | undefined = this.budget; each; each = each.parent) {
      each.halt ??= halt;
      if (each === last) break;
    }
  }

  private switchTo(budget: Budget): void {
    this.settle();
    this.settleOverhead();
    if (this.budget.hasCpuLimit || budget.hasCpuLimit) this.settleCpu(performance.now());
    if (this.budget.scope?.tally || budget.scope?.tally) this.settleTally(this.budget.scope?.tally);
    let { fuel } = budget;
    for (let each = budget.parent; each; each = each.parent) fuel = Math.min(fuel, each.fuel);
    this.granted = this.reserve = fuel;
    this.budget = budget;
    this.isTurnOver = false;
  }

  private checkLimits(): void {
    const { budget } = this;
    const now = budget.isTimed ? performance.now() : 0;
    if (budget.hasCpuLimit) this.settleCpu(now);
    for (let each: Budget | undefined = budget; each !== undefined; each = each.parent) {
      const isSpent = now > each.deadline || each.cpu < 0 || each.overhead < 0;
      if (isSpent || each.halt !== undefined || each.isWatched) this.enforce(each, now);
    }
    if (now < budget.turnEndsAt) return;
    this.isTurnOver = true;
    requestSafepoint(this.memory);
  }

  private enforce(budget: Budget, now: number): void {
    const { halt, signal, poll } = budget;
    if (halt) this.stop(halt, budget);
    if (signal?.aborted) this.stop(new Halt(new Aborted(signal.reason)), budget);
    if (now > budget.deadline) this.stop(new Halt(new LimitReached("time")), budget);
    if (budget.cpu < 0) this.stop(new Halt(new LimitReached("cpu")), budget);
    if (budget.overhead < 0) this.stop(new Halt(new LimitReached("fuel")), budget);
    if (poll) this.askHost(poll, budget);
  }

  private passTime(steps: number): void {
    this.stepsSinceClock += steps;
    if (this.stepsSinceClock >= STEPS_BETWEEN_CLOCK_READS) this.checkClock();
  }

  /** The steps of fuel and of overhead since the last look at the clock. */
  private takeWork(): number {
    const fuel = this.used - this.usedAtClock;
    this.usedAtClock += fuel;
    return (
      fuel +
      this.unsettledOverhead +
      (OVERHEAD_LEFT - this.memory.i32[StateIndex.overheadLeft]) / PerStep.copiedBytes
    );
  }

  private settleOverhead(): void {
    const { i32 } = this.memory;
    if (this.granted !== Infinity) this.spendOverhead(OVERHEAD_LEFT - i32[StateIndex.overheadLeft]);
    this.unsettledOverhead = 0;
    i32[StateIndex.overheadLeft] = OVERHEAD_LEFT;
  }

  private spendOverhead(kernelBytes: number): void {
    const steps = this.unsettledOverhead + kernelBytes / PerStep.copiedBytes;
    for (let each: Budget | undefined = this.budget; each !== undefined; each = each.parent)
      each.overhead -= steps;
  }

  private settleCpu(now: number): void {
    for (let each: Budget | undefined = this.budget; each; each = each.parent)
      each.cpu -= now - this.cpuSettledAt;
    this.cpuSettledAt = now;
  }

  /** A charge that the budget could not meet counts only as far as the limit. */
  private settleTally(tally: Tally | undefined): void {
    const now = performance.now();
    const fuel = Math.max(this.used - this.usedAtTally + Math.min(this.reserve, 0), 0);
    for (let each = tally; each; each = each.outer) {
      each.fuel += fuel;
      each.cpu += now - this.talliedAt;
    }
    this.talliedAt = now;
    this.usedAtTally = this.used;
  }

  private askHost(poll: () => void, owner: Budget): void {
    try {
      poll();
    } catch (thrown) {
      this.stop(thrown instanceof Halt ? thrown : new Halt(new Aborted(thrown)), owner);
    }
  }

  private runDry(): never {
    this.settle();
    let outermost = this.budget;
    for (let each = outermost.parent; each; each = each.parent)
      if (each.fuel <= 0) outermost = each;
    this.stop(new Halt(new LimitReached("fuel")), outermost);
  }

  private stop(halt: Halt, last: Budget): never {
    this.haltAll(halt, last);
    throw this.budget.halt;
  }

  /** Brings the budgets up to date. */
  private settle(): void {
    this.bank();
    if (this.granted === Infinity) return;
    const spent = this.granted - this.reserve;
    for (let each: Budget | undefined = this.budget; each; each = each.parent) {
      each.fuel -= spent;
    }
    this.granted = this.reserve;
  }

  /** Takes back the fuel that the kernel has not used. */
  private bank(): void {
    const { i32 } = this.memory;
    const left = i32[StateIndex.fuel] + i32[StateIndex.parkedFuel];
    this.usedEarlier += this.slice - left;
    this.slice = 0;
    this.reserve += left;
    i32[StateIndex.fuel] = i32[StateIndex.parkedFuel] = 0;
  }
}
