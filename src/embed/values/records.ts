/** Puts a script's keys in JS objects and maps, without letting the script choose V8's worst cases. */

import type { Meter } from "../../runtime/limits/meter.ts";
import { readStopwatch } from "../../runtime/stopwatch.ts";
import type { HostFunction } from "../types.ts";
import { guardThen } from "./thenable.ts";

/** V8 hashes a longer string by its length alone. */
export const LONGEST_HASHED = 16383;
/** Once an object has had this key, V8 keeps its indices in a dictionary for good. */
const FAR_INDEX = 2 ** 32 - 2;
/** A smaller map is quick to search even from end to end. */
const SMALL_MAP = 256;
const STEPS_PER_MS = 20_000;

/** Whether V8 may treat the key as an array index. It may say yes for a key that is none. */
export function mayBeIndex(key: string): boolean {
  const first = key.charCodeAt(0);
  return first >= 0x30 && first <= 0x39 && key.length <= 10;
}

/** Makes an own property, whatever its name. */
export function setMember(object: Record<string, unknown>, key: string, value: unknown): void {
  // Otherwise the key "1000" would get an array of more than a thousand slots.
  if (mayBeIndex(key) && !(key in object) && !(FAR_INDEX in object)) {
    if (Reflect.set(object, FAR_INDEX, undefined)) delete object[FAR_INDEX];
  }
  if (key === "then" && typeof value === "function") object.then = guardThen(value as HostFunction);
  else if (!(key in Object.prototype) || Object.hasOwn(object, key)) object[key] = value;
  else {
    // Assigning would run the setter of `__proto__`, and fail where the prototype is frozen.
    const data = { value, writable: true, enumerable: true, configurable: true };
    Object.defineProperty(object, key, data);
  }
}

/**
 * Does one search of a `Map` or a `Set`, and counts its time as overhead. A script can make a search pass every
 * entry, with numbers that hash alike or by removing and adding one key, and only the clock shows that.
 */
export function timedSearch<Result>(
  meter: Meter,
  { size }: { readonly size: number },
  search: () => Result,
): Result {
  if (size < SMALL_MAP) return search();
  const started = readStopwatch();
  const result = search();
  // Time beyond one step for each entry was a pause of the process, and not the search.
  meter.chargeOverhead(Math.min(Math.floor((readStopwatch() - started) * STEPS_PER_MS), size));
  return result;
}
