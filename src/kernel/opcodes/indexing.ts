/** Reading and writing a table with a key that is computed. */

import { isNone } from "../../value/word.ts";
import { hold, i64At, type I32 } from "../../wasm/index.ts";
import type { Table } from "../../heap/objects.ts";
import type { Machine, OpcodeDefinition } from "../machine.ts";
import { heapWord, stored, wordOf, type Operand } from "../operand.ts";
import { findReceiver, lookUp, mayHandle } from "../tables/metatables.ts";
import { isInArray } from "../tables/storage.ts";
import { rawGet, rawSet } from "../tables/access.ts";
import { callChainEnd, pushUnlessInherited, storeUnlessHandled } from "./fields.ts";

function itemSlot(m: Machine, table: Table, key: Operand): I32 {
  const index = m.integer(key);
  m.guard(isInArray(table, index));
  return table.array.add(index.low().sub(1).shl(3));
}

export const getIndex: OpcodeDefinition = {
  uses: ["depth"],
  rare: ["general"],
  cases: {
    item(m, object, key) {
      const table = m.table(object);
      pushUnlessInherited(m, table, i64At(itemSlot(m, table, key)));
    },
    entry(m, object, key) {
      const table = m.table(object);
      pushUnlessInherited(m, table, rawGet(table, wordOf(key)));
    },
    general(m, object, key) {
      const value = hold(lookUp(wordOf(object), wordOf(key)));
      m.guard(isNone(value).not());
      m.push(stored(value));
    },
    handler(m, object, key) {
      m.guard(isNone(lookUp(wordOf(object), wordOf(key))));
      callChainEnd(m, key);
    },
  },
};

export const setIndex: OpcodeDefinition = {
  uses: ["depth"],
  rare: ["general"],
  cases: {
    item(m, object, key, value) {
      const table = m.table(object);
      storeUnlessHandled(m, table, itemSlot(m, table, key), value);
    },
    entry(m, object, key, value) {
      const table = m.table(object);
      m.guard(mayHandle(table.metatable, "newindex").not());
      m.guard(rawSet(table.address, wordOf(key), heapWord(value)));
      m.reshaped();
    },
    general(m, object, key, value) {
      const table = hold(findReceiver(wordOf(object), wordOf(key)));
      m.guard(table);
      m.guard(rawSet(table, wordOf(key), heapWord(value)));
      m.reshaped();
    },
    handler(m, object, key, value) {
      m.guard(findReceiver(wordOf(object), wordOf(key)).not());
      callChainEnd(m, key, value);
    },
  },
};
