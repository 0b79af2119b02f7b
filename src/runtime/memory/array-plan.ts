/** Chooses the size of a table's array part: the largest power of two that is over half used. */

import { Shape, Table } from "../../heap/objects.ts";
import { Kind, WORD } from "../../value/layout.ts";
import type { Memory } from "../../value/memory.ts";

const MAX_BITS = 27;
/** Entry n counts the keys above 2^(n-1), up to 2^n. */
const counts = new Int32Array(MAX_BITS + 1);

/** `newKey` is a positive key about to be added, or 0. */
export function planArray(memory: Memory, table: number, newKey: number): number {
  const size = memory.get(table, Table.arraySize);
  const shape = memory.get(table, Table.shape);
  const values = memory.get(table, Table.values);
  const used = memory.get(shape, Shape.used);
  const count = (key: number): void => {
    if (key < 1 || key > 2 ** MAX_BITS) return;
    counts[32 - Math.clz32(key - 1)]++;
  };
  counts.fill(0);
  count(newKey);
  for (let entry = 0; entry < used; entry += WORD) {
    const key = shape + Shape.SIZE + entry;
    const isLive = memory.kindAt(values + entry) !== Kind.nil;
    if (isLive && memory.kindAt(key) === Kind.integer) count(memory.smallIntegerAt(key));
  }

  const array = memory.get(table, Table.array);
  for (let index = 0; index < size; index++) {
    if (memory.kindAt(array + index * WORD) !== Kind.nil) counts[32 - Math.clz32(index)]++;
  }
  let best = 0;
  for (let bits = 0, total = 0; bits <= MAX_BITS; bits++) {
    total += counts[bits];
    if (counts[bits] > 0 && total > (1 << bits) / 2) best = 1 << bits;
  }
  return best;
}
