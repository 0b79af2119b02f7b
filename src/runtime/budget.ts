/**
 * Fuel and time. The kernel gets its fuel in slices, and returns to the driver after each. That is
 * when the clock is read, and when V8 gets to swap in code that it has optimised.
 */

import { requestSafepoint } from "../heap/allocator.ts";
import { StateIndex } from "../heap/statics.ts";
import type { Memory } from "../value/memory.ts";
import { Aborted, Halt, LimitReached, type Fault } from "./faults.ts";

/** Steps in a slice. The short one is a millisecond or so of the slowest steps. */
const SHORT_SLICE = 10_000;
const LONG_SLICE = 200_000;
const STEPS_BETWEEN_CLOCK_READS = 2_000;
const STAMINA = 1 << 20;
export const FIRST_GRACE_MS = 10;

/** What one call from the host may spend. Calls back into Lua from inside it share it. */
export class Allowance {
  /** Once set, the reason that every run under this allowance ends with. */
  halt: Halt | undefined = undefined;
  /** When an asynchronous run next pauses. Times are as `performance.now()` counts. */
  turnEndsAt = Infinity;
  /** The first moment at which this allowance, or one that it is part of, is over. */
  readonly expiry: number;

  constructor(
    /** What is left. It is out of date while this allowance is being spent. */
    public fuel = Infinity,
    readonly deadline = Infinity,
    /** Called whenever the clock is read. What it throws ends the run, and goes to the host. */
    readonly poll: (() => void) | undefined = undefined,
    readonly signal: AbortSignal | undefined = undefined,
    /** What is spent from this allowance is spent from its parent too. */
    readonly parent: Allowance | undefined = undefined,
  ) {
    this.expiry = parent && parent.expiry < deadline ? parent.expiry : deadline;
  }

  /** Whether it has a limit of its own, beside those of its parents. */
  get addsLimits(): boolean {
    const isWatched = this.signal !== undefined || this.poll !== undefined;
    return isWatched || this.fuel !== Infinity || this.deadline !== Infinity;
  }

  /** Whether a limit or an abort has ended it, or one that it is part of. */
  get wasStopped(): boolean {
    const reason = this.halt?.reason;
    if (reason instanceof LimitReached || reason instanceof Aborted) return true;
    return this.parent?.wasStopped ?? false;
  }

  /** An allowance within this one. */
  part(fuel: number, deadline: number, signal: AbortSignal | undefined): Allowance {
    // Runs may start one another without end, so the chain leaves out the links that add no limit.
    const part = new Allowance(
      fuel,
      deadline,
      undefined,
      signal,
      this.addsLimits ? this : this.parent,
    );
    part.halt = this.halt;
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
  /** The steps that the library has charged, modulo 2^32. */
  charged = 0;
  /** The fuel that there was at the last settling, and the part that is not in the kernel's slice. */
  private granted = Infinity;
  private reserve = Infinity;
  private stepsSinceClock = 0;
  private pendingFault: Fault | undefined = undefined;

  constructor(private readonly memory: Memory) {
    memory.i32[StateIndex.stamina] = STAMINA;
  }

  get isOutOfGrace(): boolean {
    return performance.now() > this.allowance.turnEndsAt + this.graceMs;
  }

  /** Starts to spend from another allowance, and returns the one before. */
  use(allowance: Allowance): Allowance {
    const previous = this.allowance;
    if (allowance === previous) return previous;
    this.settle();
    let { fuel } = allowance;
    for (let each = allowance.parent; each; each = each.parent) fuel = Math.min(fuel, each.fuel);
    this.granted = this.reserve = fuel;
    this.allowance = allowance;
    this.isTurnOver = false;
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
    this.reserve -= steps;
    if (this.reserve < 0) this.runDry();
    this.toil(steps);
  }

  /** For work that takes time but no fuel, because it differs between tiers or float modes. */
  toil(steps: number): void {
    this.stepsSinceClock += steps;
    if (this.stepsSinceClock >= STEPS_BETWEEN_CLOCK_READS) this.checkClock();
  }

  /** Gives back what was charged since `charged` was `mark`, for work that will be done again. */
  refundSince(mark: number): void {
    this.reserve += (this.charged - mark) >>> 0;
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

  /** Throws the Halt if the run has to end for any reason but fuel. */
  checkClock(): void {
    const { allowance } = this;
    this.stepsSinceClock = 0;
    this.memory.i32[StateIndex.stamina] = STAMINA;
    const isTimed = allowance.expiry !== Infinity || allowance.turnEndsAt !== Infinity;
    const now = isTimed ? performance.now() : 0;
    for (let each: Allowance | undefined = allowance; each; each = each.parent) {
      if (each.halt) this.stop(each.halt, each);
      if (each.signal?.aborted) this.stop(new Halt(new Aborted(each.signal.reason)), each);
      if (now > each.deadline) this.stop(new Halt(new LimitReached("time")), each);
      if (each.poll) this.askHost(each.poll, each);
    }
    if (now < allowance.turnEndsAt) return;
    this.isTurnOver = true;
    requestSafepoint(this.memory);
  }

  /** Gives the kernel its next slice. */
  refuel(): void {
    this.bank();
    const { expiry, turnEndsAt } = this.allowance;
    const longest = expiry !== Infinity || turnEndsAt !== Infinity ? SHORT_SLICE : LONG_SLICE;
    const slice = this.reserve >= longest ? longest : Math.max(0, Math.floor(this.reserve));
    this.reserve -= slice;
    this.memory.i32[StateIndex.fuel] = slice;
  }

  /** Halts the running allowance, and all that it is part of. */
  haltAll(halt: Halt): void {
    for (let each: Allowance | undefined = this.allowance; each; each = each.parent) {
      each.halt ??= halt;
    }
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
    this.reserve += i32[StateIndex.fuel] + i32[StateIndex.parkedFuel];
    i32[StateIndex.fuel] = i32[StateIndex.parkedFuel] = 0;
  }
}
