/** Making tables, and making room in them. Nothing here changes a table unless it succeeds. */

import { Shape, Table } from "../../heap/objects.ts";
import { MAX_OBJECT, PageKind } from "../../heap/spaces.ts";
import { EMPTY_SHAPE } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import { isNil, isSmallInteger, nilWord, smallIntegerOf, type Word } from "../../value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  I32,
  i32,
  type I64,
  i64At,
  increase,
  type Int32,
  type Place,
  select,
  truth,
  variable,
  when,
} from "../../wasm/index.ts";
import { storeField } from "../barrier.ts";
import { allocateOrGiveUp, giveUpIfTooLarge } from "../values/allocate.ts";
import { chargeOverhead } from "../metering.ts";
import { moveWord, smallInteger } from "../values/numbers.ts";
import { appendKey, keyAt, newShape, powerOfTwoFrom } from "./shapes.ts";

const MIN_ITEMS = 4;
const MIN_ROOM = MIN_ITEMS * WORD;
const MAX_ITEMS = MAX_OBJECT / WORD;

export const shapeOf = (table: Table): Shape => Shape.at(table.shape);
export const valueAt = (table: Table, entry: I32): Place<I64> => i64At(table.values.add(entry));
/** `index` counts from 0. */
export const itemAt = (table: Table, index: I32): Place<I64> =>
  i64At(table.array.add(index.shl(3)));

/** Whether an integer key belongs to the array part. */
export function isInArray(table: Table, key: I64): I32 {
  if (key.known !== undefined && key.known > 0n && key.known < MAX_ITEMS) {
    return table.arraySize.ge(Number(key.known));
  }
  return key.sub(1).below(table.arraySize.toI64());
}

/** Fills in a new table. Its fields or its list items, if it has any, follow it in its cell. */
export function initialiseTable(
  address: I32,
  parts: { shape?: I32; fieldBytes?: I32; itemCount?: I32 },
): Table {
  const inside = address.add(Table.SIZE);
  return Table.initialise(address, {
    shape: parts.shape ?? EMPTY_SHAPE,
    values: parts.fieldBytes && inside,
    valueRoom: parts.fieldBytes,
    array: parts.itemCount && inside,
    arraySize: parts.itemCount,
    lengthHint: parts.itemCount,
  });
}

export function fillWithNil(start: Int32, end: Int32): void {
  forRange(start, end, WORD, (slot) => i64At(slot).set(nilWord()));
}

function copyWords(target: I32, source: I32, bytes: I32): void {
  forRange(0, bytes, WORD, (at) => moveWord(target.add(at), i64At(source.add(at))));
}

/** Compiled code may read a field of a table with no more room than this at the address where it saw it. */
export const MAX_FIXED_ROOM = 1024 * WORD;

/** Gives a table other room for its values. Code that reads the old finds nil there, and gives up. */
function moveValues(table: Table, values: I32, room: I32): void {
  when(table.valueRoom.le(MAX_FIXED_ROOM), () =>
    fillWithNil(table.values, table.values.add(shapeOf(table).used)),
  );
  storeField(table, "values", values);
  table.valueRoom.set(room);
}

/** A new array part that starts with the table's items, or 0. */
const copyOfArray = define("copyOfArray", [I32, I32], I32, (address, size) => {
  const table = Table.at(address);
  giveUpIfTooLarge(size.atOrAbove(MAX_ITEMS + 1));
  const array = allocateOrGiveUp(PageKind.block, size.shl(3));
  const kept = hold(select(size.lt(table.arraySize), size, table.arraySize).shl(3));
  copyWords(array, hold(table.array), kept);
  // The new array is not the table's yet, so the run may end here.
  chargeOverhead(size.shl(3));
  fillWithNil(array.add(kept), array.add(size.shl(3)));
  answer(array);
});

/**
 * Gives the table an array part of `size` and a fresh dictionary with room to spare, leaving out
 * the entries that are nil. Answers whether it could.
 */
export const rebuild = define("rebuild", [I32, I32], I32, (address, size) => {
  const table = Table.at(address);
  const old = Shape.at(hold(table.shape));
  const oldValues = hold(table.values);
  const eachEntry = (visit: (key: Word, value: Word) => void): void => {
    forRange(0, old.used, WORD, (entry) => {
      const value = hold(i64At(oldValues.add(entry)));
      when(isNil(value).not(), () => visit(hold(keyAt(old, entry)), value));
    });
    forRange(size, table.arraySize, 1, (index) => {
      const value = hold(itemAt(table, index));
      when(isNil(value).not(), () => visit(hold(smallInteger(index.add(1).toI64())), value));
    });
  };
  const goesToArray = (key: Word): I32 =>
    isSmallInteger(key).and(smallIntegerOf(key).sub(1).below(size.toI64()));

  chargeOverhead(old.used);
  chargeOverhead(
    table.arraySize.sub(select(size.lt(table.arraySize), size, table.arraySize)).shl(3),
  );
  const count = variable(i32(0));
  eachEntry((key) => increase(count, goesToArray(key).not()));
  giveUpIfTooLarge(count.gt(MAX_ITEMS / 4));
  // Keys that come and go need room to do so, or the rebuilding would soon be repeated.
  const hasLostKeys = count.shl(3).lt(old.used);
  const needed = hold(
    count
      .add(select(hasLostKeys, count, i32(0)))
      .add(1)
      .shl(3),
  );
  const room = hold(select(needed.lt(MIN_ROOM), i32(MIN_ROOM), powerOfTwoFrom(needed)));
  const shape = hold(newShape(room, 1));
  when(shape.not(), () => answer(shape));
  const values = allocateOrGiveUp(PageKind.block, room);
  const array = variable(select(size, table.array, i32(0)));
  when(size.ne(table.arraySize).and(size.ne(0)), () => {
    array.set(copyOfArray(address, size));
    when(array.not(), () => answer(array));
  });

  eachEntry((key, value) =>
    when(
      goesToArray(key),
      () => moveWord(array.add(smallIntegerOf(key).low().sub(1).shl(3)), value),
      () => moveWord(values.add(appendKey(shape, key)), value),
    ),
  );
  moveValues(table, values, room);
  storeField(table, "shape", shape);
  storeField(table, "array", array);
  table.arraySize.set(size);
  answer(truth(true));
});

/** Grows the array part to at least `size`. Answers whether it could. */
export const reserveArray = define("reserveArray", [I32, I32], I32, (address, size) => {
  const table = Table.at(address);
  when(size.le(table.arraySize), () => answer(truth(true)));
  when(shapeOf(table).hasIntegerKeys, () => rebuild.tailCall(address, size));
  const array = hold(copyOfArray(address, size));
  when(array.not(), () => answer(array));
  storeField(table, "array", array);
  table.arraySize.set(size);
  answer(truth(true));
});

/** The size for an array part that gains one item, or 0 if that would be half empty. */
export function sizeAfterAppend(table: Table): I32 {
  const size = variable(i32(MIN_ITEMS));
  when(table.arraySize.ge(MIN_ITEMS), () => {
    chargeOverhead(table.arraySize.shl(3));
    const count = variable(i32(1));
    forRange(0, table.arraySize, 1, (index) => increase(count, isNil(itemAt(table, index)).not()));
    size.set(powerOfTwoFrom(table.arraySize.add(1)));
    size.set(select(count.gt(size.shr(1)), size, i32(0)));
  });
  return size;
}

/** Doubles the room for the values of a table with a shared shape. Answers whether it could. */
export const growValues = define("growValues", [I32], I32, (address) => {
  const table = Table.at(address);
  const room = hold(select(table.valueRoom.lt(MIN_ROOM), i32(MIN_ROOM), table.valueRoom.shl(1)));
  const values = allocateOrGiveUp(PageKind.block, room);
  copyWords(values, hold(table.values), hold(shapeOf(table).used));
  moveValues(table, values, room);
  answer(truth(true));
});

/** An empty table with room for `size` list items, or 0. */
export const newTable = define("newTable", [I32], I32, (size) => {
  const table = initialiseTable(allocateOrGiveUp(PageKind.table, Table.SIZE), {});
  when(size, () => when(reserveArray(table.address, size).not(), () => answer(i32(0))));
  table.lengthHint.set(size);
  answer(table.address);
});
