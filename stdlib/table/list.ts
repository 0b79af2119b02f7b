/** What the table functions ask of a list, which may be any value with the right metamethods. */

import { floatToInteger, toNumeric, wrongType } from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex, getLength } from "../../src/runtime/frames/operators.ts";
import { hasMetafield } from "../metafields.ts";

/** The metamethods that stand in for what a function does to a list. */
export type Access = readonly ("__index" | "__newindex" | "__len")[];

export const READ: Access = ["__index"];
export const WRITE: Access = ["__newindex"];
export const MEASURE: Access = ["__len"];
export const APPEND: Access = ["__newindex", "__len"];
export const TRAVERSE: Access = ["__index", "__len"];
export const EDIT: Access = ["__index", "__newindex", "__len"];

export function checkList(frame: Frame, slot: number, access: Access): void {
  if (frame.isTable(slot)) return;
  for (const name of access) {
    if (!hasMetafield(frame, slot, name)) throw wrongType(frame, slot, "table");
  }
}

/** Whether this is a table in whose `access` no metamethod takes part. */
export function isRaw(frame: Frame, slot: number, access: Access): boolean {
  if (!frame.isTable(slot)) return false;
  if (!frame.hasMetatable(slot)) return true;
  for (const name of access) if (hasMetafield(frame, slot, name)) return false;
  return true;
}

/** Pushes `#list`, and returns its slot. */
export function* pushLength(frame: Frame, list: number): Resumable {
  if (isRaw(frame, list, MEASURE)) return frame.pushInteger(frame.rawLength(list));
  return yield* getLength(frame, list);
}

export function checkLength(frame: Frame, slot: number): bigint {
  const value = toNumeric(frame, slot);
  const length = typeof value === "number" ? floatToInteger(value) : value;
  if (length === undefined) throw new Fault("object length is not an integer");
  return length;
}

/** `#list`, which has to be an integer. */
export function* listLength(frame: Frame, list: number): Resumable<bigint> {
  const length = checkLength(frame, yield* pushLength(frame, list));
  frame.top--;
  return length;
}

/** Pushes `list[index]` and returns its slot, for the fuel that `gather.wasm.ts` takes. */
export function* pushItem(frame: Frame, list: number, index: bigint): Resumable {
  frame.charge(1);
  const key = frame.pushInteger(index);
  const item = frame.isTable(list) ? frame.rawGet(list, key) : frame.pushNil();
  frame.copy(frame.isNil(item) ? yield* getIndex(frame, list, key) : item, key);
  return (frame.top = key);
}
