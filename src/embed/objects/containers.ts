/** The four kinds of data that a view shows, each as a table would behave. None touches a prototype. */

import { Fault } from "../../runtime/errors/faults.ts";
import { isMap, isSet } from "../values/kinds.ts";
import { setMember } from "../values/to-js.ts";

/** Keys are as a script gives them, so an array's count from 1. */
export interface Container<Data> {
  /** Undefined for a key that is absent. */
  get(data: Data, key: unknown): unknown;
  /** Undefined removes the key. */
  set(data: Data, key: unknown, value: unknown): void;
  /** How many entries storing a value under `key` would add. */
  growth(data: Data, key: unknown): number;
  length(data: Data): number;
  keys(data: Data): Iterable<unknown>;
}

function isPosition(key: unknown): key is number {
  return Number.isSafeInteger(key) && (key as number) >= 1;
}

const ARRAY: Container<unknown[]> = {
  get: (data, key) => (isPosition(key) && Object.hasOwn(data, key - 1) ? data[key - 1] : undefined),
  set(data, key, value) {
    if (!isPosition(key)) throw new Fault("the keys of an array's view are integers from 1");
    if (value !== undefined || key < data.length) {
      while (data.length < key - 1) data.push(undefined);
      data[key - 1] = value;
    } else if (key === data.length) data.pop();
  },
  growth: (data, key) => (isPosition(key) ? Math.max(key - data.length, 0) : 0),
  length: (data) => data.length,
  *keys(data) {
    for (let position = 1; position <= data.length; position++) yield position;
  },
};

function isShown(data: object, key: unknown): key is string {
  const isName = typeof key === "string" || typeof key === "number";
  return isName && Object.prototype.propertyIsEnumerable.call(data, key);
}

const OBJECT: Container<Record<string, unknown>> = {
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

const MAP: Container<Map<unknown, unknown>> = {
  get: (data, key) => data.get(key),
  set: (data, key, value) => void (value === undefined ? data.delete(key) : data.set(key, value)),
  growth: (data, key) => Number(!data.has(key)),
  length: (data) => data.size,
  keys: (data) => data.keys(),
};

const SET: Container<Set<unknown>> = {
  get: (data, key) => data.has(key) || undefined,
  set(data, key, value) {
    if (value === true) data.add(key);
    else if (value === undefined || value === false) data.delete(key);
    else throw new Fault("a set's view takes true to add a key, and nil to remove it");
  },
  growth: (data, key) => Number(!data.has(key)),
  length: (data) => data.size,
  keys: (data) => data.keys(),
};

export function containerOf(data: object): Container<object> {
  if (Array.isArray(data)) return ARRAY;
  if (isMap(data)) return MAP;
  return isSet(data) ? SET : OBJECT;
}

/** Whether a function in it is a method, which needs its `this`. */
export function hasMethods(container: Container<object>): boolean {
  return container === OBJECT;
}
