/** Numeric arrays for the rest of the engine: making one, and getting at its elements. */

import type { Frame } from "../../src/runtime/frames/native.ts";
import { Kind } from "../../src/value/layout.ts";
import { addFunctions, pushKept, pushLibrary } from "../library.ts";
import { ARRAY_METAMETHODS, TYPE_NAME } from "./elements.ts";
import { METHODS_INDEX } from "./index.wasm.ts";
import { pushBareArray, type ArrayKind } from "./layout.ts";
import { ARRAY_METHODS } from "./operations.ts";

export { ARRAY_KINDS, ARRAY_TYPES, arrayData, arrayKind, arrayLength } from "./layout.ts";
export type { ArrayData, ArrayKind } from "./layout.ts";

function makeMetatable(frame: Frame): number {
  const metatable = frame.pushTable();
  addFunctions(frame, metatable, `${TYPE_NAME}.`, ARRAY_METAMETHODS);
  frame.rawSetIndex(metatable, METHODS_INDEX, pushLibrary(frame, TYPE_NAME, ARRAY_METHODS));
  const name = frame.pushString(TYPE_NAME);
  frame.rawSetField(metatable, "__name", name);
  frame.rawSetField(metatable, "__metatable", name);
  return metatable;
}

/** Pushes an array of zeros and returns its slot. `length` is an integer, and not negative. */
export function pushArray(frame: Frame, kind: ArrayKind, length: number): number {
  const slot = pushBareArray(frame, kind, length);
  frame.setMetatable(slot, pushKept(frame, `${TYPE_NAME}.metatable`, Kind.table, makeMetatable));
  frame.top = slot;
  return slot;
}
