/** The host's typed arrays as numeric arrays. */

import { VARIANT_MARK } from "../../src/heap/objects.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { type Frame, type Native, RUN_IN_DRIVER } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { inBatches } from "../library.ts";
import {
  ARRAY_KINDS,
  ARRAY_TYPES,
  arrayData,
  arrayKind,
  type ArrayKind,
  arrayStart,
  elementSize,
} from "./layout.ts";

/** Lua has no unsigned 64-bit integer and no clamping. Such an array keeps its bits, and is marked so that it returns to the host as the same type. */
const VARIANTS = { u8: Uint8ClampedArray, i64: BigUint64Array } as const;
const KINDS_BY_TAG = new Map<unknown, ArrayKind>([
  ...ARRAY_KINDS.map((kind) => [ARRAY_TYPES[kind].name, kind] as const),
  [VARIANTS.u8.name, "u8"],
  [VARIANTS.i64.name, "i64"],
]);

const MOST_ARGUMENTS = 5;

type PushArray = (frame: Frame, kind: ArrayKind, length: number) => number;

/** The object behind a userdata that is a view of a typed array. */
interface MaybeView {
  readonly shownArray?:
    { readonly data: ArrayBufferView; readonly isWritable: boolean } | undefined;
}

/** Nothing for any value but a typed array. */
export function kindOfTypedArray(value: object): ArrayKind | undefined {
  const tag = (value as Record<symbol, unknown>)[Symbol.toStringTag];
  return ArrayBuffer.isView(value) ? KINDS_BY_TAG.get(tag) : undefined;
}

/** Allocating may detach a view of the VM's own memory, so such bytes are copied first. */
export function bytesOf(
  frame: Frame,
  { buffer, byteOffset, byteLength }: ArrayBufferView,
): Uint8Array {
  const bytes =
    byteLength === 0 ? new Uint8Array() : new Uint8Array(buffer, byteOffset, byteLength);
  return buffer === frame.bytes.buffer ? bytes.slice() : bytes;
}

export function copyOfArray(frame: Frame, slot: number): ArrayBufferView {
  const copy = arrayData(frame, slot).slice();
  const isVariant = frame.bytes[frame.address(slot) + VARIANT_MARK] !== 0;
  const Variant = isVariant && VARIANTS[arrayKind(frame, slot) as keyof typeof VARIANTS];
  return Variant ? new Variant(copy.buffer) : copy;
}

export function pushCopyOf(frame: Frame, data: ArrayBufferView, pushArray: PushArray): number {
  const source = bytesOf(frame, data);
  const kind = kindOfTypedArray(data) as ArrayKind;
  const slot = pushArray(frame, kind, source.length / elementSize(kind));
  const isVariant = (data as Uint8Array)[Symbol.toStringTag] !== ARRAY_TYPES[kind].name;
  frame.bytes[frame.address(slot) + VARIANT_MARK] = Number(isVariant);
  const start = arrayStart(frame, slot);
  inBatches(frame, source.length, (from, count) =>
    frame.bytes.set(source.subarray(from, from + count), start + from),
  );
  return slot;
}

function viewAt(frame: Frame, slot: number): MaybeView["shownArray"] {
  return (frame.userdata(slot) as MaybeView | undefined)?.shownArray;
}

/** Lets a function take views of typed arrays as its first two arguments. It works on copies, and with `changes` the first is copied back. */
export function takingViews(native: Native, changes: boolean, pushArray: PushArray): Native {
  return (frame) => {
    const views = [viewAt(frame, 1), viewAt(frame, 2)];
    if (!views[0] && !views[1]) return native(frame);
    if (vmOf(frame).frame.isUnderKernel) return RUN_IN_DRIVER;
    if (changes && views[0]?.isWritable === false)
      throw new Fault("cannot change a view that is not writable");
    // The view is kept above all the argument slots, for copying back.
    frame.top = MOST_ARGUMENTS;
    const subject = frame.pushCopy(1);
    for (const [index, view] of views.entries())
      if (view) frame.copy(pushCopyOf(frame, view.data, pushArray), index + 1);
    const count = native(frame);
    if (!changes || !views[0]) return count;
    const { buffer, byteOffset, byteLength } = viewAt(frame, subject)?.data as ArrayBufferView;
    const start = arrayStart(frame, 1);
    new Uint8Array(buffer, byteOffset, byteLength).set(
      frame.bytes.subarray(start, start + byteLength),
    );
    frame.pushCopy(subject);
    return 1;
  };
}
