/** The fast paths of `table.move`, between tables whose metatables play no part. */

import { Table } from "../../src/heap/objects.ts";
import { state } from "../../src/heap/statics.ts";
import {
  argumentOrNil,
  declineIf,
  declineUnless,
  generalPath,
} from "../../src/kernel/intrinsic.ts";
import { toil } from "../../src/kernel/metering.ts";
import { slotWord, stored } from "../../src/kernel/operand.ts";
import { rawGet, rawSet } from "../../src/kernel/tables/access.ts";
import { mayHandle } from "../../src/kernel/tables/metatables.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { moveWords } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isNil,
  isSmallInteger,
  smallIntegerOf,
  type Word,
} from "../../src/value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  I32,
  i32,
  i64At,
  increase,
  select,
  truth,
  when,
} from "../../src/wasm/index.ts";

/** Copying this many items as a block takes a step. */
export const ITEMS_PER_STEP = 64;
/** A block move cannot be interrupted, so it has to be over in a few milliseconds. */
export const MAX_BLOCK = 2 ** 21;
/** More items than this, one by one, are left to a loop in Lua. */
export const MAX_COPIED = 2 ** 12;
export const MAX_COPIED_INDEX = 2 ** 30;

/** (source, first, count, target, to), for two different tables, so it may be done again. 0 if memory runs out. */
export const copyEntries = define(
  "copyEntries",
  [I32, I32, I32, I32, I32],
  I32,
  (source, first, count, target, to) => {
    const keyAfter = (start: I32, offset: I32): Word => smallInteger(start.add(offset).toI64());
    forRange(0, count, 1, (offset) => {
      const item = slotWord(stored(rawGet(Table.at(source), keyAfter(first, offset))));
      when(rawSet(target, keyAfter(to, offset), item).not(), () => answer(truth(false)));
    });
    increase(state.fuel, i32(0).sub(count));
    answer(truth(true));
  },
);

export const moveList = generalPath("moveList", (frame, top) => {
  const tableIn = (word: Word, event: "index" | "newindex"): Table => {
    declineUnless(isKind(word, Kind.table));
    const table = Table.at(hold(addressOf(word)));
    declineIf(mayHandle(table.metatable, event));
    return table;
  };
  const indexIn = (word: Word): I32 => {
    declineUnless(isSmallInteger(word).and(smallIntegerOf(word).below(MAX_COPIED_INDEX)));
    return hold(smallIntegerOf(word).low());
  };
  const words = [1, 2, 3, 4, 5].map((position) => argumentOrNil(frame, top, position));
  const result = hold(select(isNil(words[4]), words[0], words[4]));
  const [source, target] = [tableIn(words[0], "index"), tableIn(result, "newindex")];
  const [first, last, to] = words.slice(1, 4).map(indexIn);
  const count = hold(last.sub(first).add(1));
  declineIf(first.not().or(to.not()).or(count.gt(MAX_BLOCK)));
  const itemsFrom = (table: Table, index: I32): I32 => table.array.add(index.sub(1).shl(3));
  when(count.gt(0), () =>
    when(
      last.le(source.arraySize).and(to.add(count).sub(1).le(target.arraySize)),
      () => {
        moveWords(itemsFrom(target, to), itemsFrom(source, first), count.shl(3));
        increase(state.fuel, i32(0).sub(count.shr(Math.log2(ITEMS_PER_STEP))));
        toil(count.shl(3));
      },
      () => {
        declineIf(source.address.eq(target.address).or(count.gt(MAX_COPIED)));
        declineUnless(copyEntries(source.address, first, count, target.address, to));
      },
    ),
  );
  i64At(frame).set(result);
  answer(frame.add(WORD));
});

export const TABLE_EXPORTS = { copyEntries };
