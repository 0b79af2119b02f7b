/**
 * A handle is the engine's record of a Lua object that JS holds. The JS object that the host sees is its wrapper: a
 * callable, a `LuaTable` or a `LuaReference`. (The manual calls the wrapper a handle.)
 */

import type { Budget } from "../../runtime/limits/budget.ts";
import type { Kind } from "../../value/layout.ts";
import type { Limits } from "../types.ts";
import type { EngineRef } from "./engine-ref.ts";

export class Handle {
  /** The reference is weak, so that JS can collect a wrapper that the host has dropped. */
  wrapper: WeakRef<object> | undefined = undefined;
  /** How often the wrapper has been handed out, less how often it has been released. */
  uses = 1;
  /** The limits of the call that first handed it out, where they are tighter than the VM's. They apply to every later use. */
  limits: Limits | undefined = undefined;
  /** The call that gave it to host code. While that call lasts, calling the handle spends from that call's budget. */
  issuer: Budget | undefined = undefined;
  /** A call that is awaiting a host function which got the handle as an argument. Its budget comes before the issuer's. */
  waitingCall: Budget | undefined = undefined;
  /** Whether the host asked for it, as a result. No later call then becomes its issuer. */
  isHostsOwn = false;
  /** Whether more than one call has handed it out. It then stays usable when one of them is stopped. */
  isShared = false;
  /** Whether the host has passed it back to Lua, and so expects to get the same wrapper again. */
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

  /** The budget that a call of the handle is part of, if any. */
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
 * `new HandleField(object, handle)` adds a private field to any object, because the base class makes that object
 * `this`. A WeakMap would do the same job, but takes longer at every JS collection, and keeps its largest size for
 * good.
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

/** Returns the handle behind a wrapper of any VM, or undefined for any other value. */
export function handleOf(wrapper: unknown): Handle | undefined {
  return Object(wrapper) === wrapper ? HandleField.read(wrapper as object) : undefined;
}
