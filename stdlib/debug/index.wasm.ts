/** The debug library's part of the kernel. */

import { Shape, Table } from "../../src/heap/objects.ts";
import { PageKind } from "../../src/heap/spaces.ts";
import { EMPTY_SHAPE } from "../../src/heap/statics.ts";
import type { Intrinsics } from "../../src/kernel/intrinsic.ts";
import { slotWord, stored, word, wordOf } from "../../src/kernel/operand.ts";
import { metatableOf } from "../../src/kernel/tables/metatables.ts";
import { childShape } from "../../src/kernel/tables/shapes.ts";
import { initialiseTable, itemAt, newTable } from "../../src/kernel/tables/storage.ts";
import { allocateOrGiveUp } from "../../src/kernel/values/allocate.ts";
import { moveWord } from "../../src/kernel/values/numbers.ts";
import { WORD } from "../../src/value/layout.ts";
import { addressOf } from "../../src/value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  I32,
  i32,
  i64At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { tableOrNil } from "../base/index.wasm.ts";

export const DEBUG_INTRINSICS: Intrinsics = {
  // Serialisers use this to see past `__metatable`.
  "debug.getmetatable": {
    cases: [(_, value) => stored(tableOrNil(hold(metatableOf(wordOf(value)))))],
  },
};

/** (list of names, mask, slot) to a table of the names that the mask's bits pick, with values from `slot` on; or 0. */
const newRecord = define("newRecord", [I32, I32, I32], I32, (names, mask, slot) => {
  when(mask.not(), () => newTable.tailCall(0));
  const shape = variable(i32(EMPTY_SHAPE));
  forRange(0, Table.at(names).arraySize, 1, (index) =>
    when(mask.shr(index).and(1), () => {
      shape.set(childShape(shape, addressOf(itemAt(Table.at(names), index))));
      when(shape.not(), () => answer(shape));
    }),
  );
  const fieldBytes = hold(Shape.at(shape).used);
  const address = allocateOrGiveUp(PageKind.table, fieldBytes.add(Table.SIZE));
  const table = initialiseTable(address, { shape, fieldBytes });
  forRange(0, fieldBytes, WORD, (entry) =>
    moveWord(table.values.add(entry), slotWord(word(hold(i64At(slot.add(entry)))))),
  );
  answer(address);
});

export const DEBUG_EXPORTS = { newRecord };
