/**
 * Host functions, classes and objects in a snapshot. Each goes by the name that the host gives it. An
 * object also has a description of what scripts could see of it, for a host that hands over the bare object.
 */

import { containerOf, hasMethods } from "../objects/containers.ts";
import { Exposure, LuaUserdata } from "../objects/exposure.ts";
import {
  areAlike,
  type Face,
  inCommon,
  isView,
  newFace,
  NO_OPERATORS,
  operatorNames,
  VIEW,
  WRITABLE_VIEW,
} from "../objects/face.ts";
import { Registry } from "../objects/registry.ts";
import type { ClassOptions, HostClass, HostFunction, HostValues, ValueOptions } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { callingOf, withOptions } from "../values/calling.ts";
import { handleOf } from "../values/handles.ts";
import { pushHostFunction } from "../values/host-function.ts";
import { isData } from "../values/kinds.ts";
import { damaged, LuaSnapshotError, ObjectTag } from "./format.ts";
import { ByteReader, ByteWriter } from "./streams.ts";

const KINDS: readonly Face["kind"][] = ["object", "instance", "class", "view", "writable view"];
const Flag = { handles: 1, bytes: 2, text: 4, hasOperators: 8, constructs: 16 } as const;

function flagsOf({ tables, strings }: ValueOptions): number {
  return (
    (tables === "handle" ? Flag.handles : 0) |
    (strings === "bytes" ? Flag.bytes : strings === "text" ? Flag.text : 0)
  );
}

function optionsOf(flags: number): ValueOptions {
  return {
    tables: flags & Flag.handles ? "handle" : undefined,
    strings: flags & Flag.bytes ? "bytes" : flags & Flag.text ? "text" : undefined,
  };
}

function writeFace(out: ByteWriter, face: Face): void {
  // A class's one operator is the call that constructs.
  const hasCode =
    face.kind === "class" ? face.hasOwnConstructor : operatorNames(face.operators).length > 0;
  out.byte(KINDS.indexOf(face.kind));
  out.byte(
    flagsOf(face.reading) |
      (hasCode ? Flag.hasOperators : 0) |
      (face.construct ? Flag.constructs : 0),
  );
  out.name(face.name ?? "");
  out.names([...face.members]);
  out.names([...face.writable]);
}

interface Description {
  readonly kind: Face["kind"];
  readonly flags: number;
  readonly name: string;
  readonly members: string[];
  readonly writable: string[];
}

function readFace(input: ByteReader): Description {
  const [kind, flags, name] = [KINDS[input.byte()], input.byte(), input.name()];
  if (!kind) throw damaged("a host object is of an unknown kind");
  return { kind, flags, name, members: input.names(), writable: input.names() };
}

function describeFace(face: Face): string {
  if (face.kind === "class") return `the ${face.name}`;
  if (face.kind === "instance") return `a host object of class ${face.name}`;
  return isView(face) ? "a view" : "a host object";
}

/** What a script would get by reading a member, before it is bound. */
function memberOf({ object, face }: Exposure, name: string): unknown {
  if (isView(face)) {
    const container = containerOf(object);
    return hasMethods(container) ? container.get(object, name) : undefined;
  }
  if (face.members.has(name)) return Reflect.get(object, name);
  return name === "new" ? face.construct : undefined;
}

/** For saving. Each `write` returns what is wrong, or nothing. */
export class HostNames {
  private readonly names = new Map<unknown, string>();

  constructor(
    private readonly engine: Boundary,
    host: HostValues,
  ) {
    const entries = Object.entries(host);
    // A token names its own view of an object before it names any other.
    for (const [name, value] of entries)
      this.names.set(Registry.exposureOf(value)?.object ?? value, name);
    for (const [name, value] of entries) this.names.set(Registry.exposureOf(value) ?? value, name);
  }

  /** A host function may return an instance of any of them, so they are saved even if no script has one. */
  writeClasses(out: ByteWriter): void {
    const { registry } = this.engine;
    const named = [...registry.classes].filter(([type]) => this.names.has(type));
    out.count(named.length);
    for (const [type, { face }] of named) {
      out.name(this.names.get(type) as string);
      writeFace(out, face);
      writeFace(out, registry.instanceFaceOf(type) as Face);
    }
  }

  writeFunction(out: ByteWriter, callee: HostFunction): string | undefined {
    const { owner, member, original, reading, iterator } = callingOf(callee);
    if (iterator) return "the iterator of a host function";
    if (owner && !this.names.has(callee)) {
      out.byte(ObjectTag.method);
      out.name(String(member));
      const problem = this.writeExposure(out, owner);
      return problem && `a method of ${problem}`;
    }
    const name = this.names.get(callee) ?? this.names.get(original);
    if (name === undefined) return `a host function that has no name in options.host`;
    out.byte(ObjectTag.hostFunction);
    out.name(name);
    out.byte(flagsOf(reading));
    return undefined;
  }

  writeObject(out: ByteWriter, exposure: Exposure): string | undefined {
    out.byte(ObjectTag.hostObject);
    return this.writeExposure(out, exposure);
  }

  private writeExposure(out: ByteWriter, exposure: Exposure): string | undefined {
    const { object, face } = exposure;
    if (face.kind === "closer") return "the iterator of a host function";
    const name = this.names.get(exposure) ?? this.names.get(object);
    if (name === undefined) return `${describeFace(face)} that has no name in options.host`;
    out.name(name);
    writeFace(out, face);
    return undefined;
  }
}

/** For restoring. What the host has said of an object in this VM, or by a token, is the most that scripts see of it. */
export class HostLookup {
  private readonly registry: Registry;
  /** The objects that the host has exposed itself, with what it shows of each. */
  private readonly given = new Map<unknown, Face>();
  /** An instance and its methods have to share one exposure, and the registry keeps none. */
  private readonly instances = new Map<object, Exposure>();

  constructor(
    private readonly engine: Boundary,
    private readonly host: HostValues,
  ) {
    this.registry = engine.registry;
    for (const value of Object.values(host))
      if (value instanceof LuaUserdata) this.registry.adopt(value);
    for (const value of Object.values(host)) {
      const face =
        Registry.exposureOf(value)?.face ??
        (Object(value) === value ? this.registry.ofObject(value as object)?.face : undefined);
      if (face) this.given.set(value, face);
    }
  }

  readClasses(input: ByteReader): void {
    for (let left = input.length(); left > 0; left--) {
      const [name, statics, instances] = [input.name(), readFace(input), readFace(input)];
      const type = this.objectNamed(name);
      if (this.registry.classes.has(type)) continue;
      if (!isClass(type) || this.given.has(this.named(name)))
        throw this.wrong(name, "a class, or what lua.defineClass() returns");
      for (const each of [statics, instances]) this.checkDescribed(name, each);
      const { members, writable } = instances;
      const construct = (statics.flags & Flag.constructs) !== 0;
      this.registry.defineClass(type, {
        name: instances.name,
        members,
        writable,
        statics: statics.members,
        construct,
        ...optionsOf(instances.flags),
      } as ClassOptions<never>);
    }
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
      const { original } = callingOf(callee as HostFunction);
      return pushHostFunction(
        engine,
        original ? (callee as HostFunction) : withOptions(callee as HostFunction, optionsOf(flags)),
      );
    }
    const owner = this.readExposure(input);
    const method = memberOf(owner, name);
    if (typeof method !== "function" || handleOf(method))
      throw new LuaSnapshotError(
        `the snapshot needs a method '${name.slice(0, 80)}', which its object does not show`,
      );
    return pushHostFunction(engine, owner.bound(name, method) as HostFunction);
  }

  private readExposure(input: ByteReader): Exposure {
    const { registry } = this;
    const [name, saved] = [input.name(), readFace(input)];
    const object = this.objectNamed(name);
    const given = this.given.get(this.named(name));
    if (saved.kind === "view" || saved.kind === "writable view") {
      if (!isData(object) || (given && !isView(given))) throw this.wrong(name, "data for a view");
      return registry.viewOf(
        object,
        saved.kind === "view" || given === VIEW ? VIEW : WRITABLE_VIEW,
      );
    }
    if (saved.kind === "class") {
      const type = registry.classes.get(object);
      if (!type) throw this.wrong(name, "a class");
      return type;
    }
    if (given && given.kind !== "object" && given.kind !== "instance")
      throw this.wrong(name, "an object with members");
    const instance =
      saved.kind === "instance" && (this.instances.get(object) ?? registry.ofObject(object));
    if (instance) return (this.instances.set(object, instance), instance);

    const described = newFace(saved.members, {
      writable: saved.writable,
      ...optionsOf(saved.flags),
    });
    if (!given) {
      if (typeof object === "function" && !isClass(object))
        throw this.wrong(name, "what lua.userdata() returns, since it is a function");
      this.checkDescribed(name, saved);
      // An instance whose class has no name keeps its ways, though no other instance can cross.
      const isInstance = saved.kind === "instance";
      return registry.expose(
        object,
        isInstance ? { ...described, kind: "instance", name: saved.name } : described,
      );
    }
    const operators = saved.flags & Flag.hasOperators ? given.operators : NO_OPERATORS;
    const face = inCommon({ ...described, operators }, { ...given, kind: "object" });
    const ofToken = Registry.exposureOf(this.named(name));
    return ofToken && areAlike(ofToken.face, face) ? ofToken : registry.expose(object, face);
  }

  /** No description can hold code, or lead from an object to what all objects inherit. */
  private checkDescribed(name: string, { flags, members, writable }: Description): void {
    if (flags & Flag.hasOperators)
      throw this.wrong(
        name,
        "what lua.userdata() or lua.defineClass() returns, since it has operators or a constructor function",
      );
    const isInherited = (member: string): boolean =>
      member === "prototype" || member === "constructor" || member.startsWith("__");
    if ([...members, ...writable].some(isInherited))
      throw this.wrong(
        name,
        "what lua.userdata() or lua.defineClass() returns, since it shows a member that every object has",
      );
  }

  private named(name: string): unknown {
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

/** A function that is only meant to be called has no token, so no description may make more of it. */
function isClass(type: object): type is HostClass {
  const { value, writable } = Object.getOwnPropertyDescriptor(type, "prototype") ?? {};
  const prototype: unknown = typeof type === "function" ? value : undefined;
  if (typeof prototype !== "object" || prototype === null) return false;
  const hasMembers = Object.getOwnPropertyNames(prototype).length > 1;
  return (!writable || hasMembers) && !Object.hasOwn(prototype, "isPrototypeOf");
}
