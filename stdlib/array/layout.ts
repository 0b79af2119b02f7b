/** What a numeric array is made of. It is one userdata, with its elements in VM memory. */

import { Userdata, UserdataForm } from "../../src/heap/objects.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { alignUp } from "../../src/wasm/index.ts";
import { inBatches } from "../library.ts";

/** The typed array that has each kind's elements. */
export const ARRAY_TYPES = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
  i16: Int16Array,
  u16: Uint16Array,
  i8: Int8Array,
  u8: Uint8Array,
  i64: BigInt64Array,
} as const;

export type ArrayKind = keyof typeof ARRAY_TYPES;
export type ArrayData<Kind extends ArrayKind = ArrayKind> = (typeof ARRAY_TYPES)[Kind]["prototype"];

/** In the order of their forms. */
export const ARRAY_KINDS = Object.keys(ARRAY_TYPES) as ArrayKind[];

/** Zeros pad the elements to a multiple of this many bytes, so that no vector loop has a remainder. */
export const BLOCK = 32;

export const elementSize = (kind: ArrayKind): number => ARRAY_TYPES[kind].BYTES_PER_ELEMENT;
export const holdsFloats = (kind: ArrayKind): boolean => kind === "f64" || kind === "f32";

/** Undefined unless the slot holds an array. */
export function arrayKind(frame: Frame, slot: number): ArrayKind | undefined {
  const form = vmOf(frame).frame.userdataForm(slot);
  return form < UserdataForm.f64 ? undefined : ARRAY_KINDS[form - UserdataForm.f64];
}

// For the rest, the slot must hold an array.

export function arrayLength(frame: Frame, slot: number): number {
  return vmOf(frame).memory.get(frame.address(slot), Userdata.length);
}

/** Where the elements start in `frame.bytes`. */
export function arrayStart(frame: Frame, slot: number): number {
  return frame.address(slot) + Userdata.SIZE;
}

/** A view of the elements. It is detached when the VM's memory next grows. */
export function arrayData(frame: Frame, slot: number): ArrayData {
  const Type = ARRAY_TYPES[arrayKind(frame, slot) as ArrayKind];
  const buffer = frame.bytes.buffer as ArrayBuffer;
  return new Type(buffer, arrayStart(frame, slot), arrayLength(frame, slot));
}

/** Pushes an array of zeros that has no metatable yet. */
export function pushBareArray(frame: Frame, kind: ArrayKind, length: number): number {
  const vm = vmOf(frame);
  const bytes = alignUp(length * elementSize(kind), BLOCK);
  const slot = vm.frame.pushBareUserdata(UserdataForm[kind], bytes);
  vm.memory.set(frame.address(slot), Userdata.length, length);
  if (kind === "f64") vm.memory.set(frame.address(slot), Userdata.doubleCount, length);
  const start = arrayStart(frame, slot);
  inBatches(frame, bytes, (from, count) => frame.bytes.fill(0, start + from, start + from + count));
  return slot;
}
