/** Building a table entry by entry, with the very layout that another had, so that it orders its keys alike. */

import { MAX_BATCH } from "../../../lang/opcodes.ts";
import { Shape, Table } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { Kind } from "../../value/layout.ts";
import {
  addressOf,
  isFloat,
  isKind,
  isNil,
  nilWord,
  noneWord,
  reference,
} from "../../value/word.ts";
import { answer, define, discard, hold, I32, i32, i64At, select, when } from "../../wasm/index.ts";
import { storeField } from "../barrier.ts";
import { heapWord, word } from "../operand.ts";
import { isLong } from "../strings/strings.ts";
import { allocateOrGiveUp } from "../values/allocate.ts";
import { floatOf, isIntegerKey } from "../values/numbers.ts";
import { canShareMore, findSlot, rawSetField } from "./access.ts";
import { appendKey, keyAt, newShape } from "./shapes.ts";
import { fillWithNil, initialiseTable, reserveArray, valueAt } from "./storage.ts";

/**
 * (table or 0, items, bytes for other keys, whether a dictionary) to a table of nils, or 0. A table that
 * is given is emptied.
 */
export const layOutTable = define(
  "layOutTable",
  [I32, I32, I32, I32],
  I32,
  (given, items, room, isDictionary) => {
    const isNew = hold(given.not());
    const itemsInside = hold(select(isNew.and(room.not()).and(items.le(MAX_BATCH)), items, i32(0)));
    const fieldsInside = hold(select(isNew.and(isDictionary.not()), room, i32(0)));
    when(isNew, () =>
      given.set(
        allocateOrGiveUp(PageKind.table, itemsInside.shl(3).add(fieldsInside).add(Table.SIZE)),
      ),
    );
    const table = initialiseTable(given, {});
    when(itemsInside, () => {
      initialiseTable(given, { itemCount: itemsInside });
      fillWithNil(table.array, table.array.add(itemsInside.shl(3)));
    });
    when(fieldsInside, () => initialiseTable(given, { fieldBytes: fieldsInside }));
    when(reserveArray(given, items).not(), () => answer(i32(0)));
    when(isDictionary, () => {
      const shape = hold(newShape(room, 1));
      when(shape.not(), () => answer(shape));
      storeField(table, "values", allocateOrGiveUp(PageKind.block, room));
      table.valueRoom.set(room);
      storeField(table, "shape", shape);
    });
    answer(given);
  },
);

/**
 * (table, the key's slot) to the slot for its value, which is nil. It answers 0 for a key that cannot
 * be there, or if memory runs out. A nil stands for a key that has been collected.
 */
export const appendEntry = define("appendEntry", [I32, I32], I32, (address, slot) => {
  const table = Table.at(address);
  const shape = Shape.at(hold(table.shape));
  const entry = hold(shape.used);
  const key = heapWord(word(hold(i64At(slot))));
  const refuseIf = (condition: I32): void => when(condition, () => answer(i32(0)));
  refuseIf(findSlot(address, key));
  when(
    shape.isDictionary,
    () => {
      refuseIf(entry.ge(shape.room));
      when(isFloat(key), () => {
        const value = floatOf(key);
        refuseIf(value.ne(value).or(isIntegerKey(value)));
      });
      // Collected keys that all had one word would crowd into the same buckets.
      discard(appendKey(shape.address, select(isNil(key), reference(Kind.none, entry), key)));
      when(isNil(key), () => keyAt(shape, entry).set(noneWord()));
      valueAt(table, entry).set(nilWord());
    },
    () => {
      refuseIf(isKind(key, Kind.string).and(canShareMore(shape)).not());
      refuseIf(isLong(addressOf(key)));
      refuseIf(rawSetField(address, addressOf(key), nilWord()).not());
    },
  );
  answer(table.values.add(entry));
});
