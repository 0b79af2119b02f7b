/** One view of a JS object: the members that a script may read, call and assign to. */

import type { HostFunction } from "../types.ts";
import { handleOf } from "./handles.ts";
import { withHandles } from "./taking-handles.ts";
import type { Tether } from "./tether.ts";

/** What `lua.userdata` returns. Passed to its VM, it becomes a userdata. */
export class LuaUserdata<Exposed extends object = object> {
  /** @internal */
  constructor(readonly object: Exposed) {}
}

/** A call of a host function. `view` is the userdata that it is a method of, if any. */
export interface HostCall {
  readonly view: Exposure | undefined;
}

export const exposuresByToken = new WeakMap<object, Exposure>();

/** The view that each method of a userdata was read from. */
export const viewsOfMethods = new WeakMap<HostFunction, Exposure>();

export class Exposure {
  readonly token: LuaUserdata;
  /** Weak, since a getter may give a new function each time. */
  private readonly methods = new WeakMap<object, HostFunction>();

  constructor(
    readonly tether: Tether,
    readonly object: object,
    readonly members: ReadonlySet<string>,
    readonly writable: ReadonlySet<string>,
    readonly asHandles: boolean,
  ) {
    this.token = new LuaUserdata(object);
    exposuresByToken.set(this.token, this);
  }

  read(name: string): unknown {
    const value: unknown = Reflect.get(this.object, name);
    if (typeof value !== "function" || handleOf(value)) return value;
    let method = this.methods.get(value);
    if (!method) this.methods.set(value, (method = this.bind(value as HostFunction)));
    return method;
  }

  /** A view of the same object with only what both show. It is one of the two, if it can be. */
  inCommonWith(other: Exposure): Exposure {
    const shared = (left: ReadonlySet<string>, right: ReadonlySet<string>): Set<string> =>
      new Set([...left].filter((name) => right.has(name)));
    const common = new Exposure(
      this.tether,
      this.object,
      shared(this.members, other.members),
      shared(this.writable, other.writable),
      other.asHandles,
    );
    return [other, this].find((each) => each.isLike(common)) ?? common;
  }

  isLike({ members, writable, asHandles }: Exposure): boolean {
    const areEqual = (left: ReadonlySet<string>, right: ReadonlySet<string>): boolean =>
      left.size === right.size && [...left].every((name) => right.has(name));
    return (
      asHandles === this.asHandles &&
      areEqual(members, this.members) &&
      areEqual(writable, this.writable)
    );
  }

  /** Works both as `object:method()` and as `object.method()`. */
  private bind(method: HostFunction): HostFunction {
    const { object } = this;
    const bound = (...args: unknown[]): unknown =>
      Reflect.apply(method, object, args[0] === object ? args.slice(1) : args);
    const callee = this.asHandles ? withHandles(bound) : bound;
    viewsOfMethods.set(callee, this);
    return callee;
  }
}
