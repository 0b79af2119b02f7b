/** A container makes one kind of JS data behave as a table, for a view. No container reads or writes a prototype. */

import { Fault } from "../../runtime/errors/faults.ts";
import { Float } from "../values/float.ts";
import { isMap, isSet, tagOf } from "../values/kinds.ts";
import { setMember } from "../values/records.ts";
import { attached } from "../values/shared-data.ts";

/** Keys are as a script gives them, so the keys of an array start at 1. */
export interface Container<Data> {
  /** Returns undefined for a key that is absent. */
  get(data: Data, key: unknown): unknown;
  /** Storing undefined removes the key. */
  set(data: Data, key: unknown, value: unknown): void;
  /** How many entries storing a value under `key` would add. */
  growth(data: Data, key: unknown): number;
  length(data: Data): number;
  keys(data: Data): Iterable<unknown>;
}

export function isPosition(key: unknown): key is number {
  return Number.isSafeInteger(key) && (key as number) >= 1;
}

function* positionsIn(length: number): Iterable<number> {
  for (let position = 1; position <= length; position++) yield position;
}

export const ARRAY: Container<unknown[]> = {
  get: (data, key) => (isPosition(key) && Object.hasOwn(data, key - 1) ? data[key - 1] : undefined),
  set(data, key, value) {
    if (!isPosition(key)) throw new Fault("the keys of an array's view are integers from 1");
    if (value !== undefined || key < data.length) {
      while (data.length < key - 1) data.push(undefined);
      // A null reads as nil, so writing back what was read must leave it.
      if (value !== undefined || data[key - 1] !== null) data[key - 1] = value;
    } else if (key === data.length) data.pop();
  },
  growth: (data, key) => (isPosition(key) ? Math.max(key - data.length, 0) : 0),
  length: (data) => data.length,
  keys: (data) => positionsIn(data.length),
};

function isShown(data: object, key: unknown): key is string {
  const isName = typeof key === "string" || typeof key === "number";
  return isName && Object.prototype.propertyIsEnumerable.call(data, key);
}

export const OBJECT: Container<Record<string, unknown>> = {
  get: (data, key) => (isShown(data, key) ? data[key] : undefined),
  set(data, key, value) {
    if (typeof key !== "string" && typeof key !== "number")
      throw new Fault("the keys of an object's view are text or numbers");
    if (!isShown(data, key) && Object.hasOwn(data, key))
      throw new Fault("cannot assign to a hidden property through a view");
    if (value === undefined) delete data[key];
    else setMember(data, String(key), value);
  },
  growth: (data, key) => Number(!isShown(data, key)),
  length: () => 0,
  keys: (data) => Object.keys(data),
};

/** Returns the key as the data has it. A script's integer matches a number or a bigint. */
function keyIn(data: Map<unknown, unknown> | Set<unknown>, key: unknown): unknown {
  if (!Number.isSafeInteger(key) || data.has(key)) return key;
  return data.has(BigInt(key as number)) ? BigInt(key as number) : key;
}

export const MAP: Container<Map<unknown, unknown>> = {
  get: (data, key) => data.get(key) ?? data.get(keyIn(data, key)),
  set(data, key, value) {
    if (value === undefined) data.delete(keyIn(data, key));
    else data.set(keyIn(data, key), value);
  },
  growth: (data, key) => Number(!data.has(keyIn(data, key))),
  length: (data) => data.size,
  keys: (data) => data.keys(),
};

export const SET: Container<Set<unknown>> = {
  get: (data, key) => data.has(keyIn(data, key)) || undefined,
  set(data, key, value) {
    if (value === true) data.add(keyIn(data, key));
    else if (value === undefined || value === false) data.delete(keyIn(data, key));
    else throw new Fault("a set's view takes true to add a key, and nil to remove it");
  },
  growth: (data, key) => Number(!data.has(keyIn(data, key))),
  length: (data) => data.size,
  keys: (data) => data.keys(),
};

type Elements = Float64Array | BigInt64Array;

const holdsFloats = (data: Elements): boolean => String(tagOf(data)).startsWith("Float");

/** Its elements read and are written as those of a `neap.array`. */
export const TYPED_ARRAY: Container<Elements> = {
  get(data, key) {
    const element = isPosition(key) ? attached(data)[key - 1] : undefined;
    if (typeof element === "bigint") return BigInt.asIntN(64, element);
    return element !== undefined && holdsFloats(data) ? new Float(element) : element;
  },
  set(given, key, value) {
    const data = attached(given);
    if (!isPosition(key) || key > data.length)
      throw new Fault(
        `the keys of this ${tagOf(data)}'s view are integers from 1 to ${data.length}`,
      );
    const isWhole = typeof value === "bigint" || Number.isInteger(value);
    const wanted = holdsFloats(data) ? "numbers" : "whole numbers";
    if (!isWhole && !(holdsFloats(data) && typeof value === "number"))
      throw new Fault(`a view of ${tagOf(data)} takes only ${wanted}`);
    const number = value as number | bigint;
    if (typeof data[key - 1] === "bigint") data[key - 1] = BigInt(number);
    else if (typeof number === "number" || holdsFloats(data)) data[key - 1] = Number(number);
    else data[key - 1] = Number(BigInt.asIntN(32, number));
  },
  growth: () => 0,
  length: (data) => attached(data).length,
  keys: (data) => positionsIn(attached(data).length),
};

export function containerOf(data: object): Container<object> {
  if (Array.isArray(data)) return ARRAY;
  if (tagOf(data) === undefined) return OBJECT;
  if (isMap(data)) return MAP;
  if (ArrayBuffer.isView(data)) return TYPED_ARRAY;
  return isSet(data) ? SET : OBJECT;
}
