/** Chooses the size of a table's array part: the largest power of two that is over half used. */

import { Shape, Table } from "../../heap/objects.ts";
import { SCRATCH } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import { isNil, isSmallInteger, smallIntegerOf } from "../../value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  I32,
  i32,
  i32At,
  i64,
  type I64,
  increase,
  type Label,
  type Place,
  variable,
  when,
} from "../../wasm/index.ts";
import { chargeOverhead } from "../metering.ts";
import { keyAt } from "./shapes.ts";
import { itemAt, valueAt } from "./storage.ts";

const MAX_BITS = 27;

/** How many keys there are above 2^(bits - 1), up to 2^bits. */
const countFor = (bits: I32): Place<I32> => i32At(bits.shl(2), SCRATCH);

/** `index` is a key less one. */
const countIndex = (index: I32): void =>
  increase(countFor(hold(i32(32).sub(index.leadingZeros()))));

/** Visits the index of each key in the dictionary that an array part of `size` would take. */
function eachListKey(table: Table, size: I64, visit: (index: I32, done: Label) => void): void {
  const shape = Shape.at(hold(table.shape));
  forRange(0, shape.used, WORD, (entry, done) => {
    const key = hold(keyAt(shape, entry));
    const index = smallIntegerOf(key).sub(1);
    const isLive = isNil(valueAt(table, entry)).not();
    when(isSmallInteger(key).and(index.below(size)).and(isLive), () => visit(index.low(), done));
  });
}

/** `newKey` is a positive key about to be added, or 0. */
const planArray = define("planArray", [I32, I32], I32, (address, newKey) => {
  const table = Table.at(address);
  chargeOverhead(table.arraySize.shl(3));
  forRange(0, MAX_BITS + 1, 1, (bits) => countFor(bits).set(0));
  when(newKey.sub(1).below(2 ** MAX_BITS), () => countIndex(newKey.sub(1)));
  eachListKey(table, i64(2 ** MAX_BITS), countIndex);
  forRange(0, table.arraySize, 1, (index) =>
    when(isNil(itemAt(table, index)).not(), () => countIndex(index)),
  );

  const [best, total] = [variable(i32(0)), variable(i32(0))];
  forRange(0, MAX_BITS + 1, 1, (bits) => {
    const size = i32(1).shl(bits);
    increase(total, countFor(bits));
    when(
      countFor(bits)
        .ne(0)
        .and(total.gt(size.shr(1))),
      () => best.set(size),
    );
  });
  answer(best);
});

/**
 * Whether a new key, which may be 0, or one in the dictionary is small enough for some array part to
 * take it. Counting a large array each time that a small dictionary fills up would be quadratic.
 */
function mayJoinArray(table: Table, newKey: I32): I32 {
  const shape = Shape.at(hold(table.shape));
  const reach = hold(table.arraySize.add(shape.used.shr(3)).add(1).shl(1));
  const isNear = variable(newKey.sub(1).below(reach));
  when(shape.hasIntegerKeys, () =>
    eachListKey(table, reach.toI64(), (_, done) => (isNear.set(1), done.jump())),
  );
  return isNear;
}

/** The size of the array part for a table whose dictionary is full. */
export function plannedArraySize(table: Table, newKey: I32): I32 {
  const size = variable<I32>(table.arraySize);
  when(mayJoinArray(table, newKey), () => size.set(planArray(table.address, newKey)));
  return size;
}
