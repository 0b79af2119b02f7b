/** Fast paths of the table library, for tables whose metatables play no part. */

import { Table } from "../../src/heap/objects.ts";
import { EMPTY_STRING, eventBit } from "../../src/heap/statics.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import {
  argumentOrNil,
  DECLINED,
  declineIf,
  declineUnless,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { spend, toil } from "../../src/kernel/metering.ts";
import {
  integer,
  NIL,
  type Operand,
  slotWord,
  stored,
  word,
  wordOf,
} from "../../src/kernel/operand.ts";
import { code } from "../../src/kernel/strings/decimals.ts";
import { join } from "../../src/kernel/strings/join.ts";
import { characterString } from "../../src/kernel/strings/strings.ts";
import { rawGet, rawLength, rawSet, rawSetField } from "../../src/kernel/tables/access.ts";
import { mayHandle } from "../../src/kernel/tables/metatables.ts";
import {
  isInArray,
  newTable,
  reserveArray,
  shapeOf,
  sizeAfterAppend,
} from "../../src/kernel/tables/storage.ts";
import { detached, moveWord, smallInteger } from "../../src/kernel/values/numbers.ts";
import {
  ifStackEndsBefore,
  moveWords,
  placeResults,
  reorderWords,
} from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isNil,
  isSmallInteger,
  nilWord,
  reference,
  smallIntegerOf,
} from "../../src/value/word.ts";
import {
  answer,
  block,
  define,
  discard,
  forRange,
  hold,
  i32,
  I32,
  I64,
  i64At,
  truth,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { moveList } from "./move.wasm.ts";
import { sortPlainValues } from "./sort.wasm.ts";
import { callSorter } from "./sorter-call.wasm.ts";

const EDIT_EVENTS = eventBit("newindex") | eventBit("len");
const LIST_EVENTS = EDIT_EVENTS | eventBit("index");
/** Takes the same fuel as the function itself. */
const PACKED_ITEM_WORK = 64;
const SHORT_SHIFT = 16 * WORD;
const FEW_ENTRIES = 256;

const listEventsOf = (table: Table): I32 =>
  shapeOf(Table.at(table.metatable)).events.and(LIST_EVENTS);

/** `events` are the metamethods that the operation could meet. */
function plainList(g: Guards, value: Operand, events = LIST_EVENTS): Table {
  const table = g.table(value);
  g.guard(listEventsOf(table).and(events).not());
  return table;
}

function append(g: Guards, table: Table, key: I64, value: I64): void {
  when(
    isInArray(table, key),
    () => moveWord(table.array.add(key.low().sub(1).shl(3)), value),
    () => g.guard(rawSet(table.address, wordOf(integer(key)), value)),
  );
}

/** Moves the items from `start` up to `end` one place up or down. */
function shift(start: I32, end: I32, by: typeof WORD | -8): void {
  const bytes = hold(end.sub(start));
  when(
    bytes.gt(SHORT_SHIFT),
    () => moveWords(start.add(by), start, bytes),
    () =>
      reorderWords(start, end, () =>
        forRange(0, bytes, WORD, (done) => {
          const from = hold(by < 0 ? start.add(done) : end.sub(done).sub(WORD));
          moveWord(from.add(by), i64At(from));
        }),
      ),
  );
}

const addressOfItem = (table: Table, key: I64): I32 =>
  hold(table.array.add(key.low().sub(1).shl(3)));

/** A class's `__index` plays no part in moving items, unless there is a hole among them. */
function expectNoInheritedItem(g: Guards, table: Table, start: I32, end: I32): void {
  when(mayHandle(table.metatable, "index"), () => {
    toil(end.sub(start));
    forRange(start, end, WORD, (slot) => g.guard(isNil(i64At(slot)).not()));
  });
}

/** Makes the room that storing at `key` would make, and answers whether that is in the array part. */
const growByOne = define("growByOne", [I32, I64], I32, (address, key) => {
  const table = Table.at(address);
  when(shapeOf(table).hasIntegerKeys, () => answer(truth(false)));
  discard(reserveArray(address, sizeAfterAppend(table)));
  answer(isInArray(table, key));
});

function removeAt(g: Guards, table: Table, position: I64, length: I64): Operand {
  g.guard(position.sub(1).below(length).and(isInArray(table, length)));
  const [slot, last] = [addressOfItem(table, position), addressOfItem(table, length)];
  if (position !== length) expectNoInheritedItem(g, table, slot, last);
  const value = hold(position === length ? i64At(slot) : detached(i64At(slot)));
  if (position !== length) shift(hold(slot.add(WORD)), hold(last.add(WORD)), -8);
  i64At(last).set(nilWord());
  table.lengthHint.set(length.low().sub(1));
  if (position !== length) spend(last.sub(slot));
  return stored(value);
}

/** The items that the first argument and the optional bounds in `boundsAt` pick out of an array part. */
function itemRange(
  frame: I32,
  top: I32,
  boundsAt: number,
  decline: () => void,
  events = LIST_EVENTS,
): [start: I32, bytes: I32] {
  const skipIf = (condition: I32): void => when(condition, decline);
  const skipUnless = (condition: I32): void => skipIf(condition.not());
  const argument = (position: number): I64 => i64At(frame, position * WORD);
  const isGiven = (position: number): I32 => top.gt(frame.add(position * WORD));
  skipUnless(isGiven(1).and(isKind(argument(1), Kind.table)));
  const table = Table.at(hold(addressOf(argument(1))));
  skipIf(listEventsOf(table).and(events));
  const [first, last] = [variable(i32(1).toI64()), variable(rawLength(table))];
  [first, last].forEach((bound, offset) =>
    when(isGiven(boundsAt + offset), () => {
      skipUnless(isSmallInteger(argument(boundsAt + offset)));
      bound.set(smallIntegerOf(argument(boundsAt + offset)));
    }),
  );
  skipIf(
    first
      .lt(1)
      .or(last.gt(table.arraySize.toI64()))
      .or(first.gt(last.add(1))),
  );
  return [addressOfItem(table, first), hold(last.sub(first).low().add(1).shl(3))];
}

/** `table.unpack(t, i, j)` where the range goes beyond the array part. */
function unpackEntries(frame: I32, top: I32): void {
  const [list, from, to] = [1, 2, 3].map((position) => argumentOrNil(frame, top, position));
  declineUnless(isKind(list, Kind.table).and(isSmallInteger(from)).and(isSmallInteger(to)));
  const table = Table.at(hold(addressOf(list)));
  const first = hold(smallIntegerOf(from));
  const count = hold(smallIntegerOf(to).sub(first).add(1));
  declineIf(listEventsOf(table).or(count.sub(1).below(FEW_ENTRIES).not()));
  const end = hold(frame.add(count.low().shl(3)));
  ifStackEndsBefore(end, () => answer(i32(DECLINED)));
  forRange(0, count.low(), 1, (index) =>
    moveWord(frame.add(index.shl(3)), rawGet(table, smallInteger(first.add(index.toI64())))),
  );
  spend(count.low().mul(PACKED_ITEM_WORK));
  answer(end);
}

const decline = (): void => answer(i32(DECLINED));

const unpack = generalPath("unpackList", (frame, top) => {
  block((notInArray) => {
    const [start, bytes] = itemRange(frame, top, 2, () => notInArray.jump());
    ifStackEndsBefore(frame.add(bytes), () => answer(i32(DECLINED)));
    spend(bytes.shr(3).mul(PACKED_ITEM_WORK));
    answer(placeResults(frame, start, bytes));
  });
  unpackEntries(frame, top);
});

const concat = generalPath("concatList", (frame, top) => {
  // `__index` is asked only about a nil, which cannot be joined.
  const [start, bytes] = itemRange(frame, top, 3, decline, eventBit("len"));
  const separator = variable(i32(EMPTY_STRING));
  when(top.gt(frame.add(2 * WORD)), () => {
    declineUnless(isKind(i64At(frame, 2 * WORD), Kind.string));
    separator.set(addressOf(i64At(frame, 2 * WORD)));
  });
  const text = hold(join(start, start.add(bytes), separator));
  declineUnless(text);
  i64At(frame).set(reference(Kind.string, text));
  answer(frame.add(WORD));
});

const pack = generalPath("packList", (frame, top) => {
  const count = hold(top.sub(frame).shr(3).sub(1));
  const table = Table.at(hold(newTable(count)));
  declineUnless(table.address);
  const name = characterString(i32(code("n")));
  declineUnless(rawSetField(table.address, name, smallInteger(count.toI64())));
  forRange(0, count, 1, (index) =>
    moveWord(
      table.array.add(index.shl(3)),
      slotWord(word(hold(i64At(frame.add(index.shl(3)), WORD)))),
    ),
  );
  spend(count.mul(PACKED_ITEM_WORK));
  i64At(frame).set(reference(Kind.table, table.address));
  answer(frame.add(WORD));
});

const sort = generalPath("sortList", (frame, top, budget) => {
  const sortInLua = (): void => callSorter.tailCall(frame, top, budget);
  when(top.ne(frame.add(2 * WORD)), sortInLua);
  const [start, bytes] = itemRange(frame, top, 2, sortInLua);
  const end = start.add(bytes);
  reorderWords(start, end, () => when(sortPlainValues(start, end).not(), sortInLua));
  i64At(frame).set(nilWord());
  answer(frame);
});

export const TABLE_INTRINSICS: Intrinsics = {
  "table.sort": { general: sort },
  "table.move": { general: moveList },
  "table.pack": { general: pack },
  "table.insert": {
    cases: [
      (g, list, value) => {
        const table = plainList(g, list, EDIT_EVENTS);
        append(g, table, hold(rawLength(table).add(1)), slotWord(value));
        g.reshaped();
        return [];
      },
      (g, list, at, value) => {
        const [table, position] = [plainList(g, list, EDIT_EVENTS), g.integer(at)];
        const end = hold(rawLength(table).add(1));
        g.guard(position.sub(1).below(end));
        when(isInArray(table, end).not(), () => g.guard(growByOne(table.address, end)));
        g.reshaped();
        const [slot, last] = [addressOfItem(table, position), addressOfItem(table, end)];
        expectNoInheritedItem(g, table, slot, last);
        shift(slot, last, WORD);
        moveWord(slot, slotWord(value));
        spend(last.sub(slot));
        return [];
      },
    ],
  },
  "table.remove": {
    cases: [
      (g, list) => {
        // The item at a border is there, so no metamethod is asked about it.
        const table = plainList(g, list, eventBit("len"));
        const length = rawLength(table);
        return removeAt(g, table, length, length);
      },
      (g, list) => {
        const table = plainList(g, list);
        g.guard(rawLength(table).eq(0).and(shapeOf(table).hasIntegerKeys.not()));
        return NIL;
      },
      (g, list, at) => {
        const table = plainList(g, list, EDIT_EVENTS);
        return removeAt(g, table, g.integer(at), rawLength(table));
      },
    ],
  },
  "table.unpack": { general: unpack },
  "table.concat": { general: concat },
};
