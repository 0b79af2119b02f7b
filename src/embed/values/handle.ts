/** A Lua object as JS holds it, and the terms on which JS may call it. */

import type { Budget } from "../../runtime/limits/budget.ts";
import type { Kind } from "../../value/layout.ts";
import type { Limits } from "../types.ts";
import type { Tether } from "./tether.ts";

export class Handle {
  /** The callable, `LuaTable` or `LuaReference` that the host has. */
  holder: WeakRef<object> | undefined = undefined;
  /** How often the holder has been handed out, less how often it has been released. */
  uses = 1;
  /** Those limits of the call that first handed it out which are tighter than the VM's. They hold for good. */
  limits: Limits | undefined = undefined;
  /** The call that gave it to host code. While that lasts, calling this spends from its budget. */
  giver: Budget | undefined = undefined;
  /** The same for a call that is waiting for the host function which has it as an argument. */
  borrower: Budget | undefined = undefined;
  /** Whether the host has asked for it, rather than been given it. No later call becomes its giver. */
  isHostsOwn = false;
  /** Whether more than one call has handed it out, so that it must outlive a stop of any. */
  isShared = false;
  /** Whether the host has passed it back to Lua, and so expects the same again. */
  wasPassedIn = false;

  constructor(
    public tether: Tether,
    readonly kind: Kind,
    readonly address: number,
  ) {}

  get hasTerms(): boolean {
    return this.limits !== undefined || this.giver !== undefined || this.borrower !== undefined;
  }

  /** A script that was stopped must not run on in a function that it has handed out. */
  get isCancelled(): boolean {
    return !this.isShared && this.giver?.stop !== undefined;
  }

  /** The budget that a call of it is part of, if any. */
  get parentCall(): Budget | undefined {
    if (this.isCancelled) return this.giver;
    const live = this.giver?.inProgress;
    if (!live) this.giver = undefined;
    return this.borrower ?? live;
  }
}

class Identity {
  constructor(object: object) {
    return object;
  }
}

/**
 * Adds a private field to any object. A WeakMap would do the same, but takes longer at every
 * collection, and keeps its largest size for good.
 */
class Stamp extends Identity {
  readonly #handle: Handle;

  constructor(holder: object, handle: Handle) {
    super(holder);
    this.#handle = handle;
  }

  static read(holder: object): Handle | undefined {
    return #handle in holder ? holder.#handle : undefined;
  }
}

export function attachHandle<Holder extends object>(holder: Holder, handle: Handle): Holder {
  new Stamp(holder, handle);
  return holder;
}

/** The handle behind a callable, a `LuaTable` or a `LuaReference`, of any VM. */
export function handleOf(holder: unknown): Handle | undefined {
  return Object(holder) === holder ? Stamp.read(holder as object) : undefined;
}
