/** All that the host has told a VM to show of its objects. It holds no address, and nothing of the VM. */

import type { ClassOptions, HostClass, HostFunction } from "../types.ts";
import { Exposure, LuaUserdata } from "./exposure.ts";
import { areAlike, BLANK_FACE, type Face, inCommon, inherit, newFace, VIEW } from "./face.ts";

interface Exposed {
  /** The last that `lua.userdata` made of the object, and the one with only what all of them show. */
  readonly latest: Exposure;
  common: Exposure;
  /** The face of its class, if `common` has been narrowed to that too. */
  narrowedTo?: Face;
}

function classFace(type: HostClass, name: string, options: ClassOptions<never>): Face {
  const { construct: wanted, statics = [] } = options;
  const { members, reading } = newFace(statics, { ...options, writable: [] });
  const byNew = (...args: unknown[]): unknown => Reflect.construct(type, args);
  const construct = (wanted === true ? byNew : wanted || undefined) as HostFunction | undefined;
  const call = (_: unknown, ...args: never[]): unknown => construct?.(...args);
  return {
    ...BLANK_FACE,
    kind: "class",
    name: `class ${name}`,
    definedBy: type,
    members,
    reading,
    construct,
    operators: construct ? { call } : {},
  };
}

export class Registry {
  private readonly byToken = new WeakMap<LuaUserdata, Exposure>();
  private readonly exposed = new WeakMap<object, Exposed>();
  private readonly readOnlyViews = new WeakMap<object, Exposure>();
  private readonly writableViews = new WeakMap<object, Exposure>();
  /** By prototype, what each call of `lua.defineClass` listed. */
  private readonly definitions = new Map<object, Face>();
  /** By prototype, the face of its instances with all that they inherit, or null for none. */
  private faces = new WeakMap<object, Face | null>();

  tokenOf(exposure: Exposure): LuaUserdata {
    if (!exposure.token) {
      exposure.token = new LuaUserdata(exposure.object);
      this.byToken.set(exposure.token, exposure);
    }
    return exposure.token;
  }

  /** Nothing for a token of another VM. */
  ofToken(token: LuaUserdata): Exposure | undefined {
    return this.byToken.get(token);
  }

  expose(object: object, face: Face): Exposure {
    const known = this.exposed.get(object);
    if (known && areAlike(known.latest.face, face)) return known.latest;
    const latest = new Exposure(object, face);
    const common = known ? narrowed(known.common, latest) : latest;
    this.exposed.set(object, { latest, common });
    return latest;
  }

  /** Gives the class itself, as a script sees it. */
  defineClass(type: HostClass, options: ClassOptions<never>): Exposure {
    const name = options.name ?? (type.name || "object");
    const prototype = type.prototype as object;
    if (this.definitions.has(prototype))
      throw new TypeError(`class ${name} is already defined in this Lua VM`);
    const face = newFace(options.members ?? [], options);
    this.definitions.set(prototype, { ...face, kind: "instance", name, definedBy: type });
    this.faces = new WeakMap();
    return new Exposure(type, classFace(type, name, options));
  }

  /** `face` is one of the two that views have. */
  viewOf(data: object, face: Face): Exposure {
    const views = face === VIEW ? this.readOnlyViews : this.writableViews;
    let view = views.get(data);
    if (!view) views.set(data, (view = new Exposure(data, face)));
    return view;
  }

  /** Whether a script may have been able to look into it through a writable view. */
  hasWritableView(data: object): boolean {
    return this.writableViews.has(data);
  }

  /** Whether `lua.userdata` has been called on it. */
  isExposed(object: object): boolean {
    return this.exposed.has(object);
  }

  /** What a bare object crosses as: only what its class and all its userdata have in common. */
  ofObject(object: object): Exposure | undefined {
    const face = this.definitions.size > 0 ? this.faceOf(Object.getPrototypeOf(object)) : null;
    const known = this.exposed.get(object);
    if (!known) return face ? new Exposure(object, face) : undefined;
    if (face && known.narrowedTo !== face) {
      known.common = narrowed(new Exposure(object, face), known.common);
      known.narrowedTo = face;
    }
    return known.common;
  }

  private faceOf(prototype: object | null): Face | null {
    if (prototype === null) return null;
    let face = this.faces.get(prototype);
    if (face !== undefined) return face;
    const base = this.faceOf(Object.getPrototypeOf(prototype));
    const own = this.definitions.get(prototype);
    face = base && own ? inherit(base, own) : (own ?? base);
    this.faces.set(prototype, face);
    return face;
  }
}

function narrowed(earlier: Exposure, later: Exposure): Exposure {
  const face = inCommon(earlier.face, later.face);
  return [later, earlier].find((each) => each.face === face) ?? new Exposure(later.object, face);
}
