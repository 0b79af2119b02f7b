/** Decides which limits, and so which budget, each call from the host gets. */

import { Budget } from "../../runtime/limits/budget.ts";
import type { Limits, LuaOptions, RunOptions } from "../types.ts";
import type { Handle } from "../values/handle.ts";
import defer * as scopes from "./scope.ts";
import type { RunScope } from "./scope.ts";
import { platform } from "../../runtime/limits/platform.ts";

/** The terms of a call from the host say what it may spend, and whose budget that comes from. */
export interface Terms {
  /** Each of these limits replaces the VM's own. */
  readonly limits?: Limits | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly scope?: RunScope | undefined;
  /** A budget that exists already. If it is given, `limits` and `signal` are not used. */
  readonly budget?: Budget | undefined;
  /** The budget of the call that handed out the callee. This call spends from it, unless this call is nested in another. */
  readonly parentCall?: Budget | undefined;
  /** Whether the call runs no Lua code. It then needs no budget, and only passes its terms on to the handles that it gives out. */
  readonly isPassive?: boolean;
}

export const NO_TERMS: Terms = {};

/** The least that `fallback` gives. One call's tight limits must not cut short the finalizers of a call that had none. */
const LEAST = { ms: 1000, fuel: 1e7 } as const;
const NAMES = ["memory", "time", "cpu", "fuel"] as const;

/** Returns the limits of `base`, each replaced by that of `own` if `own` has one. */
export function overridden(base: Limits | undefined, own: Limits | undefined): Limits | undefined {
  if (!base || !own) return own ?? base;
  const { memory = base.memory, time = base.time, cpu = base.cpu, fuel = base.fuel } = own;
  return { memory, time, cpu, fuel };
}

/** Returns those of `limits` that are below `bounds`, or undefined if none is. */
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

/** Returns the terms for calling the Lua value behind a handle. The call's own `limits` override the handle's. */
export function termsOf(handle: Handle | undefined, limits?: Limits, signal?: AbortSignal): Terms {
  const parentCall = handle?.parentCall;
  if (!limits && !signal && !parentCall && !handle?.limits) return NO_TERMS;
  return { limits: overridden(handle?.limits, limits), signal, parentCall };
}

/** The same for a call that has the options of a run. */
export function termsOfRun(handle: Handle | undefined, options: RunOptions): Terms {
  const { limits, signal, context, stdout, usage } = options;
  const terms = termsOf(handle, limits, signal);
  if (context === undefined && !stdout && !usage) return terms;
  const scope = new scopes.RunScope(options);
  return { limits: terms.limits, signal, parentCall: terms.parentCall, scope };
}

/** For each later turn of a call. */
export function withBudget({ limits, signal, parentCall, scope }: Terms, budget: Budget): Terms {
  return { limits, signal, parentCall, scope, budget };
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
  /** Whether the VM has a limit on work, or a `poll`, so that every call needs a budget. */
  readonly areSet: boolean;
  /** The limits of the last call that was given any. */
  last: Limits | undefined;
  /** The budget of the last call that had just the VM's own limits. The next such call uses it again if it can. */
  private spare: Budget | undefined = undefined;

  /** `own` are the VM's limits. `poll` is passed on to each `Budget`. */
  constructor(
    readonly own: Limits,
    readonly poll: (() => void) | undefined,
    original: CallLimits | undefined,
  ) {
    ({ time: this.time = Infinity, cpu: this.cpu = Infinity, fuel: this.fuel = Infinity } = own);
    this.areSet = this.boundsWork || poll !== undefined;
    this.last = original?.last;
  }

  /** The limits for finalizers and metamethods that the host sets off. They must end even if only calls have had limits. */
  get fallback(): Limits | undefined {
    if (this.boundsWork || !this.last) return undefined;
    const { time = Infinity, cpu = Infinity, fuel = Infinity } = this.last;
    return {
      time: Math.max(time, LEAST.ms),
      cpu: Math.max(cpu, LEAST.ms),
      fuel: Math.max(fuel, LEAST.fuel),
    };
  }

  /** Makes the budget for a call on these terms. If it is part of an `outer` budget, it can only be tighter than that. */
  newBudget({ limits, signal }: Terms, outer: Budget | undefined): Budget {
    if (!outer) return this.newRoot(limits, signal);
    const { fuel = Infinity, time = Infinity, cpu = Infinity } = limits ?? {};
    const part = outer.part(fuel, deadlineIn(time), cpu, signal);
    const inForce = overridden(this.own, outer.limits);
    part.limits = overridden(outer.limits, tighterThan(inForce, limits));
    return part;
  }

  /** Returns the budget for an outermost call that has just the VM's own limits. */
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

/** The length of a turn: how long all asynchronous runs together may keep the event loop waiting. */
export const TURN_MS = 3;

/** Goes on with a run, until the given time. */
export type Resumption = (turnEndsAt: number) => void;
