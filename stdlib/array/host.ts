/** Numeric arrays as TypeScript sees them. Each is one userdata, with its elements in VM memory. */

import { Userdata, UserdataForm } from "../../src/heap/objects.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";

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

/** Going through this many bytes of an array takes a step. */
export const BYTES_PER_STEP = 256;

/** Pushes an array of zeros and returns its slot. `length` is an integer, and not negative. */
export function pushArray(frame: Frame, kind: ArrayKind, length: number): number {
  const vm = vmOf(frame);
  const bytes = length * ARRAY_TYPES[kind].BYTES_PER_ELEMENT;
  const slot = vm.frame.pushBareUserdata(UserdataForm[kind], bytes);
  vm.memory.set(frame.address(slot), Userdata.length, length);
  if (kind === "f64") vm.memory.set(frame.address(slot), Userdata.doubleCount, length);
  frame.charge(Math.floor(bytes / BYTES_PER_STEP));
  return slot;
}

/** Undefined unless the slot holds an array. */
export function arrayKind(frame: Frame, slot: number): ArrayKind | undefined {
  const form = vmOf(frame).frame.userdataForm(slot);
  return form < UserdataForm.f64 ? undefined : ARRAY_KINDS[form - UserdataForm.f64];
}

/** The slot must hold an array. */
export function arrayLength(frame: Frame, slot: number): number {
  return vmOf(frame).memory.get(frame.address(slot), Userdata.length);
}

/** A view of the elements of the array in the slot. It is detached when the VM's memory next grows. */
export function arrayData(frame: Frame, slot: number): ArrayData {
  const Type = ARRAY_TYPES[arrayKind(frame, slot) as ArrayKind];
  const start = frame.address(slot) + Userdata.SIZE;
  return new Type(frame.bytes.buffer as ArrayBuffer, start, arrayLength(frame, slot));
}
