/**
 * Each kind of JS value that a Lua object can stand for has a descriptor here, which says how it crosses, forks, is
 * saved, is weighed and is closed. A kind without a descriptor is refused.
 */

import { LIGHT } from "../../../stdlib/debug/variables.ts";
import { LuaFile } from "../../../stdlib/io/lua-file.ts";
import { OPAQUE } from "../../../stdlib/library.ts";
import { Userdata } from "../../heap/objects.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Exposure } from "../objects/exposure.ts";
import type { Facet } from "../objects/facet.ts";
import defer * as rights from "../objects/rights.ts";
import { ObjectTag } from "../snapshots/format.ts";
import type { ArrayKind, HostFunction } from "../types.ts";
import { infoOf } from "./function-info.ts";
import type { Iteration } from "./iteration.ts";
import { Price } from "./sizes.ts";

/** Marks a `neap.array` as one that the host shares, for as long as it lives. */
export class SharedArray {
  constructor(
    readonly kind: ArrayKind,
    readonly length: number,
  ) {}
}

/** Stands for the metatable that the userdata of a facet share. */
export class FacetMetatable {
  constructor(readonly facet: Facet) {}
}

/** The conversion that is taking a Lua object to the host. */
export interface Crossing {
  /** Whether the object is being stored where a script can change it. */
  readonly isStoring: boolean;
  asReference(slot: number): object;
  asArray(slot: number, shared: SharedArray): object;
  /** The host is getting an iterator back, and so has to close it itself. */
  takeOver(iteration: Iteration): void;
}

export type Closer = (error: unknown) => unknown;

/** Writes the heads of a snapshot's host values. Each method returns why it cannot, or undefined. */
export interface Saving {
  writeObject(exposure: Exposure): string | undefined;
  writeFunction(callee: HostFunction): string | undefined;
  writeTag(tag: number, name?: string): undefined;
  writeArray(tag: number, address: number): undefined;
}

interface HostKind<Value = object> {
  /** Returns what the host gets for the value. */
  cross(value: Value, crossing: Crossing, slot: number): unknown;
  /** Returns a description of the value if a VM and its fork cannot both have it. */
  unforkable(value: Value): string | undefined;
  save(value: Value, saving: Saving, address: number): string | undefined;
  /** Returns what the value counts for in the memory limit, beside its Lua object. */
  weigh(value: Value): number;
  /** Returns the function that closes the value if a script never will, or undefined if it needs no closing. */
  closer(value: Value): Closer | undefined;
}

const none = (): undefined => undefined;

const EXPOSURE: HostKind<Exposure> = {
  cross: (exposure, { isStoring }) => rights.noteHandedOver(exposure, isStoring),
  unforkable: none,
  save: (exposure, saving) => saving.writeObject(exposure),
  weigh: ({ methodCount }) => Price.hostRef + methodCount * Price.hostFunctionRef,
  closer({ object, facet }) {
    const { close } = facet.operators;
    return close && ((error) => close(object as never, error as never));
  },
};

const FUNCTION: HostKind<HostFunction> = {
  cross(callee, crossing) {
    const { iteration } = infoOf(callee);
    if (iteration) crossing.takeOver(iteration);
    return callee;
  },
  // Each VM would get only some of the items.
  unforkable: (callee) =>
    infoOf(callee).iteration?.isUnderWay ? "a host iterator that is under way" : undefined,
  save: (callee, saving) => saving.writeFunction(callee),
  weigh: () => Price.hostFunctionRef,
  closer: none,
};

const openFile = (file: LuaFile): string | undefined =>
  file.isOpen && !file.isStandard ? "an open file" : undefined;

/** A file needs no closer, since its finalizer closes it. */
const FILE: HostKind<LuaFile> = {
  cross: (_, crossing, slot) => crossing.asReference(slot),
  unforkable: openFile,
  save: (file, saving) =>
    openFile(file) ?? saving.writeTag(ObjectTag.file, file.stream ?? "closed"),
  weigh: () => 0,
  closer: none,
};

const UPVALUE_ID: HostKind = {
  cross: (_, crossing, slot) => crossing.asReference(slot),
  unforkable: none,
  save: (_, saving) => saving.writeTag(ObjectTag.upvalueId),
  weigh: () => 0,
  closer: none,
};

const OPAQUE_OBJECT: HostKind = {
  ...UPVALUE_ID,
  save: (_, saving) => saving.writeTag(ObjectTag.opaque),
};

const SHARED_ARRAY: HostKind<SharedArray> = {
  cross: (shared, crossing, slot) => crossing.asArray(slot, shared),
  unforkable: none,
  save: (_, saving, address) => saving.writeArray(ObjectTag.sharedArray, address),
  weigh: () => Price.hostRef,
  closer: none,
};

/** Its Lua object is a table, which crosses and is saved as any other. */
const FACET_METATABLE: HostKind<FacetMetatable> = {
  cross: none,
  unforkable: none,
  save: none,
  weigh: () => Price.hostRef,
  closer: none,
};

/** Returns the JS object behind a userdata, if there is one. */
export function hostObjectAt({ userdata, memory }: Vm, address: number): object | undefined {
  return userdata.values[memory.get(address, Userdata.id)]?.object;
}

export function kindOf(value: object): HostKind {
  if (value instanceof Exposure) return EXPOSURE;
  if (typeof value === "function") return FUNCTION;
  if (value instanceof SharedArray) return SHARED_ARRAY;
  if (value instanceof FacetMetatable) return FACET_METATABLE;
  if (value instanceof LuaFile) return FILE;
  if (value === OPAQUE) return OPAQUE_OBJECT;
  if (value === LIGHT) return UPVALUE_ID;
  throw new TypeError(`a host value is of an unknown kind: ${value.constructor?.name}`);
}

/** Returns the key under which a host reference is found when its object crosses again. */
export function identityOf(hostRef: object): object {
  if (hostRef instanceof Exposure) return hostRef.identity;
  return hostRef instanceof FacetMetatable ? hostRef.facet : hostRef;
}
