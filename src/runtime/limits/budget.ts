/** What one call from the host may spend. `Meter` does the spending. */

import { Aborted, type Halt, LimitReached } from "../errors/faults.ts";

/** Limits as the host states them: bytes, milliseconds and steps. */
export type StatedLimits = {
  readonly [Name in "memory" | "time" | "cpu" | "fuel"]?: number | undefined;
};

/** Runs `work` in the asynchronous context that a call was made in. */
export type InContext = <Result>(work: () => Result) => Result;

/** What a run has used so far: steps, and milliseconds of running. It counts towards the `outer` run's too. */
export interface Tally {
  fuel: number;
  cpu: number;
  readonly outer: Tally | undefined;
}

/** What the options `context`, `stdout` and `usage` set up. The calls that are part of a run inherit it. */
export interface Scope {
  readonly context: unknown;
  readonly output: object | undefined;
  readonly tally: Tally | undefined;
}

/**
 * Overhead is work that takes no fuel, because it differs between tiers or float modes: collecting, say.
 * So that fuel still bounds time, a run may have only so much of it for each step of fuel that it was given.
 * Ordinary programs stay far below that.
 */
const OVERHEAD = { perStep: 8, free: 4_000_000 } as const;
const overheadFor = (fuel: number): number => OVERHEAD.free + OVERHEAD.perStep * fuel;

/** While a debugger has a run stopped, its deadlines are put off by this many milliseconds. */
export const POSTPONEMENT = 2 ** 36;

/** When a host function calls back into Lua, that call shares the running budget, or gets a child of it from `part`. */
export class Budget {
  /** Once set, the reason that every run under this budget ends with. */
  halt: Halt | undefined = undefined;
  /** When an asynchronous run next pauses. Times are as `performance.now()` counts. */
  turnEndsAt = Infinity;
  /** The `Meter.used` at which its slice is used up. */
  sliceEndsAt = Infinity;
  /** While a job is at rest it has no deadline, and these milliseconds are left of its time. */
  timeLeft = Infinity;
  scope: Scope | undefined = undefined;
  /** Whether the scope is its call's own, and not inherited. */
  ownsScope = false;
  /** For the signals of its host calls, which are aborted if it is halted: its own, and those that its tasks had. */
  controller: AbortController | undefined = undefined;
  taskControllers: AbortController[] | undefined = undefined;
  /** The steps of overhead left. Like `fuel`, it is out of date while this budget is being spent. */
  overhead: number;
  /** The steps left for compiling hot functions. Without any, they stay in the interpreter. */
  compiling: number;
  hasCollected = false;
  /** The bytes of the arguments that were copied for the host functions now running under this budget. */
  lentBytes = 0;
  /** For a `root`: the `lentBytes` of host functions whose promises a stopped run or task has left pending. */
  strandedBytes = 0;
  /** The limits that its call was given in place of the VM's own, if any. */
  limits: StatedLimits | undefined = undefined;
  /** The call's asynchronous context. It is captured once the call sets up work for later, such as a finalizer. */
  inContext: InContext | undefined = undefined;
  /** The outermost budget that it is part of, or itself. */
  root: Budget = this;
  /** Whether it, or one that it is part of, has a limit on running time. */
  readonly hasCpuLimit: boolean;
  /** The same for a deadline. */
  private readonly hasDeadline: boolean;
  /** Whether it has a parent, or started with a limit of its own. */
  readonly isBounded: boolean;
  /** Whether something may still refer to it after its call has ended. */
  isKept = false;
  /** Whether its call has ended. This is set only if the budget `isKept`. */
  isOver = false;
  /** For a `root`, how many calls are in progress under it, its own included. */
  openCalls = 1;

  constructor(
    /** The steps left. While this budget is being spent, `Meter` has the current count. */
    public fuel = Infinity,
    public deadline = Infinity,
    /** Called whenever the clock is read. What it throws ends the run, and goes to the host. */
    readonly poll: (() => void) | undefined = undefined,
    readonly signal: AbortSignal | undefined = undefined,
    /** What is spent from this budget is spent from its parent too. */
    readonly parent: Budget | undefined = undefined,
    /** The milliseconds left for running. It is out of date while this budget is being spent. */
    public cpu = Infinity,
  ) {
    this.hasCpuLimit = cpu !== Infinity || (parent?.hasCpuLimit ?? false);
    this.hasDeadline = deadline !== Infinity || (parent?.hasDeadline ?? false);
    this.overhead = overheadFor(fuel);
    this.compiling = this.overhead / 2;
    this.isBounded = parent !== undefined || this.addsLimits;
  }

  /** Whether it can serve another call, after `renew` if it has limits. */
  get isReusable(): boolean {
    return this.halt === undefined && !this.isKept;
  }

  /** The first moment at which this budget, or one that it is part of, is over. */
  get expiry(): number {
    let expiry = this.deadline;
    for (let each = this.parent; each; each = each.parent) expiry = Math.min(expiry, each.deadline);
    return expiry;
  }

  /** Whether the host may end it at any moment. */
  get isWatched(): boolean {
    return this.signal !== undefined || this.poll !== undefined;
  }

  /** Whether it has a limit or a scope of its own, beside those of its parents. */
  get addsLimits(): boolean {
    return (
      this.isWatched ||
      this.ownsScope ||
      this.fuel !== Infinity ||
      this.deadline !== Infinity ||
      this.cpu !== Infinity
    );
  }

  /** Whether the clock has to be read while it is being spent. */
  get isTimed(): boolean {
    return this.hasDeadline || this.hasCpuLimit || this.turnEndsAt !== Infinity;
  }

  /** The limit or abort that has ended it, or one that it is part of. */
  get stop(): Halt | undefined {
    if (this.halt === undefined) return this.parent?.stop;
    const { reason } = this.halt;
    const isStop = reason instanceof LimitReached || reason instanceof Aborted;
    return isStop ? this.halt : this.parent?.stop;
  }

  /** The nearest budget whose call has not ended: this one, or else one of its ancestors. */
  get inProgress(): Budget | undefined {
    if (!this.isOver) return this;
    return this.root === this ? undefined : (this.parent ?? this.root).inProgress;
  }

  /** The budget whose limits apply most directly: this one if it has any of its own, or else an ancestor. */
  get nearestLimited(): Budget {
    return this.addsLimits ? this : (this.parent ?? this.root);
  }

  /** Resets the budget for another call, which is much quicker than making one. The same kinds of limit must be set. */
  renew(fuel: number, deadline: number, cpu: number): void {
    this.fuel = fuel;
    this.deadline = deadline;
    this.cpu = cpu;
    this.overhead = overheadFor(fuel);
    this.compiling = this.overhead / 2;
    this.hasCollected = false;
  }

  /** A budget within this one. */
  part(fuel: number, deadline: number, cpu: number, signal: AbortSignal | undefined): Budget {
    const { timeLeft } = this.root;
    // Runs may start one another without end, so the chain leaves out the links that add no limit.
    const part = new Budget(
      fuel,
      timeLeft === Infinity ? deadline : Math.min(deadline, performance.now() + timeLeft),
      undefined,
      signal,
      this.addsLimits ? this : this.parent,
      cpu,
    );
    this.isKept = true;
    part.root = this.root;
    part.root.openCalls++;
    part.halt = this.halt;
    part.limits = this.limits;
    part.scope = this.scope;
    part.lentBytes = this.lentBytes;
    part.turnEndsAt = this.turnEndsAt;
    return part;
  }
}
