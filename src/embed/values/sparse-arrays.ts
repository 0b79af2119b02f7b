/**
 * A null in a JS array becomes a nil in its table, which then no longer says how long the array was. So a weak table
 * in Lua's registry has the lengths. Being in the heap, they are in forks and snapshots too.
 */

import { markTable } from "../../../stdlib/json/markers.ts";
import type { Frame } from "../../runtime/frames/native.ts";
import { pushConstant } from "../../runtime/frames/arguments.ts";

const REGISTRY_KEY = "_ARRAY_LENGTHS";

function pushLengths(frame: Frame): number {
  const registry = frame.pushRegistry();
  const known = frame.rawGetField(registry, REGISTRY_KEY);
  if (frame.isTable(known)) return known;
  const lengths = frame.pushTable();
  frame.rawSetField(lengths, "__mode", frame.pushString("k"));
  frame.setMetatable(lengths, lengths);
  frame.rawSetField(registry, REGISTRY_KEY, lengths);
  return lengths;
}

/** `last` is the index of the last item that is not nil, or 0. */
export function markSparse(frame: Frame, table: number, length: number, last: number): void {
  const { top } = frame;
  markTable(frame, table, "sparseArray");
  const both = (BigInt(length) << 32n) | BigInt(last);
  // A version without integers would round so large a number.
  const entry = frame.version.hasIntegers ? both : String(both);
  frame.rawSet(pushLengths(frame), table, pushConstant(frame, entry));
  frame.top = top;
}

function readPair(frame: Frame, slot: number): bigint {
  return BigInt((frame.isString(slot) && /^\d{1,20}$/.exec(frame.string(slot))?.[0]) || 0);
}

/**
 * Returns the length of the array that a marked table converts back to, given its `count` of items and their `largest`
 * index. Returns undefined if a script has given it more gaps than its old length.
 */
export function lengthOfSparse(
  frame: Frame,
  table: number,
  count: number,
  largest: number,
): number | undefined {
  const { top } = frame;
  const entry = frame.rawGet(pushLengths(frame), table);
  const both = frame.isInteger(entry) ? frame.integer(entry) : readPair(frame, entry);
  const [length, last] = [Number(both >> 32n), Number(BigInt.asUintN(32, both))];
  frame.top = top;
  if (largest - count > length) return undefined;
  // Once a script has removed the last item, the nulls that followed it go too.
  return largest < last ? largest : Math.max(largest, length);
}
