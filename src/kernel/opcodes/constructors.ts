/** Table constructors. */

import { Table } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { EMPTY_SHAPE } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import { choose, forRange, hold, I32, i32, i64At } from "../../wasm/index.ts";
import type { Machine, OpcodeDefinition } from "../machine.ts";
import { chargeOverhead } from "../metering.ts";
import { object, slotWord, word } from "../operand.ts";
import { storePacked } from "../tables/packed-data.ts";
import { initialiseTable, newTable as makeTable, reserveArray } from "../tables/storage.ts";
import { allocate } from "../values/allocate.ts";
import { moveWord } from "../values/numbers.ts";

function allocateTable(m: Machine, extraBytes: I32): I32 {
  const address = allocate(PageKind.table, extraBytes.add(Table.SIZE));
  m.guard(address);
  return address;
}

/** A table in one cell with the values popped. */
function pushFilled(m: Machine, parts: Parameters<typeof initialiseTable>[1]): void {
  const address = allocateTable(m, m.count.mul(WORD));
  initialiseTable(address, parts);
  m.eachValue(0, (offset, value) => m.initialise(address.add(offset).add(Table.SIZE), value));
  m.push(object("table", address, parts.shape));
}

export const newTable: OpcodeDefinition = {
  // The linker moves `count` here, where it has room for any size.
  index: "number",
  cases: {
    always(m) {
      const address = choose(
        I32,
        m.index,
        () => makeTable(m.index),
        () => initialiseTable(allocateTable(m, i32(0)), {}).address,
      );
      m.guard(address);
      m.push(object("table", address, i32(EMPTY_SHAPE)));
    },
  },
};

export const newList: OpcodeDefinition = {
  uses: ["slot", "count"],
  cases: { always: (m) => pushFilled(m, { itemCount: m.count }) },
};

export const newRecord: OpcodeDefinition = {
  uses: ["slot", "count"],
  index: "record",
  cases: { always: (m) => pushFilled(m, { shape: m.index, fieldBytes: m.count.mul(WORD) }) },
};

function storeItems(m: Machine, end: (start: I32) => I32): void {
  const table = m.table(m.slot(0));
  const start = hold(m.inMemory(1));
  const bytes = hold(end(start).sub(start));
  const size = hold(m.index.add(bytes.shr(3)));
  chargeOverhead(bytes);
  m.guard(reserveArray(table.address, size));
  m.reshaped();
  const items = hold(table.array.add(m.index.mul(WORD)));
  forRange(0, bytes, WORD, (at) => moveWord(items.add(at), slotWord(word(i64At(start.add(at))))));
  table.lengthHint.set(size);
}

export const setList: OpcodeDefinition = {
  rare: ["always"],
  uses: ["slot", "count"],
  index: "number",
  cases: { always: (m) => storeItems(m, (start) => start.add(m.count.mul(WORD))) },
};

export const setListOpen: OpcodeDefinition = {
  rare: ["always"],
  uses: ["slot"],
  index: "number",
  cases: { always: (m) => storeItems(m, () => m.top) },
};

export const setData: OpcodeDefinition = {
  rare: ["always"],
  uses: ["slot"],
  index: "number",
  cases: {
    always(m, data) {
      m.guard(storePacked(m.table(m.slot(0)).address, m.object(data, "string"), m.index));
      m.reshaped();
    },
  },
};
