/** A JS object with one of its faces: what stands behind a userdata of the host's. It belongs to no VM. */

import type { HostFunction } from "../types.ts";
import { callingOf, described } from "../values/calling.ts";
import { handleOf } from "../values/handles.ts";
import { unguarded } from "../values/thenable.ts";
import type { Face } from "./face.ts";

/** What `lua.userdata`, `lua.view` and `lua.defineClass` return. Passed to its VM, it becomes a userdata. */
export class LuaUserdata<Exposed extends object = object> {
  /** @internal */
  constructor(readonly object: Exposed) {}
}

export class Exposure {
  token: LuaUserdata | undefined = undefined;
  /** By name, the method that was last read. */
  private methods: Map<string, HostFunction> | undefined = undefined;

  constructor(
    readonly object: object,
    readonly face: Face,
  ) {}

  /** What its userdata is known by. An instance needs no exposure of its own to be found again. */
  get identity(): object {
    return this.face.kind === "instance" ? this.object : this;
  }

  /** A member's value as a script gets it: a function of the host's is bound to the object. */
  bound(member: string, value: unknown): unknown {
    if (typeof value !== "function") return value;
    const known = this.methods?.get(member);
    if (known && callingOf(known).original === value) return known;
    const original = unguarded(value as HostFunction);
    const { owner, iterator } = callingOf(original);
    if (handleOf(original) || owner || iterator) return original;
    const method = this.bind(member, original);
    (this.methods ??= new Map()).set(member, method);
    return method;
  }

  /** After a member is removed, so that the names which a script makes up do not pile up here. */
  forget(member: string): void {
    this.methods?.delete(member);
  }

  /** Works both as `object:method()` and as `object.method()`. */
  private bind(member: string, original: HostFunction): HostFunction {
    const { object, face } = this;
    const method = (...args: unknown[]): unknown =>
      Reflect.apply(original, object, args[0] === object ? args.slice(1) : args);
    const own = callingOf(original);
    const reading = own.original ? own.reading : face.reading;
    return described(method, { reading, original, owner: this, member });
  }
}
