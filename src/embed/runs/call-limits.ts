/** Which limits each call from the host gets. */

import { Budget } from "../../runtime/limits/budget.ts";
import type { Limits, LuaOptions } from "../types.ts";
import type { Handle } from "../values/handle.ts";
import { platform } from "../workerd/platform.ts";

/** What a call is made with. */
export interface Terms {
  /** Each replaces the VM's own. */
  readonly limits?: Limits | undefined;
  readonly signal?: AbortSignal | undefined;
  /** To spend from as it is, in place of the two above. */
  readonly budget?: Budget | undefined;
  /** The budget that this call is part of, unless it is nested in another call. */
  readonly parentCall?: Budget | undefined;
  /** Whether it runs no Lua code, so that the rest matters only to the handles that it gives out. */
  readonly isPassive?: boolean;
}

export const NO_TERMS: Terms = {};

/** One call's tight limits must not cut short the finalizers that a call without any has set. */
const LEAST = { ms: 1000, fuel: 1e7 } as const;
const NAMES = ["memory", "time", "cpu", "fuel"] as const;

/** `own` wherever it says anything, and otherwise `base`. */
export function overridden(base: Limits | undefined, own: Limits | undefined): Limits | undefined {
  if (!base || !own) return own ?? base;
  const { memory = base.memory, time = base.time, cpu = base.cpu, fuel = base.fuel } = own;
  return { memory, time, cpu, fuel };
}

/** Those of `limits` that are below `bounds`, or nothing if none is. */
export function tighterThan(bounds?: Limits, limits?: Limits): Limits | undefined {
  if (!limits) return undefined;
  let tighter: { -readonly [Name in keyof Limits]: Limits[Name] } | undefined;
  for (const name of NAMES) {
    const limit = limits[name] ?? Infinity;
    if (limit < (bounds?.[name] ?? Infinity)) (tighter ??= {})[name] = limit;
  }
  return tighter;
}

export function areSameLimits(left?: Limits, right?: Limits): boolean {
  return left === right || NAMES.every((name) => left?.[name] === right?.[name]);
}

/** For calling what a handle stands for. The call's own `limits` come before the handle's. */
export function termsOf(handle: Handle | undefined, limits?: Limits, signal?: AbortSignal): Terms {
  const parentCall = handle?.parentCall;
  if (!limits && !signal && !parentCall && !handle?.limits) return NO_TERMS;
  return { limits: overridden(handle?.limits, limits), signal, parentCall };
}

export function defaultMemory({ libs }: LuaOptions): number {
  return libs === "all" ? platform.trustedMemory : platform.defaultMemory;
}

export function deadlineIn(time: number): number {
  return time === Infinity ? Infinity : performance.now() + time;
}

export class CallLimits {
  private readonly time: number;
  private readonly cpu: number;
  private readonly fuel: number;
  /** Whether every call needs a budget of its own. */
  readonly areSet: boolean;
  /** The last that a call was given. */
  last: Limits | undefined;
  /** What the last call on the VM's own limits spent from. */
  private spare: Budget | undefined = undefined;

  /** `own` are the VM's. `poll` is as a `Budget` takes it. */
  constructor(
    readonly own: Limits,
    readonly poll: (() => void) | undefined,
    original: CallLimits | undefined,
  ) {
    ({ time: this.time = Infinity, cpu: this.cpu = Infinity, fuel: this.fuel = Infinity } = own);
    this.areSet = this.boundsWork || poll !== undefined;
    this.last = original?.last;
  }

  /** For code that the host runs without meaning to, which must end even where only calls have limits: finalizers and metamethods. */
  get fallback(): Limits | undefined {
    if (this.boundsWork || !this.last) return undefined;
    const { time = Infinity, cpu = Infinity, fuel = Infinity } = this.last;
    return {
      time: Math.max(time, LEAST.ms),
      cpu: Math.max(cpu, LEAST.ms),
      fuel: Math.max(fuel, LEAST.fuel),
    };
  }

  /** A budget for a call on these terms. As part of an `outer` one, it can only be tighter. */
  newBudget({ limits, signal }: Terms, outer: Budget | undefined): Budget {
    if (!outer) return this.newRoot(limits, signal);
    const { fuel = Infinity, time = Infinity, cpu = Infinity } = limits ?? {};
    const part = outer.part(fuel, deadlineIn(time), cpu, signal);
    const inForce = overridden(this.own, outer.limits);
    part.limits = overridden(outer.limits, tighterThan(inForce, limits));
    return part;
  }

  /** For an outermost call that has just the VM's own limits. */
  usual(): Budget {
    const { spare } = this;
    if (!spare?.isReusable) return (this.spare = this.newRoot(undefined, undefined));
    spare.renew(this.fuel, deadlineIn(this.time), this.cpu);
    return spare;
  }

  private get boundsWork(): boolean {
    return Math.min(this.time, this.cpu, this.fuel) !== Infinity;
  }

  private newRoot(limits: Limits | undefined, signal: AbortSignal | undefined): Budget {
    const { time = this.time, cpu = this.cpu, fuel = this.fuel, memory } = limits ?? {};
    const budget = new Budget(fuel, deadlineIn(time), this.poll, signal, undefined, cpu);
    if (!limits) return budget;
    if (Math.min(time, cpu, fuel) !== Infinity) this.last = { time, cpu, fuel };
    budget.limits = { time, cpu, fuel, memory };
    return budget;
  }
}

/** How long runs may keep the event loop waiting, all together. */
export const TURN_MS = 3;

/** Goes on with a run, until the given time. */
export type Resumption = (turnEndsAt: number) => void;
