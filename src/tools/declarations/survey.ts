/** Finds the types of a VM's globals. It reads raw, so no script's metamethod and no getter of the host's runs. */

import { decodeUtf8 } from "../../../lang/bytes.ts";
import { LIBRARY_NAMES } from "../../../stdlib/index.ts";
import type { Engine } from "../../embed/engine.ts";
import { Exposure } from "../../embed/objects/exposure.ts";
import { type Facet, isView, operatorNames, VIEW } from "../../embed/objects/facet.ts";
import type { HostClass, HostFunction } from "../../embed/types.ts";
import { handleOf } from "../../embed/values/handle.ts";
import { isPlain } from "../../embed/values/kinds.ts";
import {
  asIdentifier,
  type Class,
  type Member,
  type Model,
  type Signature,
  type Type,
} from "./model.ts";
import { parametersOf } from "./parameters.ts";

/** The language server has its own declarations of these. */
const STANDARD = new Set([
  ...LIBRARY_NAMES,
  ..."_G _VERSION arg assert collectgarbage dofile error gcinfo getfenv getmetatable ipairs load loadfile loadstring module newproxy next pairs pcall print rawequal rawget rawlen rawset require select setfenv setmetatable tonumber tostring type unpack warn xpcall".split(
    " ",
  ),
]);
/** No class may have the name of one of its types. */
const BUILT_IN_TYPES =
  "any unknown nil boolean true false number integer string table function userdata lightuserdata thread fun async self file".split(
    " ",
  );

/** Beyond these, data is taken for a collection and not for a record. */
const MAX = { fields: 256, depth: 8, classes: 2000 } as const;

const JS_TYPES: Readonly<Record<string, string>> = {
  string: "string",
  number: "number",
  bigint: "integer",
  boolean: "boolean",
};

const asText = (type: Type): string => (typeof type === "string" ? type : "function");

/** The value of a property that is not a getter. */
function plainValue(object: object | null, name: string): unknown {
  for (; object; object = Object.getPrototypeOf(object)) {
    const descriptor = Object.getOwnPropertyDescriptor(object, name);
    if (descriptor) return descriptor.value;
  }
  return undefined;
}

export class Survey {
  readonly model: Model = { classes: [], globals: [], additions: new Map() };
  private readonly names = new Set(BUILT_IN_TYPES);
  /** The class of each table by its address, and of each host object. */
  private readonly seen = new Map<number | object, string>();
  private readonly instanceClasses = new Map<object, Class>();
  private depth = 0;

  constructor(private readonly engine: Engine) {}

  /** Classes come first, so that they get their own names. */
  addClasses(): void {
    const { registry } = this.engine;
    const defined = [...registry.classes.keys()].map((type) => {
      const facet = registry.instanceFacetOf(type, () => true);
      const declared = this.addClass(facet.name as string, facet.name);
      this.instanceClasses.set((type as HostClass).prototype, declared);
      return { prototype: (type as HostClass).prototype as object, facet, declared };
    });
    for (const { prototype, facet, declared } of defined) {
      declared.base = this.classOfInstance(prototype)?.name;
      this.fill(declared, prototype, facet, facet.name as string);
    }
  }

  /** `globals` is a slot. */
  addGlobals(globals: number): void {
    const { frame } = this.engine.vm;
    this.seen.set(frame.objectAt(globals), "table");
    this.eachField(globals, (name, value) => {
      if (!STANDARD.has(name) || this.isHosts(value))
        return this.model.globals.push({ name, path: name, type: this.ofSlot(value, name) });
      if (!frame.isTable(value) || name === "_G") return;
      const added: Member[] = [];
      this.eachField(value, (key, member) => {
        const path = `${name}.${key}`;
        if (this.isHosts(member)) added.push({ name: key, path, type: this.ofSlot(member, path) });
      });
      this.model.additions.set(name, added);
    });
  }

  private isHosts(slot: number): boolean {
    const { vm, hostRefs } = this.engine;
    const isFunction = vm.frame.typeOf(slot) === "function";
    return isFunction
      ? hostRefs.at(vm.frame.objectAt(slot)) !== undefined
      : vm.frame.userdata(slot) instanceof Exposure;
  }

  private eachField(table: number, visit: (name: string, value: number) => unknown): void {
    const { frame } = this.engine.vm;
    const { top } = frame;
    frame.reserve(8);
    for (const key = frame.pushNil(); frame.next(table, key);)
      if (frame.isString(key)) visit(decodeUtf8(frame.string(key)), key + 1);
    frame.top = top;
  }

  private addClass(wanted: string, path?: string): Class {
    const start = wanted.split(".").map(asIdentifier).join(".");
    let name = start;
    for (let count = 2; this.names.has(name); count++) name = `${start}_${count}`;
    this.names.add(name);
    const declared = { name, path, members: [], operators: [] };
    this.model.classes.push(declared);
    return declared;
  }

  private classOfInstance(object: object): Class | undefined {
    const prototype = Object.getPrototypeOf(object) as object | null;
    return prototype
      ? (this.instanceClasses.get(prototype) ?? this.classOfInstance(prototype))
      : undefined;
  }

  /** Describes a value that has others in it, unless that has been done or would go too far. */
  private nested(identity: number | object, describe: () => string): string {
    const known = this.seen.get(identity);
    if (known) return known;
    if (this.depth >= MAX.depth || this.model.classes.length >= MAX.classes) return "any";
    this.seen.set(identity, "any");
    this.depth++;
    const type = describe();
    this.depth--;
    this.seen.set(identity, type);
    return type;
  }

  private record(identity: number | object, path: string, fill: (declared: Class) => void): string {
    const declared = this.addClass(path);
    this.seen.set(identity, declared.name);
    fill(declared);
    return declared.name;
  }

  private ofSlot(slot: number, path: string): Type {
    const { frame, functions } = this.engine.vm;
    const type = frame.typeOf(slot);
    const exposure = frame.userdata(slot);
    if (exposure instanceof Exposure) return this.ofExposure(exposure, path);
    if (type === "table") return this.nested(frame.objectAt(slot), () => this.ofTable(slot, path));
    // A userdata may be a numeric array or null, which scripts use in ways that the type "userdata" does not allow.
    if (type !== "function") return type === "userdata" ? "any" : type;
    const host = this.engine.hostRefs.at(frame.objectAt(slot));
    if (host) return { parameters: parametersOf(host as HostFunction) };
    const { prototype, chunk } = functions.ofClosure(frame.objectAt(slot)) ?? {};
    if (!prototype || chunk?.internal || chunk?.stripped) return { parameters: ["..."] };
    const names = prototype.locals.slice(0, prototype.parameterCount).map(({ name }) => name);
    return { parameters: prototype.isVararg ? [...names, "..."] : names };
  }

  private ofTable(table: number, path: string): string {
    const { frame } = this.engine.vm;
    let [fields, others] = [0, 0];
    frame.reserve(8);
    const key = frame.pushNil();
    while (fields + others <= MAX.fields && frame.next(table, key))
      if (frame.isString(key)) fields++;
      else others++;
    frame.top = key - 1;
    const length = frame.rawLength(table);
    if (fields === 0 && length > 0) {
      const [first, last] = [frame.rawGetIndex(table, 1), frame.rawGetIndex(table, length)];
      const item =
        frame.typeOf(first) === frame.typeOf(last)
          ? asText(this.ofSlot(first, `${path}.item`))
          : "any";
      frame.top = first - 1;
      return `${item}[]`;
    }
    if (fields === 0 || fields + others > MAX.fields) return "table";
    return this.record(frame.objectAt(table), path, (declared) => {
      if (others > 0 || frame.hasMetatable(table)) declared.others = "any";
      this.eachField(table, (name, value) =>
        declared.members.push({
          name,
          path: `${path}.${name}`,
          type: this.ofSlot(value, `${path}.${name}`),
        }),
      );
    });
  }

  private ofExposure(exposure: Exposure, path: string): string {
    const { object, facet } = exposure;
    if (isView(facet)) return this.nested(object, () => this.ofView(object, path));
    if (facet.kind === "instance") return this.classOfInstance(object)?.name ?? "any";
    const instances =
      facet.kind === "class" && this.instanceClasses.get((object as HostClass).prototype);
    const name = instances ? `${instances.name}.class` : path;
    return this.nested(exposure, () =>
      this.record(exposure, name, (declared) => {
        if (!instances) return this.fill(declared, object, facet, path);
        this.fill(declared, object, { ...facet, operators: {} }, instances.path as string);
        if (!facet.construct) return;
        const maker = facet.hasOwnConstructor ? facet.construct : (object as HostFunction);
        const type = { parameters: parametersOf(maker), result: instances.name };
        declared.members.push({
          name: "new",
          path: `${instances.path}.new`,
          type: { ...type, access: "dot" },
        });
        declared.operators.push({ name: "call", path: `${instances.path}.new`, type });
      }),
    );
  }

  private fill(declared: Class, object: object, facet: Facet, path: string): void {
    const access = facet.kind === "class" ? "dot" : "colon";
    for (const name of facet.members) {
      const type = this.ofValue(plainValue(object, name), `${path}.${name}`, access);
      declared.members.push({ name, path: `${path}.${name}`, type });
    }
    for (const name of operatorNames(facet.operators)) {
      const parameters = parametersOf(facet.operators[name] as HostFunction);
      const type = { parameters: parameters[0] === "..." ? parameters : parameters.slice(1) };
      if (name === "index") declared.others = "any";
      else declared.operators.push({ name, path: `${path}.__${name}`, type });
    }
  }

  private ofView(data: object, path: string): string {
    const item = (value: unknown): string => asText(this.ofValue(value, `${path}.item`, "dot"));
    const key = (value: unknown): string => JS_TYPES[typeof value] ?? "any";
    if (ArrayBuffer.isView(data)) return "number[]";
    if (Array.isArray(data))
      return typeof data[0] === typeof data.at(-1) ? `${item(data[0])}[]` : "any[]";
    if (data instanceof Set) return `table<${key(data.keys().next().value)}, boolean>`;
    if (data instanceof Map)
      return `table<${key(data.keys().next().value)}, ${item(data.values().next().value)}>`;
    const names = Object.keys(data);
    if (names.length === 0 || names.length > MAX.fields) return "table<string, any>";
    return this.record(data, path, ({ members }) => {
      for (const name of names)
        members.push({
          name,
          path: `${path}.${name}`,
          type: this.ofValue(plainValue(data, name), `${path}.${name}`, "dot"),
        });
    });
  }

  /** For what a member or a view holds. */
  private ofValue(value: unknown, path: string, access: Signature["access"]): Type {
    if (Object(value) !== value || handleOf(value)) return JS_TYPES[typeof value] ?? "any";
    const object = value as object;
    const isData = isPlain(object) || [Array, Map, Set].some((type) => object instanceof type);
    const exposure = this.engine.registry.ofBare(object, isData ? VIEW : undefined);
    if (exposure) return this.ofExposure(exposure, path);
    if (typeof value === "function")
      return { parameters: parametersOf(value as HostFunction), access };
    return isData ? this.nested(object, () => this.ofView(object, path)) : "any";
  }
}
