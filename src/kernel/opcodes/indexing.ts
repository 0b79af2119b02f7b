/** Reading and writing a table, or a numeric array, with a key that is computed. */

import { isNil, isNone, reference } from "../../value/word.ts";
import { block, declare, hold, I32, i32, i64At, truth } from "../../wasm/index.ts";
import { Shape, type Table } from "../../heap/objects.ts";
import { NIL_SLOT } from "../../heap/statics.ts";
import { Kind } from "../../value/layout.ts";
import {
  type Case,
  type Machine,
  onFloats,
  onIntegers,
  type OpcodeDefinition,
  withRole,
} from "../machine.ts";
import { doubles, integers, singles, userdataOf, type ElementAccess } from "../values/elements.ts";
import { type Operand, slotWord, stored, wordOf } from "../operand.ts";
import { findReceiver, lookUp, mayHandle } from "../tables/metatables.ts";
import { isInArray } from "../tables/storage.ts";
import { rawGet, rawSet } from "../tables/access.ts";
import { callChainEnd, pushUnlessInherited, storeUnlessHandled } from "./fields.ts";

function itemSlot(m: Machine, table: Table, key: Operand): I32 {
  const index = m.integer(key);
  m.guard(isInArray(table, index));
  return table.array.add(index.low().sub(1).shl(3));
}

/** The slot of a string that is the very key in the table. Without one it runs `otherwise`, which gives another. */
function slotOfName(m: Machine, table: Table, key: Operand, otherwise: (shape: Shape) => I32): I32 {
  const name = hold(reference(Kind.string, m.object(key, "string")));
  const shape = Shape.at(hold(table.shape));
  const slot = declare(I32);
  block((found) => {
    m.ifNameFound(shape, name, (entry) => (slot.set(table.values.add(entry)), found.jump()));
    slot.set(otherwise(shape));
  });
  return slot;
}

/** An array's errors are left to its metamethods. */
function elementCases(caseFor: (access: ElementAccess) => Case): Record<string, Case> {
  return {
    doubles: onFloats(caseFor(doubles)),
    singles: onFloats(caseFor(singles)),
    integers: onIntegers(caseFor(integers)),
  };
}

const RARE = ["doubles", "singles", "integers", "general"];

export const getIndex: OpcodeDefinition = {
  uses: ["depth"],
  rare: RARE,
  cases: {
    item: withRole("arrayItem", (m, object, key) => {
      const table = m.table(object);
      pushUnlessInherited(m, table, i64At(itemSlot(m, table, key)));
    }),
    name: withRole("stringKey", (m, object, key) => {
      const table = m.table(object);
      const slot = slotOfName(
        m,
        table,
        key,
        (shape) => (m.guard(shape.hasContentKeys.not()), i32(NIL_SLOT)),
      );
      pushUnlessInherited(m, table, i64At(slot));
    }),
    entry: withRole("anyKey", (m, object, key) => {
      const table = m.table(object);
      pushUnlessInherited(m, table, rawGet(table, wordOf(m.encoded(key))));
    }),
    ...elementCases(
      ({ read }) =>
        (m, object, key) =>
          m.push(read(m, userdataOf(m, object), m.integer(key))),
    ),
    general(m, object, key) {
      const value = hold(lookUp(wordOf(object), wordOf(key)));
      m.guard(isNone(value).not());
      m.push(stored(value));
    },
    handler: withRole("metamethod", (m, object, key) => {
      m.guard(isNone(lookUp(wordOf(object), wordOf(key))));
      callChainEnd(m, key);
    }),
  },
};

export const setIndex: OpcodeDefinition = {
  uses: ["depth"],
  rare: RARE,
  cases: {
    item: withRole("arrayItem", (m, object, key, value) => {
      const table = m.table(object);
      storeUnlessHandled(m, table, itemSlot(m, table, key), value);
    }),
    name: withRole("stringKey", (m, object, key, value) => {
      const slot = slotOfName(m, m.table(object), key, () => (m.guard(truth(false)), i32(0)));
      m.guard(isNil(i64At(slot)).not());
      m.willStore();
      m.store(slot, value);
    }),
    entry: withRole("anyKey", (m, object, key, value) => {
      const table = m.table(object);
      m.guard(mayHandle(table.metatable, "newindex").not());
      const [ownKey, ownValue] = [m.encoded(key), m.encoded(value)];
      m.guard(rawSet(table.address, wordOf(ownKey), slotWord(ownValue)));
      m.reshaped();
    }),
    ...elementCases(
      ({ write }) =>
        (m, object, key, value) =>
          write(m, userdataOf(m, object), m.integer(key), value),
    ),
    general(m, object, key, value) {
      const table = hold(findReceiver(wordOf(object), wordOf(key)));
      m.guard(table);
      m.guard(rawSet(table, wordOf(key), slotWord(value)));
      m.reshaped();
    },
    handler: withRole("metamethod", (m, object, key, value) => {
      m.guard(findReceiver(wordOf(object), wordOf(key)).not());
      callChainEnd(m, key, value);
    }),
  },
};
