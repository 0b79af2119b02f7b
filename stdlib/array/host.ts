/** Numeric arrays for the rest of the engine: making one, and getting at its elements. */

import type { Frame } from "../../src/runtime/frames/native.ts";
import { Kind } from "../../src/value/layout.ts";
import { pushKept, pushLibrary, pushSealedMetatable, type Functions } from "../library.ts";
import { ARRAY_METAMETHODS, TYPE_NAME } from "./elements.ts";
import { METHODS_INDEX } from "./index.wasm.ts";
import { pushBareArray, type ArrayKind } from "./layout.ts";
import { OPERATIONS } from "./operations.ts";
import { pushCopyOf, takingViews } from "./typed-arrays.ts";

export { ARRAY_KINDS, ARRAY_TYPES, arrayData, arrayKind, arrayLength } from "./layout.ts";
export type { ArrayData, ArrayKind } from "./layout.ts";

export const METATABLE_NAME = `${TYPE_NAME}.metatable`;
const READERS = ["kind", "dot", "sum"];

export const ARRAY_METHODS: Functions = Object.fromEntries(
  Object.entries(OPERATIONS).map(([name, native]) => [
    name,
    takingViews(native, !READERS.includes(name), pushArray),
  ]),
);

function makeMetatable(frame: Frame): number {
  const metatable = pushSealedMetatable(frame, TYPE_NAME, TYPE_NAME, ARRAY_METAMETHODS);
  frame.rawSetIndex(metatable, METHODS_INDEX, pushLibrary(frame, TYPE_NAME, ARRAY_METHODS));
  return metatable;
}

export function pushMetatable(frame: Frame): number {
  return pushKept(frame, METATABLE_NAME, Kind.table, makeMetatable);
}

/** Pushes the method that the value in `key` names, or nil. */
export function pushMethod(frame: Frame, key: number): number {
  const methods = frame.rawGetIndex(pushMetatable(frame), METHODS_INDEX);
  return frame.isTable(methods) ? frame.rawGet(methods, key) : frame.pushNil();
}

export function pushTypedArray(frame: Frame, data: ArrayBufferView): number {
  return pushCopyOf(frame, data, pushArray);
}

/** Pushes an array of zeros and returns its slot. `length` is an integer, and not negative. */
export function pushArray(frame: Frame, kind: ArrayKind, length: number): number {
  const slot = pushBareArray(frame, kind, length);
  frame.setMetatable(slot, pushMetatable(frame));
  frame.top = slot;
  return slot;
}
