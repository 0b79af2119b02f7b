/** Numeric arrays: those that cross by copy, and those that both sides share. */

import { ARRAY_KINDS, ARRAY_TYPES, pushArray } from "../../../stdlib/array/host.ts";
import { arrayStart, inBatches } from "../../../stdlib/array/layout.ts";
import type { Frame } from "../../runtime/frames/native.ts";
import { Userdata } from "../../heap/objects.ts";
import type { ArrayKind, TypedArrays } from "../types.ts";
import { boundaryOf } from "./boundary.ts";
import { type Handle, handleOf } from "./handles.ts";
import { tagOf } from "./kinds.ts";
import { LuaReference } from "./reference.ts";

/** Lua has no unsigned 64-bit integer and no clamping, so those two keep only their bits. */
const KINDS_BY_TAG = new Map<unknown, ArrayKind>([
  ...ARRAY_KINDS.map((kind) => [ARRAY_TYPES[kind].name, kind] as const),
  ["Uint8ClampedArray", "u8"],
  ["BigUint64Array", "i64"],
]);

/** The guest that marks an array as shared for as long as it lives, with or without a `LuaArray`. */
export interface SharedArray {
  readonly kind: ArrayKind;
  readonly length: number;
}

/** A `neap.array` in the VM's memory, which the host and scripts both read and write. Made by `lua.array`. */
export class LuaArray<Kind extends ArrayKind = ArrayKind> extends LuaReference {
  #data: TypedArrays[Kind] | undefined = undefined;

  /** @internal */
  constructor(
    readonly kind: Kind,
    readonly length: number,
  ) {
    super("userdata");
  }

  /** Its elements. Any call into the VM may detach this typed array, so read `data` again after one. */
  get data(): TypedArrays[Kind] {
    const handle = handleOf(this) as Handle;
    const { memory } = boundaryOf(handle).vm;
    const buffer = memory.u8.buffer as ArrayBuffer;
    memory.isLent = true;
    if (this.#data?.buffer !== buffer) {
      const data = new ARRAY_TYPES[this.kind as ArrayKind](
        buffer,
        handle.address + Userdata.SIZE,
        this.length,
      );
      // Whoever keeps only the typed array must keep its memory from being reused.
      owners.set(data, this);
      this.#data = data as TypedArrays[Kind];
    }
    return this.#data;
  }
}

const owners = new WeakMap<object, LuaArray>();

/** Pushes a copy of a typed array and returns its slot, or gives 0 for any other value. */
export function pushTypedArray(frame: Frame, value: object): number {
  const kind = ArrayBuffer.isView(value) && KINDS_BY_TAG.get(tagOf(value));
  if (!kind) return 0;
  const { buffer, byteOffset, byteLength, length } = value as Float64Array;
  const bytes =
    byteLength === 0 ? new Uint8Array() : new Uint8Array(buffer, byteOffset, byteLength);
  const source = outsideVm(frame, bytes);
  const slot = pushArray(frame, kind, length);
  const start = arrayStart(frame, slot);
  inBatches(frame, byteLength, (from, count) =>
    frame.bytes.set(source.subarray(from, from + count), start + from),
  );
  return slot;
}

/** Allocating may detach a view of the VM's own memory, such as the `data` of a shared array. */
export function outsideVm(frame: Frame, bytes: Uint8Array): Uint8Array {
  return bytes.buffer === frame.bytes.buffer ? bytes.slice() : bytes;
}
