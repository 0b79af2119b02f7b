/** A JS object with one of its facets: what stands behind a userdata of the host's. It belongs to no VM. */

import type { HostFunction } from "../types.ts";
import { infoOf, withInfo } from "../values/function-info.ts";
import { handleOf } from "../values/handle.ts";
import { attached } from "../values/shared-data.ts";
import { unguarded } from "../values/thenable.ts";
import { type Facet, isView, WRITABLE_VIEW } from "./facet.ts";

/** What `lua.userdata`, `lua.view` and `lua.defineClass` return. Passed to its VM, it becomes a userdata. */
export class LuaUserdata<Exposed extends object = object> {
  /** @internal */
  constructor(readonly object: Exposed) {}
}

/** Stands for an object as the start of a path to nested data, without keeping it alive. */
export interface Root {
  /** The root from which the object itself was first shown as writable. */
  writableFrom: Root | undefined;
}

/** How a method was read: by `object:name()`, or as `object.name`. */
export type Access = "colon" | "dot";

export class Exposure {
  token: LuaUserdata | undefined = undefined;
  /** For a view, where the path to its data started. For any other, where paths through its writable members do. */
  root: Root | undefined = undefined;
  /** Whether a script has handed it to the host. */
  wasHandedOver = false;
  /** Whether a script has just constructed the object, so that the host has not kept it. */
  isConstructed = false;
  /** By name, the method that was last read in each way. */
  private colonMethods: Map<string, HostFunction> | undefined = undefined;
  private dotMethods: Map<string, HostFunction> | undefined = undefined;

  /** `object` changes only where a stored `{}` turns out not to be an array. */
  constructor(
    public object: object,
    readonly facet: Facet,
  ) {}

  /** What its userdata is known by. An instance needs no exposure of its own to be found again. */
  get identity(): object {
    return this.facet.kind === "instance" ? this.object : this;
  }

  get methodCount(): number {
    return (this.colonMethods?.size ?? 0) + (this.dotMethods?.size ?? 0);
  }

  /** For the functions of `neap.array`, which take a view of a typed array too. */
  get shownArray(): { readonly data: ArrayBufferView; readonly isWritable: boolean } | undefined {
    const { object: data, facet } = this;
    if (!isView(facet) || !ArrayBuffer.isView(data)) return undefined;
    return { data: attached(data), isWritable: facet === WRITABLE_VIEW };
  }

  /** A member that is a function, as a script gets it: one of the host's is bound to the object. */
  bound(member: string, value: HostFunction, access: Access): HostFunction {
    const known = (access === "colon" ? this.colonMethods : this.dotMethods)?.get(member);
    if (known && infoOf(known).original === value) return known;
    const original = unguarded(value);
    const { owner, iteration } = infoOf(original);
    if (handleOf(original) || owner || iteration) return original;
    const method = this.bind(member, original, access);
    if (access === "colon") (this.colonMethods ??= new Map()).set(member, method);
    else (this.dotMethods ??= new Map()).set(member, method);
    return method;
  }

  /** After a member is removed, so that the names which a script makes up do not pile up here. */
  forget(member: string): void {
    this.colonMethods?.delete(member);
    this.dotMethods?.delete(member);
  }

  /** A script's call goes by `Calling`. This function is for a host that is given the method. */
  private bind(member: string, original: HostFunction, access: Access): HostFunction {
    const method = (...args: unknown[]): unknown =>
      Reflect.apply(original, this.object, args[0] === this.object ? args.slice(1) : args);
    const own = infoOf(original);
    const reading = own.original ? own.reading : this.facet.reading;
    return withInfo(method, { reading, original, owner: this, member, access });
  }
}
