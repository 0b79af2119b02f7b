/** What the table functions ask of a list, which may be any value with the right metamethods. */

import { floatToInteger, toNumeric, wrongType } from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getLength } from "../../src/runtime/frames/operators.ts";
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

/** `#list`, which has to be an integer. */
export function* listLength(frame: Frame, slot: number): Resumable<bigint> {
  if (isRaw(frame, slot, MEASURE)) return BigInt(frame.rawLength(slot));
  const value = toNumeric(frame, yield* getLength(frame, slot));
  frame.top--;
  const length = typeof value === "number" ? floatToInteger(value) : value;
  if (length === undefined) throw new Fault("object length is not an integer");
  return length;
}
