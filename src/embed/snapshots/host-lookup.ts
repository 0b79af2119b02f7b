/** Restores host functions, classes and objects, from the values that the host gives for their names. */

import { kindOfTypedArray } from "../../../stdlib/array/typed-arrays.ts";
import { LuaSnapshotError } from "../errors.ts";
import { containerOf, OBJECT } from "../objects/containers.ts";
import { type Exposure, LuaUserdata } from "../objects/exposure.ts";
import {
  areAlike,
  BLANK_FACET,
  type Facet,
  inCommon,
  isView,
  newFacet,
  NO_OPERATORS,
  VIEW,
  WRITABLE_VIEW,
} from "../objects/facet.ts";
import { Registry } from "../objects/registry.ts";
import { viewOf } from "../objects/rights.ts";
import type { HostClass, HostFunction, HostValues } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { BY_DEFAULT, infoOf, withOptions } from "../values/function-info.ts";
import { handleOf } from "../values/handle.ts";
import { pushHostFunction } from "../values/host-function.ts";
import { isData } from "../values/kinds.ts";
import { type Description, Flag, optionsOf, readFacet } from "./facets.ts";
import { ObjectTag } from "./format.ts";
import type { ByteReader } from "./streams.ts";

/** Returns what a script would get by reading a member, before a method is bound. */
function memberOf({ object, facet }: Exposure, name: string): unknown {
  if (isView(facet)) {
    const container = containerOf(object);
    return container === OBJECT ? container.get(object, name) : undefined;
  }
  if (facet.members.has(name)) return Reflect.get(object, name);
  return name === "new" ? facet.construct : undefined;
}

function isInherited(member: string): boolean {
  return member === "prototype" || member === "constructor" || member.startsWith("__");
}

/** Returns a facet with what both the snapshot and the host show. The operators can only come from the host. */
function withinGiven(described: Facet, { flags }: Description, given: Facet): Facet {
  const operators = flags & Flag.hasOperators ? given.operators : NO_OPERATORS;
  return inCommon({ ...described, operators }, { ...given, kind: "object" });
}

/** Scripts never see more of an object than the host has listed for it, in this VM or in a token. */
export class HostLookup {
  private readonly registry: Registry;
  /** The objects that the host has exposed itself, with what it shows of each. */
  private readonly given = new Map<unknown, Facet>();
  /** An instance and its methods have to share one exposure. The registry keeps none for an instance, so they are kept here. */
  private readonly instances = new Map<object, Exposure>();

  constructor(
    private readonly engine: Boundary,
    private readonly host: HostValues,
  ) {
    this.registry = engine.registry;
    const tokens = Object.values(host).filter((value) => value instanceof LuaUserdata);
    const isGiven = (base: object): boolean =>
      this.registry.classes.has(base) || tokens.some(({ object }) => object === base);
    for (const token of tokens) this.registry.adopt(token, isGiven);
    for (const value of Object.values(host)) {
      if (Object(value) !== value) continue;
      const exposure = Registry.exposureOf(value);
      const facet = (exposure ?? this.registry.ofObject(value))?.facet;
      if (facet) this.given.set(value, facet);
      this.registry.noteRestored(exposure?.object ?? value);
    }
  }

  readDefinitions(input: ByteReader): void {
    for (let left = input.length(); left > 0; left--) this.readClass(input);
    for (let left = input.version > 1 ? input.length() : 0; left > 0; left--)
      this.narrow(input.name(), readFacet(input));
  }

  /** Makes a bare object show no more than it did when it was saved. If no script has it, the host need not give it. */
  private narrow(name: string, saved: Description): void {
    if (!Object.hasOwn(this.host, name) || Object(this.host[name]) !== this.host[name]) return;
    const [object, given] = [this.objectNamed(name), this.given.get(this.named(name))];
    const members = saved.members.filter(
      (member) => given || (typeof object !== "function" && !isInherited(member)),
    );
    const writable = saved.writable.filter((member) => members.includes(member) && given !== VIEW);
    const described = newFacet(members, { writable, ...optionsOf(saved.flags) });
    const isBound = given !== undefined && !isView(given);
    this.registry.expose(object, isBound ? withinGiven(described, saved, given) : described);
  }

  private readClass(input: ByteReader): void {
    const [name, statics, instances] = [input.name(), readFacet(input), readFacet(input)];
    const type = this.objectNamed(name);
    if (this.registry.classes.has(type)) return;
    if (!isClass(type) || this.given.has(this.named(name)))
      throw this.wrong(name, "a class, or what lua.defineClass() returns");
    for (const each of [statics, instances]) this.checkDescribed(name, each);
    const { members, writable, flags } = instances;
    const construct = (statics.flags & Flag.constructs) !== 0;
    const options = {
      name: instances.name,
      members,
      writable,
      statics: statics.members,
      construct,
    };
    this.registry.defineClass(type, { ...options, ...optionsOf(flags) });
  }

  /** Pushes what a head with this tag stands for. */
  push(tag: number, input: ByteReader): number {
    const { engine } = this;
    if (tag === ObjectTag.hostObject) return engine.pushExposure(this.readExposure(input));
    const name = input.name();
    if (tag === ObjectTag.hostFunction) {
      const [callee, flags] = [this.named(name), input.byte()];
      if (typeof callee !== "function" || handleOf(callee))
        throw this.wrong(name, "a function of the host's");
      const { original } = infoOf(callee as HostFunction);
      const reading = original ? BY_DEFAULT : optionsOf(flags);
      return pushHostFunction(engine, withOptions(callee as HostFunction, reading));
    }
    const access = input.version > 1 && input.byte() !== 0 ? "dot" : "colon";
    const owner = this.readExposure(input);
    const method = memberOf(owner, name);
    if (typeof method !== "function" || handleOf(method))
      throw new LuaSnapshotError(
        `the snapshot needs a method '${name.slice(0, 80)}', which its object does not show`,
      );
    return pushHostFunction(engine, owner.bound(name, method as HostFunction, access));
  }

  private readExposure(input: ByteReader): Exposure {
    const { registry } = this;
    const [name, saved] = [input.name(), readFacet(input)];
    const object = this.objectNamed(name);
    const given = this.given.get(this.named(name));
    if (saved.kind === "view" || saved.kind === "writable view") {
      if (!(isData(object) || kindOfTypedArray(object)) || (given && !isView(given)))
        throw this.wrong(name, "data for a view");
      return viewOf(object, saved.kind === "view" || given === VIEW ? VIEW : WRITABLE_VIEW);
    }
    if (saved.kind === "class") {
      const type = registry.classes.get(object);
      if (!type) throw this.wrong(name, "a class");
      return type;
    }
    if (given && given.kind !== "object" && given.kind !== "instance")
      throw this.wrong(name, "an object with members");
    // An instance gets its class's facet, unless the host has given a userdata for it, whose facet is then the bound.
    const instance =
      saved.kind === "instance" &&
      given?.kind !== "object" &&
      (this.instances.get(object) ?? registry.asInstance(object));
    // If the snapshot lists more members, they came from classes without a name in `host`, and the instance keeps them.
    const { members, writable } = instance ? instance.facet : BLANK_FACET;
    const isWhole =
      saved.members.every((each) => members.has(each)) &&
      saved.writable.every((each) => writable.has(each));
    if (instance && (given || isWhole)) return (this.instances.set(object, instance), instance);

    const described = newFacet(saved.members, {
      writable: saved.writable,
      ...optionsOf(saved.flags),
    });
    if (!given) {
      if (typeof object === "function" && !isClass(object))
        throw this.wrong(name, "what lua.userdata() returns, since it is a function");
      this.checkDescribed(name, saved);
      // An instance whose class has no name in `host` keeps its type name and members, though no other instance can
      // cross.
      const typeName = saved.kind === "instance" ? saved.name : undefined;
      return registry.expose(object, { ...described, name: typeName });
    }
    const facet = withinGiven(described, saved, given);
    const ofToken = Registry.exposureOf(this.named(name));
    return ofToken && areAlike(ofToken.facet, facet) ? ofToken : registry.expose(object, facet);
  }

  /** Refuses a saved facet that needs code, or that would lead from an object to what all objects inherit. */
  private checkDescribed(name: string, { flags, members, writable }: Description): void {
    const token = "what lua.userdata() or lua.defineClass() returns";
    if (flags & Flag.hasOperators)
      throw this.wrong(name, `${token}, since it has operators or a constructor function`);
    if ([...members, ...writable].some(isInherited))
      throw this.wrong(name, `${token}, since it shows a member that every object has`);
  }

  named(name: string): unknown {
    if (Object.hasOwn(this.host, name) && this.host[name] !== undefined) return this.host[name];
    throw new LuaSnapshotError(
      `the snapshot needs '${name.slice(0, 80)}', which options.host does not have`,
    );
  }

  private objectNamed(name: string): object {
    const value = this.named(name);
    const object = Registry.exposureOf(value)?.object ?? value;
    if (Object(object) !== object || handleOf(object))
      throw this.wrong(name, "an object of the host's");
    return object as object;
  }

  private wrong(name: string, expected: string): LuaSnapshotError {
    return new LuaSnapshotError(`options.host.${name} must be ${expected}`);
  }
}

/** Tells a class from a plain function. The host gives such a function to be called, so a snapshot must not expose its members. */
function isClass(type: object): type is HostClass {
  const { value, writable } = Object.getOwnPropertyDescriptor(type, "prototype") ?? {};
  const prototype: unknown = typeof type === "function" ? value : undefined;
  if (typeof prototype !== "object" || prototype === null) return false;
  const hasMembers = Object.getOwnPropertyNames(prototype).length > 1;
  return (!writable || hasMembers) && !Object.hasOwn(prototype, "isPrototypeOf");
}
