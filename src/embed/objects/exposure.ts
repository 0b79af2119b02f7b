/** An exposure pairs a JS object with one facet. Each userdata of the host's has one behind it. It belongs to no VM. */

import type { HostFunction } from "../types.ts";
import { infoOf, withInfo } from "../values/function-info.ts";
import { handleOf } from "../values/handle.ts";
import { attached } from "../values/shared-data.ts";
import { unguarded } from "../values/thenable.ts";
import { type Facet, isView, WRITABLE_VIEW } from "./facet.ts";

/** A token: what `lua.userdata`, `lua.view` and `lua.defineClass` return. Passed to its VM, it becomes a userdata. */
export class LuaUserdata<Exposed extends object = object> {
  /** @internal */
  constructor(readonly object: Exposed) {}
}

/** Identifies the object from which a script reached some nested data, without keeping that object alive. */
export interface Root {
  /** The root from which the object itself was first shown as writable. */
  writableFrom: Root | undefined;
}

/** How a method was read: by `object:name()`, or as `object.name`. */
export type Access = "colon" | "dot";

export class Exposure {
  token: LuaUserdata | undefined = undefined;
  /** For a view, the root through which its data was reached. For any other exposure, the root of its writable members. */
  root: Root | undefined = undefined;
  /** Whether a script has passed this userdata to the host. */
  wasHandedOver = false;
  /** Whether a script has just constructed the object, so that the host has not kept it. */
  isConstructed = false;
  /** The bound methods by name, for each of the two ways of reading one. */
  private colonMethods: Map<string, HostFunction> | undefined = undefined;
  private dotMethods: Map<string, HostFunction> | undefined = undefined;

  /** `object` changes only where a stored `{}` turns out not to be an array. */
  constructor(
    public object: object,
    readonly facet: Facet,
  ) {}

  /** The key of its userdata in `HostRefs`. An instance gets a new exposure each time it crosses, so its key is the object. */
  get identity(): object {
    return this.facet.kind === "instance" ? this.object : this;
  }

  get methodCount(): number {
    return (this.colonMethods?.size ?? 0) + (this.dotMethods?.size ?? 0);
  }

  /** The typed array that this is a view of, if any. The functions of `neap.array` take such views too. */
  get shownArray(): { readonly data: ArrayBufferView; readonly isWritable: boolean } | undefined {
    const { object: data, facet } = this;
    if (!isView(facet) || !ArrayBuffer.isView(data)) return undefined;
    return { data: attached(data), isWritable: facet === WRITABLE_VIEW };
  }

  /** Returns a member that is a function as a script gets it. A function of the host's is bound to the object. */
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

  /** Forgets a member's bound methods when it is overwritten, so that names which a script makes up do not pile up here. */
  forget(member: string): void {
    this.colonMethods?.delete(member);
    this.dotMethods?.delete(member);
  }

  /** A script's call uses only the `FunctionInfo`. The bound function itself runs if a script gives the method to the host. */
  private bind(member: string, original: HostFunction, access: Access): HostFunction {
    const method = (...args: unknown[]): unknown =>
      Reflect.apply(original, this.object, args[0] === this.object ? args.slice(1) : args);
    const own = infoOf(original);
    const reading = own.original ? own.reading : this.facet.reading;
    return withInfo(method, { reading, original, owner: this, member, access });
  }
}
