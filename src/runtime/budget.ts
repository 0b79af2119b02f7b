/**
 * Fuel and time. The kernel gets its fuel in slices, and returns to the driver after each. That is
 * when the clock is read, and when V8 gets to swap in code that it has optimised.
 */

import { StateIndex } from "../heap/statics.ts";
import type { Memory } from "../value/memory.ts";
import { Halt, LimitReached } from "./faults.ts";

/** Steps in a slice. The short one is a millisecond or so of the slowest steps. */
const SHORT_SLICE = 20_000;
const LONG_SLICE = 200_000;
const STEPS_BETWEEN_CLOCK_READS = 4_000;
const STAMINA = 1 << 20;

/** What one call from the host may spend. Calls back into Lua from inside it share it. */
export class Allowance {
  /** Once set, the reason that every run under this allowance ends with. */
  halt: Halt | undefined;

  constructor(
    /** The fuel that is not in the kernel's slice. */
    public fuel = Infinity,
    /** As `performance.now()` counts. */
    readonly deadline = Infinity,
    /** Called whenever the clock is read. It may throw a Halt. */
    readonly poll?: () => void,
  ) {}
}

export class Budget {
  /** The one being spent. Between runs it has no limits. */
  allowance = new Allowance();
  private stepsSinceClock = 0;

  constructor(private readonly memory: Memory) {
    memory.i32[StateIndex.stamina] = STAMINA;
  }

  /** Starts to spend from another allowance, and returns the one before. */
  use(allowance: Allowance): Allowance {
    const previous = this.allowance;
    if (allowance !== previous) this.bank();
    this.allowance = allowance;
    return previous;
  }

  /** For the library's loops. */
  charge(steps: number): void {
    const { i32 } = this.memory;
    if (steps <= i32[StateIndex.fuel]) {
      i32[StateIndex.fuel] -= steps;
      return;
    }
    this.bank();
    this.allowance.fuel -= steps;
    this.stepsSinceClock += steps;
    if (this.allowance.fuel < 0) this.stop(new LimitReached("fuel"));
    if (this.stepsSinceClock >= STEPS_BETWEEN_CLOCK_READS) this.checkClock();
  }

  /** At a safepoint, where the kernel is about to take a step. */
  checkStep(): void {
    this.bank();
    if (this.allowance.fuel <= 0) this.stop(new LimitReached("fuel"));
    this.checkClock();
  }

  checkClock(): void {
    const { allowance } = this;
    this.stepsSinceClock = 0;
    this.memory.i32[StateIndex.stamina] = STAMINA;
    if (allowance.halt) throw allowance.halt;
    if (allowance.deadline !== Infinity && performance.now() > allowance.deadline) {
      this.stop(new LimitReached("time"));
    }
    allowance.poll?.();
  }

  /** Gives the kernel its next slice. */
  refuel(isUrgent: boolean): void {
    this.bank();
    const { allowance } = this;
    const longest = isUrgent || allowance.deadline !== Infinity ? SHORT_SLICE : LONG_SLICE;
    const slice = Math.max(0, Math.floor(Math.min(allowance.fuel, longest)));
    allowance.fuel -= slice;
    this.memory.i32[StateIndex.fuel] = slice;
  }

  private stop(reason: LimitReached): never {
    throw (this.allowance.halt ??= new Halt(reason));
  }

  private bank(): void {
    const { i32 } = this.memory;
    this.allowance.fuel += i32[StateIndex.fuel] + i32[StateIndex.parkedFuel];
    i32[StateIndex.fuel] = i32[StateIndex.parkedFuel] = 0;
  }
}
