/** Table captures. The table is in the first slot of its pending capture. */

import { Table } from "../../src/heap/objects.ts";
import { PageKind } from "../../src/heap/spaces.ts";
import { state } from "../../src/heap/statics.ts";
import { heapWord, word } from "../../src/kernel/operand.ts";
import { Obstacle } from "../../src/kernel/protocol.ts";
import { isLong } from "../../src/kernel/strings/strings.ts";
import { rawSet, rawSetField } from "../../src/kernel/tables/access.ts";
import {
  fillWithNil,
  initialiseTable,
  itemAt,
  reserveArray,
} from "../../src/kernel/tables/storage.ts";
import { allocate } from "../../src/kernel/values/allocate.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind, isNil, reference, type Word } from "../../src/value/word.ts";
import { choose, forRange, hold, i32, I32, i64At, select, when } from "../../src/wasm/index.ts";
import { Cost, type Evaluation, kindOfNode } from "./evaluation.wasm.ts";
import { Capture, type Pending, Stop } from "./machine.ts";
import { NodeKind } from "./nodes.ts";

/** A table that has captures inside starts with room for this many values in its own cell. */
const FIRST_ROOM = 4;

export function pushTable(e: Evaluation, offset: I32, capture: Capture): void {
  const room = hold(
    select(capture.next.eq(offset.add(Capture.SIZE)), i32(0), i32(FIRST_ROOM * WORD)),
  );
  const address = e.allocated(allocate(PageKind.table, room.add(Table.SIZE)));
  const startsWithName = (): I32 =>
    kindOfNode(Capture.at(capture.address.add(Capture.SIZE)).node).eq(NodeKind.named);
  when(
    room,
    () => {
      fillWithNil(address.add(Table.SIZE), address.add(Table.SIZE + FIRST_ROOM * WORD));
      when(
        startsWithName(),
        () => initialiseTable(address, { fieldBytes: room }),
        () => initialiseTable(address, { itemCount: i32(FIRST_ROOM) }).lengthHint.set(0),
      );
    },
    () => initialiseTable(address, {}),
  );
  e.push(reference(Kind.table, address));
  e.count(Cost.table);
}

/** An accumulator may have put something else in its place. */
function tableOf(e: Evaluation, owner: Pending): Table {
  const value = hold(i64At(e.frame.add(owner.start)));
  e.stopIf(isKind(value, Kind.table).not(), Stop.notTable);
  return Table.at(hold(addressOf(value)));
}

/** Moves the values on top to the end of the innermost table. */
export function takeIntoTable(e: Evaluation): void {
  const { pending } = e;
  const count = hold(e.top.sub(e.base).shr(3));
  when(count, () => {
    const table = tableOf(e, pending);
    const first = hold(pending.progress);
    const length = hold(first.add(count));
    when(length.gt(table.arraySize), () =>
      e.allocated(reserveArray(table.address, select(count.gt(first), length, first.shl(1)))),
    );
    e.top.set(e.base);
    forRange(0, count, 1, (index) =>
      itemAt(table, first.add(index)).set(heapWord(word(hold(i64At(e.top.add(index.shl(3))))))),
    );
    table.lengthHint.set(length);
    pending.progress.set(length);
    e.count(count);
  });
}

/** Stores the first value of the innermost capture, a named group, in the table around it. */
export function storeField(e: Evaluation, name: Word): void {
  const table = tableOf(e, e.outer).address;
  const key = hold(heapWord(word(hold(name))));
  const value = hold(heapWord(word(hold(i64At(e.base)))));
  const isName = choose(
    I32,
    isKind(key, Kind.string),
    () => isLong(addressOf(key)).or(isNil(value)).not(),
    () => 0,
  );
  state.obstacle.set(Obstacle.none);
  const isStored = choose(
    I32,
    isName,
    () => rawSetField(table, addressOf(key), value),
    () => rawSet(table, key, value),
  );
  when(isStored.not(), () => {
    e.stopIf(state.obstacle, Stop.memory);
    e.stop(Stop.badKey);
  });
  e.top.set(e.start);
  e.count(Cost.string);
}
