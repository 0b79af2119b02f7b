/** The table library on plain lists, which are tables whose metatables play no part. It declines any other. */

import { Table } from "../../src/heap/objects.ts";
import { EMPTY_STRING, eventBit } from "../../src/heap/statics.ts";
import { CallBack } from "../../src/kernel/call-back.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import {
  argumentOrNil,
  DECLINED,
  declineIf,
  declineUnless,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { spend, chargeOverhead } from "../../src/kernel/metering.ts";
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
import { powerOfTwoFrom } from "../../src/kernel/tables/shapes.ts";
import {
  isInArray,
  newTable,
  reserveArray,
  shapeOf,
  sizeAfterAppend,
} from "../../src/kernel/tables/storage.ts";
import { detached, moveWord, smallInteger, storeWord } from "../../src/kernel/values/numbers.ts";
import { ifStackEndsBefore, moveWords, reorderWords } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isFalsy,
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
  choose,
  define,
  discard,
  forRange,
  hold,
  I32,
  i32,
  i32At,
  i64,
  I64,
  i64At,
  type Int32,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { sortPlainValues } from "./sort.wasm.ts";
import { SORTER, SORTER_SLOT } from "./statics.ts";
import { version } from "../../src/kernel/version.ts";

const EDIT_EVENTS = eventBit("newindex") | eventBit("len");
const LIST_EVENTS = EDIT_EVENTS | eventBit("index");
/** No stack has room for more results than this. */
const MAX_UNPACKED = 1 << 20;
/** Nothing can interrupt a move, so longer ones are left to `move.lua`: as a block, and item by item. */
const [MAX_BLOCK, MAX_COPIED] = [1 << 21, 1 << 12];
const SHORT_SHIFT = 16 * WORD;

const listEventsOf = (table: Table): I32 =>
  version().hasRawLists ? i32(0) : shapeOf(Table.at(table.metatable)).events.and(LIST_EVENTS);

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
  if (version().hasRawLists) return;
  when(mayHandle(table.metatable, "index"), () => {
    chargeOverhead(end.sub(start));
    forRange(start, end, WORD, (slot) => g.guard(isNil(i64At(slot)).not()));
  });
}

/**
 * Grows the array part for a list that is to end at `key`, and answers whether it has room now. A list that goes on in
 * the dictionary, as one that was filled backwards does, moves over unless it is mostly holes.
 */
const growByOne = define("growByOne", [I32, I64], I32, (address, key) => {
  const table = Table.at(address);
  const entries = shapeOf(table).used.shr(3);
  const size = choose(
    I32,
    shapeOf(table).hasIntegerKeys,
    () =>
      select(
        key.sub(1).gt(table.arraySize.add(entries).toI64()),
        i32(0),
        powerOfTwoFrom(key.low()),
      ),
    () => sizeAfterAppend(table),
  );
  discard(reserveArray(address, size));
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

/** An argument of a general path. */
function listArgument(frame: I32, top: I32, events: number, position: Int32 = 1): Table {
  const list = argumentOrNil(frame, top, position);
  declineUnless(isKind(list, Kind.table));
  const table = Table.at(hold(addressOf(list)));
  declineIf(listEventsOf(table).and(events));
  return table;
}

/** The first index and the number of items, from the optional bounds at `position` and after it. */
function rangeArguments(frame: I32, top: I32, table: Table, position: number): [I64, I64] {
  const [first, last] = [() => i64(1), () => rawLength(table)].map((absent, offset) => {
    const given = argumentOrNil(frame, top, position + offset);
    const bound = variable(smallIntegerOf(given));
    when(
      isNil(given),
      () => bound.set(absent()),
      () => declineUnless(isSmallInteger(given)),
    );
    return bound;
  });
  return [first, hold(select(first.gt(last), i64(0), last.sub(first).add(1)))];
}

const unpack = generalPath("unpackList", (frame, top) => {
  const table = listArgument(frame, top, eventBit("index") | eventBit("len"));
  const [first, count] = rangeArguments(frame, top, table, 2);
  // Which larger integers fit a word depends on the float mode, and fuel must not.
  declineUnless(count.below(MAX_UNPACKED).and(first.add(MAX_UNPACKED).below(1 << 30)));
  const end = hold(frame.add(count.low().shl(3)));
  ifStackEndsBefore(end, () => answer(i32(DECLINED)));
  spend(count.low().mul(Work.packedItem));
  i64At(frame).set(nilWord());
  forRange(frame, end, WORD, (slot) => {
    const key = hold(first.add(slot.sub(frame).shr(3).toI64()));
    const item = choose(
      I64,
      isInArray(table, key),
      () => i64At(addressOfItem(table, key)),
      () => rawGet(table, smallInteger(key)),
    );
    storeWord(slot, item);
  });
  answer(end);
});

const concat = generalPath("concatList", (frame, top) => {
  // `__index` is asked only about a nil, which `join` refuses.
  const table = listArgument(frame, top, eventBit("len"));
  const [first, count] = rangeArguments(frame, top, table, 3);
  declineIf(first.lt(1).or(first.add(count).sub(1).gt(table.arraySize.toI64())));
  const given = argumentOrNil(frame, top, 2);
  declineUnless(isNil(given).or(isKind(given, Kind.string)));
  const separator = select(isNil(given), i32(EMPTY_STRING), addressOf(given));
  const start = addressOfItem(table, first);
  const text = hold(join(start, start.add(count.low().shl(3)), separator));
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
  spend(count.mul(Work.packedItem));
  i64At(frame).set(reference(Kind.table, table.address));
  answer(frame.add(WORD));
});

const move = generalPath("moveList", (frame, top) => {
  const source = listArgument(frame, top, eventBit("index"));
  const place = select(isNil(argumentOrNil(frame, top, 5)), i32(1), i32(5));
  const target = listArgument(frame, top, eventBit("newindex"), hold(place));
  const [first, last, to] = [2, 3, 4].map((position) => {
    const given = argumentOrNil(frame, top, position);
    declineUnless(isSmallInteger(given).and(smallIntegerOf(given).below(1 << 28)));
    return hold(smallIntegerOf(given));
  });
  const count = hold(last.sub(first).add(1).low());
  const end = hold(to.add(last).sub(first));
  block((moved) => {
    moved.jumpIf(count.le(0));
    const fits = isInArray(source, last).and(isInArray(target, end));
    when(fits.and(first.ne(0)).and(to.ne(0)).and(count.le(MAX_BLOCK)), () => {
      moveWords(addressOfItem(target, to), addressOfItem(source, first), count.shl(3));
      spend(count.shl(3));
      moved.jump();
    });
    // If memory runs out all is done again, so no item may be written over before it is read.
    const overlaps = source.address.eq(target.address).and(to.le(last)).and(first.le(end));
    declineIf(overlaps.or(count.gt(MAX_COPIED)));
    forRange(0, count, 1, (offset) => {
      const [from, key] = [first, to].map((start) => hold(smallInteger(start.add(offset.toI64()))));
      declineUnless(rawSet(target.address, key, slotWord(stored(rawGet(source, from)))));
    });
    spend(count.mul(Work.packedItem));
  });
  i64At(frame).set(reference(Kind.table, target.address));
  answer(frame.add(WORD));
});

/** Calls `sort.lua` without a trip through the driver, which would take longer than sorting a short list. */
const sort = generalPath("sortList", (frame, top, nativeStack) => {
  const table = listArgument(frame, top, eventBit("len"));
  const [list, order] = [1, 2].map((position) => argumentOrNil(frame, top, position));
  const length = hold(rawLength(table));
  block((sorted) => {
    sorted.jumpIf(length.le(1));
    when(isNil(order).and(listEventsOf(table).not()).and(isInArray(table, length)), () => {
      const [start, end] = [hold(table.array), addressOfItem(table, length.add(1))];
      reorderWords(start, end, () => sorted.jumpIf(sortPlainValues(start, end)));
    });
    declineUnless(isNil(order).or(isKind(order, Kind.function)).and(i32At(SORTER).ne(0)));
    const callBack = new CallBack(frame, SORTER_SLOT, nativeStack);
    i64At(frame, 2 * WORD).set(order);
    const end = callBack.call(i32At(SORTER), [list, order, smallInteger(length)]);
    callBack.leaveResultsIf(isFalsy(i64At(callBack.callee)), end);
  });
  i64At(frame).set(nilWord());
  answer(frame);
});

export const TABLE_INTRINSICS: Intrinsics = {
  "table.sort": { general: sort },
  "table.move": { general: move },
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
      (g, list, at) => (g.guard(g.integer(at).eq(rawLength(plainList(g, list)).add(1))), NIL),
    ],
  },
  "table.unpack": { general: unpack },
  "table.concat": { general: concat },
};
