/**
 * A registry records which objects and classes the host has exposed to a VM, and with which facets. It holds no
 * address and nothing else of the VM.
 *
 * A bare object is the JS object itself, as opposed to the token that `lua.userdata` returns for it.
 */

import type { ClassOptions, HostClass, HostFunction } from "../types.ts";
import { Exposure, LuaUserdata } from "./exposure.ts";
import { areAlike, BLANK_FACET, type Facet, inherit, newFacet } from "./facet.ts";
import { ceilingOf, narrowed, underCeiling } from "./rights.ts";

interface Exposed {
  /** `latest` is from the last `lua.userdata` of the object. `common` has only what all those calls have listed. */
  readonly latest: Exposure;
  readonly common: Exposure;
  /** The facet of its class, if `common` has been narrowed to that too. */
  readonly narrowedTo?: Facet;
  /** How many forks had been made when this record was. Those forks must not see it, and follow `earlier` to their own. */
  readonly forkCount: number;
  readonly earlier: Exposed | undefined;
}

function classFacet(type: HostClass, name: string, options: ClassOptions<never>): Facet {
  const { construct: wanted, statics = [] } = options;
  const { members, reading } = newFacet(statics, { ...options, writable: [] });
  const byNew = (...args: unknown[]): unknown => Reflect.construct(type, args);
  const construct = (wanted === true ? byNew : wanted || undefined) as HostFunction | undefined;
  const call = (_: unknown, ...args: never[]): unknown => construct?.(...args);
  return {
    ...BLANK_FACET,
    kind: "class",
    name: `class ${name}`,
    definedBy: type,
    members,
    reading,
    construct,
    hasOwnConstructor: typeof wanted === "function",
    operators: construct ? { call } : {},
  };
}

/** What a VM has in common with its forks. */
class Family {
  /** The tokens that any VM of the family accepts. */
  readonly byToken = new WeakMap<LuaUserdata, Exposure>();
  /** The objects that forks have exposed. Any other object can be known only to the first VM, which shortens the search. */
  readonly exposedByForks = new WeakSet<object>();
}

/** What a VM had exposed when it was forked. A WeakMap cannot be copied, so the fork reads the original's, up to `forkCount`. */
interface Inherited {
  readonly exposed: WeakMap<object, Exposed>;
  readonly forkCount: number;
  readonly older: Inherited | undefined;
}

/** What another VM needs to adopt a token: its exposure, and for a class the registry in which that was defined. */
const tokenTargets = new WeakMap<LuaUserdata, { exposure: Exposure; registry?: Registry }>();

/** What one VM has given to `lua.userdata`. */
type Exposures = { exposed: WeakMap<object, Exposed> | undefined };

/** For each host value that a snapshot has named: the last VM that was saved with it, after that VM's ancestors. */
const lineages = new WeakMap<object, readonly Exposures[]>();
const MOST_ANCESTORS = 8;

/** A line of forks or restores may have any length, so this keeps the first VM and the latest. */
function shortened(line: readonly Exposures[]): readonly Exposures[] {
  return line.length > MOST_ANCESTORS ? [line[0], ...line.slice(1 - MOST_ANCESTORS)] : line;
}

export class Registry {
  private readonly family: Family;
  private readonly own: Exposures = { exposed: undefined };
  /** What the VMs that this one descends from expose, even after the copy. The host's functions may still use those VMs. */
  private ancestors: readonly Exposures[];
  private readonly inherited: Inherited | undefined;
  private readonly oldestInherited: Inherited | undefined;
  private forkCount = 0;
  /** The exposures that `common` takes into account. One that a relative has made joins when its token first crosses here. */
  private counted: WeakSet<Exposure> | undefined;
  /** By prototype, what each call of `lua.defineClass` listed. */
  private readonly definitions: Map<object, Facet>;
  /** For each class, the exposure of the class itself. */
  readonly classes: Map<object, Exposure>;
  /** A cache of the facet of each prototype's instances, with all that they inherit. It is null if they have none. */
  private facets: WeakMap<object, Facet | null> | undefined;

  /** A fork's registry starts as a copy of the `original`. */
  constructor(original?: Registry) {
    this.ancestors = original ? shortened([...original.ancestors, original.own]) : [];
    this.family = original?.family ?? new Family();
    this.definitions = new Map(original?.definitions);
    this.classes = new Map(original?.classes);
    const [own, older] = [original?.own, original?.inherited];
    this.inherited =
      original && own?.exposed
        ? { exposed: own.exposed, forkCount: original.forkCount++, older }
        : older;
    this.oldestInherited = original?.oldestInherited ?? this.inherited;
  }

  /** Returns the exposure behind a token of any VM. */
  static exposureOf(token: unknown): Exposure | undefined {
    return token instanceof LuaUserdata ? tokenTargets.get(token)?.exposure : undefined;
  }

  /** Makes a token of another VM valid in this one. `isGiven` says which base classes are being defined here too. */
  adopt(token: LuaUserdata, isGiven: (base: object) => boolean): void {
    const { exposure, registry } = tokenTargets.get(token) ?? {};
    if (!exposure || this.ofToken(token)) return;
    if (registry && this.classes.has(exposure.object))
      throw new TypeError(`${exposure.facet.name} is already defined in this Lua VM`);
    this.family.byToken.set(token, exposure);
    if (registry) this.define(exposure, registry.instanceFacetOf(exposure.object, isGiven));
    else this.ofToken(token);
  }

  /** Returns the facet of a class's instances, with what they inherit from the bases below the first base that `isKnown`. */
  instanceFacetOf(type: object, isKnown: (base: object) => boolean): Facet {
    const prototype = (type as HostClass).prototype as object;
    let facet = this.definitions.get(prototype) as Facet;
    for (let each = prototype; (each = Object.getPrototypeOf(each));) {
      const base = this.definitions.get(each);
      if (base && isKnown(base.definedBy as object)) break;
      if (base) facet = inherit(base, facet);
    }
    return facet;
  }

  tokenOf<Exposed extends object>(exposure: Exposure): LuaUserdata<Exposed> {
    if (!exposure.token) {
      exposure.token = new LuaUserdata(exposure.object);
      // A class's base may be defined later, so its facet is looked up when it is needed.
      const registry = exposure.facet.kind === "class" ? this : undefined;
      tokenTargets.set(exposure.token, { exposure, registry });
    }
    this.family.byToken.set(exposure.token, exposure);
    return exposure.token as LuaUserdata<Exposed>;
  }

  /** Returns undefined for a token of an unrelated VM. */
  ofToken(token: LuaUserdata): Exposure | undefined {
    const exposure = this.family.byToken.get(token);
    const isNew = exposure?.facet.kind === "object" && !this.counted?.has(exposure);
    return isNew ? this.addExposure(exposure) : exposure;
  }

  expose(object: object, facet: Facet): Exposure {
    const known = this.exposedAs(object);
    if (known && areAlike(known.latest.facet, facet)) return known.latest;
    return this.addExposure(new Exposure(object, facet));
  }

  /** Returns the exposure of the class itself. */
  defineClass(type: HostClass, options: ClassOptions<never>): Exposure {
    const name = options.name ?? (type.name || "object");
    const prototype = type.prototype as object;
    if (this.definitions.has(prototype))
      throw new TypeError(`class ${name} is already defined in this Lua VM`);
    const facet = newFacet(options.members ?? [], options);
    const exposure = new Exposure(type, classFacet(type, name, options));
    this.define(exposure, { ...facet, kind: "instance", name, definedBy: type });
    return exposure;
  }

  /** Whether `lua.userdata` has been called on the object. */
  isExposed(object: object): boolean {
    return this.exposedAs(object) !== undefined;
  }

  /**
   * Returns the exposure that a bare object crosses as, or undefined if it crosses as a copy, a view or a function.
   * `viewsAs` is the facet that plain data would get. If the host has exposed the object to this VM, that decides.
   * Otherwise the object's ceiling and this VM's ancestors limit what it shows.
   */
  ofBare(object: object, viewsAs?: Facet): Exposure | undefined {
    const own = this.ofObject(object);
    if (own && this.isExposed(object)) return own;
    let ceiling = ceilingOf(object);
    for (const { exposed } of this.ancestors) {
      const common = exposed?.get(object)?.common;
      if (common) ceiling = ceiling ? narrowed(common, ceiling) : common;
    }
    if (!ceiling) return own;
    const isForeignClass = ceiling.facet.kind === "class" && this.classes.get(object) !== ceiling;
    return underCeiling(ceiling, isForeignClass ? undefined : (own?.facet ?? viewsAs)) ?? own;
  }

  /** Exposes an instance with all that its class shows. */
  asInstance(object: object): Exposure | undefined {
    const facet = this.facetOf(Object.getPrototypeOf(object));
    return facet ? new Exposure(object, facet) : undefined;
  }

  /** Records that a snapshot names `value`. A VM that is restored with the same value then counts as a descendant of this one. */
  noteSaved(value: object): void {
    lineages.set(value, [...this.ancestors, this.own]);
  }

  noteRestored(value: object): void {
    const added = lineages.get(value)?.filter((each) => !this.ancestors.includes(each)) ?? [];
    if (added.length > 0) this.ancestors = shortened([...this.ancestors, ...added]);
  }

  /** Returns what the host has told this VM to show of a bare object: what its class and all its userdata have in common. */
  ofObject(object: object): Exposure | undefined {
    const facet = this.definitions.size > 0 ? this.facetOf(Object.getPrototypeOf(object)) : null;
    const known = this.exposedAs(object);
    if (!known) return facet ? new Exposure(object, facet) : undefined;
    if (!facet || known.narrowedTo === facet) return known.common;
    const common = narrowed(new Exposure(object, facet), known.common);
    const earlier = this.own.exposed?.get(object);
    this.note(object, { latest: known.latest, common, narrowedTo: facet, earlier });
    return common;
  }

  private addExposure(latest: Exposure): Exposure {
    const { object } = latest;
    (this.counted ??= new WeakSet()).add(latest);
    const known = this.exposedAs(object);
    const common = known ? narrowed(known.common, latest) : latest;
    const last = this.own.exposed?.get(object);
    const earlier = last?.forkCount === this.forkCount ? last.earlier : last;
    this.note(object, { latest, common, earlier });
    return latest;
  }

  private define(type: Exposure, instances: Facet): void {
    this.definitions.set((type.object as HostClass).prototype as object, instances);
    this.classes.set(type.object, type);
    this.facets = undefined;
  }

  private note(object: object, exposed: Omit<Exposed, "forkCount">): void {
    if (this.inherited) this.family.exposedByForks.add(object);
    (this.own.exposed ??= new WeakMap()).set(object, { ...exposed, forkCount: this.forkCount });
  }

  private exposedAs(object: object): Exposed | undefined {
    let known = this.own.exposed?.get(object);
    if (known || !this.inherited) return known;
    const start = this.family.exposedByForks.has(object) ? this.inherited : this.oldestInherited;
    for (let from = start; from && !known; from = from.older) {
      known = from.exposed.get(object);
      while (known && known.forkCount > from.forkCount) known = known.earlier;
    }
    return known;
  }

  private facetOf(prototype: object | null): Facet | null {
    if (prototype === null) return null;
    let facet = (this.facets ??= new WeakMap()).get(prototype);
    if (facet !== undefined) return facet;
    const base = this.facetOf(Object.getPrototypeOf(prototype));
    const own = this.definitions.get(prototype);
    facet = base && own ? inherit(base, own) : (own ?? base);
    this.facets.set(prototype, facet);
    return facet;
  }
}
