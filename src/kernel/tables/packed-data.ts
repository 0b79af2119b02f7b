/**
 * Builds tables from the bytes that `lang/packed-data.ts` writes. Nothing collects meanwhile, so the
 * unfinished tables need no root. If memory runs out, the instruction starts again from the top.
 */

import { MAX_BATCH, MAX_RECORD_FIELDS } from "../../../lang/opcodes.ts";
import { DataTag } from "../../../lang/packed-data.ts";
import { Table } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { state } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import {
  addressOf,
  booleanWord,
  isKind,
  isNone,
  nilWord,
  noneWord,
  reference,
  Word,
} from "../../value/word.ts";
import {
  answer,
  type Callable,
  choose,
  define,
  f64At,
  forRange,
  hold,
  I32,
  i32,
  i32At,
  i64At,
  type Int32,
  loop,
  select,
  truth,
  u16At,
  u8At,
  variable,
  when,
} from "../../wasm/index.ts";
import { PerStep } from "../fuel-prices.ts";
import { takeFuel } from "../metering.ts";
import { float, heapWord, initialWord, integer } from "../operand.ts";
import { bytesOf, isLong, lengthOf, newString } from "../strings/strings.ts";
import { allocateOrGiveUp } from "../values/allocate.ts";
import { smallInteger } from "../values/numbers.ts";
import { rawSet, rawSetField } from "./access.ts";
import { initialiseTable, itemAt, newTable, reserveArray } from "./storage.ts";

/** The address of the next byte to read. */
const cursor = state.dataCursor;

function take(bytes: Int32): I32 {
  const start = hold(cursor);
  cursor.set(start.add(bytes));
  return start;
}

/** Answers a word that may be stored in the heap, or none. */
const readValue: Callable<readonly [], typeof Word> = define("readPackedValue", [], Word, () => {
  const tag = hold(u8At(take(1)));
  const on = (name: keyof typeof DataTag, read: () => Word): void =>
    when(tag.eq(DataTag[name]), () => answer(read()));
  const unlessNull = (kind: Kind, address: I32): Word =>
    select(address, reference(kind, address), noneWord());
  on("smallInteger", () => smallInteger(i32At(take(4)).toI64().shl(32).sar(32)));
  on("string", () => {
    const length = hold(u16At(take(2)));
    return unlessNull(Kind.string, hold(newString(take(length), length)));
  });
  on("table", () => unlessNull(Kind.table, hold(readTable())));
  on("float", () => initialWord(float(f64At(take(8)))));
  on("integer", () => initialWord(integer(i64At(take(8)))));
  on("nil", nilWord);
  answer(booleanWord(tag.eq(DataTag.true)));
});

/** Stores one field, as list item `index` + 1 unless it has a key. Answers the next index, or -1. */
const readField = define("readPackedField", [I32, I32], I32, (table, index) => {
  const read = (): Word => {
    const value = hold(readValue());
    when(isNone(value), () => answer(i32(-1)));
    return heapWord({ type: "word", word: value, isHeapSafe: true });
  };
  when(u8At(cursor).ne(DataTag.keyed), () => {
    const item = read();
    when(reserveArray(table, index.add(1)).not(), () => answer(i32(-1)));
    itemAt(Table.at(table), index).set(item);
    answer(index.add(1));
  });
  take(1);
  const [key, value] = [read(), read()];
  const isName = variable(isKind(key, Kind.string));
  when(isName, () => isName.set(isLong(addressOf(key)).not()));
  const isStored = choose(
    I32,
    isName,
    () => rawSetField(table, addressOf(key), value),
    () => rawSet(table, key, value),
  );
  answer(select(isStored, index, i32(-1)));
});

/** Lays a table out as the instructions for a small constructor would. Answers 0 if it cannot. */
const readTable = define("readPackedTable", [], I32, () => {
  const [items, keyed, named] = [0, 1, 2].map(() => hold(u16At(take(2))));
  const count = hold(items.add(keyed));
  const inOneCell = (): I32 => allocateOrGiveUp(PageKind.table, count.mul(WORD).add(Table.SIZE));
  const table = variable(i32(0));
  when(
    count.ne(0).and(items.eq(count)).and(count.le(MAX_BATCH)),
    () => table.set(initialiseTable(inOneCell(), { itemCount: count }).address),
    () =>
      when(
        count.ne(0).and(named.eq(count)).and(count.le(MAX_RECORD_FIELDS)),
        () => table.set(initialiseTable(inOneCell(), { fieldBytes: count.mul(WORD) }).address),
        () => table.set(newTable(items)),
      ),
  );
  when(table.not(), () => answer(table));
  const index = variable(i32(0));
  forRange(0, count, 1, () => {
    index.set(readField(table, index));
    when(index.lt(0), () => answer(i32(0)));
  });
  answer(table);
});

/** (table, data, the list items before these) to whether it could. */
export const storePacked = define("storePacked", [I32, I32, I32], I32, (table, data, index) => {
  cursor.set(bytesOf(data));
  loop((done) => {
    index.set(readField(table, index));
    when(index.lt(0), () => answer(truth(false)));
    done.jumpIf(cursor.eq(bytesOf(data).add(lengthOf(data))));
  });
  when(index.gt(Table.at(table).lengthHint), () => Table.at(table).lengthHint.set(index));
  takeFuel(lengthOf(data).shr(Math.log2(PerStep.packedBytes)));
  answer(truth(true));
});
