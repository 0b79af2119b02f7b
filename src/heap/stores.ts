/** JavaScript's stores into the heap, each with its write barrier. `kernel/barrier.ts` has the invariant. */

import type { Memory } from "../value/memory.ts";
import type { Offset } from "../wasm/index.ts";
import type { Allocator } from "./allocator.ts";
import type { Traced } from "./fields.ts";
import { RECORDS } from "./objects.ts";
import { StateIndex } from "./statics.ts";

export interface Heap {
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly kernel: { markObject(address: number): void; rescan(address: number): void };
}

/** Gives every field of a new object its initial value. */
export function initialiseRecord(memory: Memory, record: Traced, object: number): void {
  for (let offset = 0; offset < record.SIZE; offset += 4) memory.set(object, offset, 0);
  for (const { type, offset } of record.TRACED)
    if (type === "value") memory.setNil(object + offset);
}

/** Sets a declared reference field, or a closure's pointer to a cell. */
export function storeReference(
  { memory, allocator, kernel }: Heap,
  object: number,
  field: Offset<"reference">,
  target: number,
): void {
  memory.i32[(object + field) >> 2] = target;
  if (memory.i32[StateIndex.isMarking] === 0) return;
  const declared = RECORDS[allocator.pages.kindAt(object)]?.TRACED.find(
    ({ offset }) => offset === field,
  );
  const barrier = declared?.type === "reference" ? declared.barrier : "mark";
  if (barrier === "rescan") kernel.rescan(object);
  else if (barrier === "mark") kernel.markObject(target);
}

/** Sets one of the lists in which JavaScript keeps what a routine's code refers to. */
export function setReferences<List extends string>(
  { memory, kernel }: Heap,
  loaded: { readonly routine: number } & Record<NoInfer<List>, readonly number[]>,
  list: List,
  addresses: readonly number[],
): void {
  (loaded as Record<List, readonly number[]>)[list] = addresses;
  if (memory.i32[StateIndex.isMarking] !== 0) kernel.rescan(loaded.routine);
}
