/** A Lua object as JS holds it, and the terms on which JS may call it. */

import type { Budget } from "../../runtime/limits/budget.ts";
import type { Kind } from "../../value/layout.ts";
import type { Limits } from "../types.ts";
import type { EngineRef } from "./engine-ref.ts";

export class Handle {
  /** The callable, `LuaTable` or `LuaReference` that the host has. */
  wrapper: WeakRef<object> | undefined = undefined;
  /** How often the holder has been handed out, less how often it has been released. */
  uses = 1;
  /** Those limits of the call that first handed it out which are tighter than the VM's. They hold for good. */
  limits: Limits | undefined = undefined;
  /** The call that gave it to host code. While that lasts, calling this spends from its budget. */
  issuer: Budget | undefined = undefined;
  /** The same for a call that is waiting for the host function which has it as an argument. */
  waitingCall: Budget | undefined = undefined;
  /** Whether the host has asked for it, rather than been given it. No later call becomes its giver. */
  isHostsOwn = false;
  /** Whether more than one call has handed it out, so that it must outlive a stop of any. */
  isShared = false;
  /** Whether the host has passed it back to Lua, and so expects the same again. */
  wasPassedIn = false;

  constructor(
    public engineRef: EngineRef,
    readonly kind: Kind,
    readonly address: number,
  ) {}

  get hasTerms(): boolean {
    return this.limits !== undefined || this.issuer !== undefined || this.waitingCall !== undefined;
  }

  /** A script that was stopped must not run on in a function that it has handed out. */
  get isCancelled(): boolean {
    return !this.isShared && this.issuer?.stop !== undefined;
  }

  /** The budget that a call of it is part of, if any. */
  get parentCall(): Budget | undefined {
    if (this.isCancelled) return this.issuer;
    const live = this.issuer?.inProgress;
    if (!live) this.issuer = undefined;
    return this.waitingCall ?? live;
  }
}

class ReturnsItsArgument {
  constructor(object: object) {
    return object;
  }
}

/**
 * Adds a private field to any object. A WeakMap would do the same, but takes longer at every
 * collection, and keeps its largest size for good.
 */
class HandleField extends ReturnsItsArgument {
  readonly #handle: Handle;

  constructor(wrapper: object, handle: Handle) {
    super(wrapper);
    this.#handle = handle;
  }

  static read(wrapper: object): Handle | undefined {
    return #handle in wrapper ? wrapper.#handle : undefined;
  }
}

export function attachHandle<Wrapper extends object>(wrapper: Wrapper, handle: Handle): Wrapper {
  new HandleField(wrapper, handle);
  return wrapper;
}

/** The handle behind a callable, a `LuaTable` or a `LuaReference`, of any VM. */
export function handleOf(wrapper: unknown): Handle | undefined {
  return Object(wrapper) === wrapper ? HandleField.read(wrapper as object) : undefined;
}
