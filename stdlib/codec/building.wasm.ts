/** How decoders make tables and fill them. */

import { Table } from "../../src/heap/objects.ts";
import { PageKind } from "../../src/heap/spaces.ts";
import { heapWord, word } from "../../src/kernel/operand.ts";
import { isDigit } from "../../src/kernel/strings/decimals.ts";
import { bytesOf, isLong, lengthOf } from "../../src/kernel/strings/strings.ts";
import { canShareMore, rawSet, rawSetField } from "../../src/kernel/tables/access.ts";
import {
  fillWithNil,
  initialiseTable,
  itemAt,
  reserveArray,
  shapeOf,
} from "../../src/kernel/tables/storage.ts";
import { allocate } from "../../src/kernel/values/allocate.ts";
import { WORD } from "../../src/value/layout.ts";
import { addressOf, isNil, Word } from "../../src/value/word.ts";
import {
  block,
  define,
  hold,
  i32,
  I32,
  i32At,
  i64At,
  increase,
  select,
  u8At,
  when,
} from "../../src/wasm/index.ts";
import { SeenNames } from "./protocol.ts";
import type { Steps } from "./steps.wasm.ts";

const MIX = 0x9e3779b97f4a7c15n;

/** The address of a new table, with room for `count` items or members in its own cell. */
export function newContainer(steps: Steps, isArray: I32, count: I32): I32 {
  const room = hold(count.mul(WORD));
  const address = steps.allocated(allocate(PageKind.table, room.add(Table.SIZE)));
  initialiseTable(address, {});
  when(room, () => {
    fillWithNil(address.add(Table.SIZE), address.add(Table.SIZE).add(room));
    when(
      isArray,
      () => initialiseTable(address, { itemCount: count }),
      () => initialiseTable(address, { fieldBytes: room }),
    );
  });
  return address;
}

/** Stores a word from `heapWord` after the first `index` items. A full array part grows to `larger`. */
export function appendItem(steps: Steps, table: Table, index: I32, value: Word, larger: I32): void {
  when(index.eq(table.arraySize), () => steps.allocated(reserveArray(table.address, larger)));
  itemAt(table, index).set(value);
  table.lengthHint.set(index.add(1));
}

/** Whether a key is among the first few hundred of its text. The answer owes nothing to addresses or seeds. */
function isFamiliar(name: I32, seen: I32): I32 {
  const lastWord = select(lengthOf(name), lengthOf(name).sub(1).and(-WORD), i32(0));
  const mixed = i64At(bytesOf(name))
    .mul(MIX)
    .rotl(31)
    .add(i64At(bytesOf(name).add(lastWord)));
  const hash = hold(
    mixed
      .mul(MIX)
      .shr(64 - SeenNames.HASH_BITS)
      .low(),
  );
  const [byte, bit] = [u8At(seen.add(hash.shr(3)), SeenNames.BITS_AT), i32(1).shl(hash.and(7))];
  when(byte.and(bit).not().and(i32At(seen).lt(SeenNames.LIMIT)), () => {
    byte.set(byte.or(bit));
    increase(i32At(seen));
  });
  return byte.and(bit);
}

/** Objects with the same names share a shape. New shapes are slow to make, so keys that seem to be data get a dictionary. */
export const storeMember = define(
  "storeMember",
  [I32, Word, Word, Word],
  I32,
  (table, key, value, seen) => {
    const name = hold(addressOf(heapWord(word(key))));
    block((isData) => {
      isData.jumpUnless(canShareMore(shapeOf(Table.at(table))));
      isData.jumpIf(isLong(name).or(isDigit(u8At(bytesOf(name)))));
      when(isNil(seen).not(), () => isData.jumpUnless(isFamiliar(name, bytesOf(addressOf(seen)))));
      rawSetField.tailCall(table, name, value);
    });
    rawSet.tailCall(table, key, value);
  },
);
