/** Which limits each call from the host gets. */

import { Allowance } from "../../runtime/limits/allowance.ts";
import type { Limits } from "../types.ts";
import type { Handle } from "../values/handle.ts";

/** What a call is made with. */
export interface Terms {
  /** Each replaces the VM's own. */
  readonly limits?: Limits | undefined;
  readonly signal?: AbortSignal | undefined;
  /** To spend from as it is, in place of the two above. */
  readonly allowance?: Allowance | undefined;
  /** The allowance that this call is part of, unless it is nested in another call. */
  readonly sponsor?: Allowance | undefined;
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
export function tighterThan(
  bounds: Limits | undefined,
  limits: Limits | undefined,
): Limits | undefined {
  if (!limits) return undefined;
  let tighter: { -readonly [Name in keyof Limits]: Limits[Name] } | undefined;
  for (const name of NAMES) {
    const limit = limits[name] ?? Infinity;
    if (limit < (bounds?.[name] ?? Infinity)) (tighter ??= {})[name] = limit;
  }
  return tighter;
}

/** For calling what a handle stands for. The call's own `limits` come before the handle's. */
export function termsOf(handle: Handle | undefined, limits?: Limits, signal?: AbortSignal): Terms {
  const sponsor = handle?.sponsor;
  if (!limits && !signal && !sponsor && !handle?.limits) return NO_TERMS;
  return { limits: overridden(handle?.limits, limits), signal, sponsor };
}

export function deadlineIn(time: number): number {
  return time === Infinity ? Infinity : performance.now() + time;
}

export class CallLimits {
  private readonly time: number;
  private readonly cpu: number;
  private readonly fuel: number;
  /** Whether every call needs an allowance of its own. */
  readonly areSet: boolean;
  /** The last that a call was given. */
  last: Limits | undefined;
  /** What the last call on the VM's own limits spent from. */
  private spare: Allowance | undefined = undefined;

  /** `own` are the VM's. `poll` is as an `Allowance` takes it. */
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

  /** An allowance for a call on these terms. As part of an `outer` one, it can only be tighter. */
  newAllowance({ limits, signal }: Terms, outer: Allowance | undefined): Allowance {
    if (!outer) return this.newRoot(limits, signal);
    const { fuel = Infinity, time = Infinity, cpu = Infinity } = limits ?? {};
    const part = outer.part(fuel, deadlineIn(time), cpu, signal);
    const inForce = overridden(this.own, outer.limits);
    part.limits = overridden(outer.limits, tighterThan(inForce, limits));
    return part;
  }

  /** For an outermost call that has just the VM's own limits. */
  usual(): Allowance {
    const { spare } = this;
    if (!spare?.isReusable) return (this.spare = this.newRoot(undefined, undefined));
    spare.renew(this.fuel, deadlineIn(this.time), this.cpu);
    return spare;
  }

  private get boundsWork(): boolean {
    return Math.min(this.time, this.cpu, this.fuel) !== Infinity;
  }

  private newRoot(limits: Limits | undefined, signal: AbortSignal | undefined): Allowance {
    const { time = this.time, cpu = this.cpu, fuel = this.fuel, memory } = limits ?? {};
    const allowance = new Allowance(fuel, deadlineIn(time), this.poll, signal, undefined, cpu);
    if (!limits) return allowance;
    if (Math.min(time, cpu, fuel) !== Infinity) this.last = { time, cpu, fuel };
    allowance.limits = { time, cpu, fuel, memory };
    return allowance;
  }
}
