/**
 * Each kind of JS value that a Lua object can stand for, with all that the VM has to know about it. A new
 * kind needs an entry here, and until it has one it is refused.
 */

import { LIGHT } from "../../../stdlib/debug/variables.ts";
import { LuaFile } from "../../../stdlib/io/lua-file.ts";
import { Exposure } from "../objects/exposure.ts";
import type { Facet } from "../objects/facet.ts";
import { noteHandedOver } from "../objects/rights.ts";
import type { ArrayKind, HostFunction } from "../types.ts";
import { callingOf } from "./calling.ts";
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

/** The Lua object that is on its way to the host. */
export interface Crossing {
  /** Whether it is going where a script can change it. */
  readonly isStoring: boolean;
  asReference(): object;
  asArray(shared: SharedArray): object;
  /** The host is getting an iterator back, and so has to close it itself. */
  takeOver(iteration: Iteration): void;
}

/** Each writes an object's head, and returns what is wrong if it cannot. */
export interface Saving {
  exposure(exposure: Exposure): string | undefined;
  function(callee: HostFunction): string | undefined;
  file(stream: string): undefined;
  upvalueId(): undefined;
  sharedArray(): undefined;
}

export interface HostKind<Value = object> {
  /** What the host gets for it. */
  cross(value: Value, crossing: Crossing): unknown;
  /** What it is, if a VM and its fork cannot both have it. */
  unforkable(value: Value): string | undefined;
  save(value: Value, saving: Saving): string | undefined;
  /** What it counts for in the memory limit, beside its Lua object. */
  weigh(value: Value): number;
  /** For a `<close>` variable that a script will never close. Absent if the host has nothing to be told. */
  closer(value: Value): ((error: unknown) => unknown) | undefined;
}

const none = (): undefined => undefined;

const EXPOSURE: HostKind<Exposure> = {
  cross: (exposure, { isStoring }) => noteHandedOver(exposure, isStoring),
  unforkable: none,
  save: (exposure, saving) => saving.exposure(exposure),
  weigh: ({ methodCount }) => Price.guest + methodCount * Price.guestFunction,
  closer({ object, facet }) {
    const close = facet.operators.close as
      ((object: object, error: unknown) => unknown) | undefined;
    return close && ((error) => close(object, error));
  },
};

const FUNCTION: HostKind<HostFunction> = {
  cross(callee, crossing) {
    const { iteration } = callingOf(callee);
    if (iteration) crossing.takeOver(iteration);
    return callee;
  },
  // Each VM would get only some of the items.
  unforkable: (callee) =>
    callingOf(callee).iteration?.isUnderWay ? "a host iterator that is under way" : undefined,
  save: (callee, saving) => saving.function(callee),
  weigh: () => Price.guestFunction,
  closer: none,
};

const openFile = (file: LuaFile): string | undefined =>
  file.isOpen && !file.isStandard ? "an open file" : undefined;

/** Its finalizer closes it. */
const FILE: HostKind<LuaFile> = {
  cross: (_, crossing) => crossing.asReference(),
  unforkable: openFile,
  save: (file, saving) => openFile(file) ?? saving.file(file.stream ?? "closed"),
  weigh: () => 0,
  closer: none,
};

const UPVALUE_ID: HostKind = {
  cross: (_, crossing) => crossing.asReference(),
  unforkable: none,
  save: (_, saving) => saving.upvalueId(),
  weigh: () => 0,
  closer: none,
};

const SHARED_ARRAY: HostKind<SharedArray> = {
  cross: (shared, crossing) => crossing.asArray(shared),
  unforkable: none,
  save: (_, saving) => saving.sharedArray(),
  weigh: () => Price.guest,
  closer: none,
};

/** Its Lua object is a table, which crosses and is saved as any other. */
const FACET_METATABLE: HostKind<FacetMetatable> = {
  cross: none,
  unforkable: none,
  save: none,
  weigh: () => Price.guest,
  closer: none,
};

export function kindOf(value: object): HostKind {
  if (value instanceof Exposure) return EXPOSURE;
  if (typeof value === "function") return FUNCTION;
  if (value instanceof SharedArray) return SHARED_ARRAY;
  if (value instanceof FacetMetatable) return FACET_METATABLE;
  if (value instanceof LuaFile) return FILE;
  if (value === LIGHT) return UPVALUE_ID;
  throw new TypeError(`a host value is of an unknown kind: ${value.constructor?.name}`);
}

/** What a guest is found by when it crosses again. */
export function identityOf(guest: object): object {
  if (guest instanceof Exposure) return guest.identity;
  return guest instanceof FacetMetatable ? guest.facet : guest;
}
