/** Reading and writing a field whose name is in the instruction: globals and methods included. */

import { ABSENT, Table } from "../../heap/objects.ts";
import { state } from "../../heap/statics.ts";
import { Kind } from "../../value/layout.ts";
import { addressOf, isKind, isNil, isNone, type Word } from "../../value/word.ts";
import { hold, i64At, type I32 } from "../../wasm/index.ts";
import { storeField } from "../barrier.ts";
import { type Case, type Machine, onClasses, type OpcodeDefinition, withRole } from "../machine.ts";
import { NIL, type Operand, slotWord, stored, word, wordOf } from "../operand.ts";
import { findReceiver, lookUpField, mayHandle, typeMetatable } from "../tables/metatables.ts";
import { keyAt } from "../tables/shapes.ts";
import { growValues, shapeOf, valueAt } from "../tables/storage.ts";
import { rawSetField } from "../tables/access.ts";
import { readField } from "../tables/inherited.ts";
import { ReadCache, WriteCache, learnToRead, learnToWrite } from "./field-cache.ts";
import { readUpvalue } from "./variables.ts";

/** A shape from the cache, without which the case cannot apply. */
function cachedShape(m: Machine, field: number): I32 {
  const shape = m.cached(field);
  m.expect(shape);
  return shape;
}

/** The table, if its own shape has the name at the cached entry, whichever shape that is. */
function withSameEntry(m: Machine, object: Operand, name: Operand, entry: I32): Table {
  const table = m.table(object);
  const shape = shapeOf(table);
  m.guard(entry.below(shape.used));
  m.guard(keyAt(shape, entry).eq(wordOf(name)));
  return table;
}

/** A value read from a table stands, unless it is nil and there is a metatable to ask. */
export function pushUnlessInherited(m: Machine, table: Table, value: Word): void {
  const held = hold(value);
  m.unusually(isNil(held), () => m.guard(mayHandle(table.metatable, "index").not()));
  m.push(stored(held));
}

/** A store stands, unless it fills a nil and there is a metatable to ask. */
export function storeUnlessHandled(m: Machine, table: Table, slot: I32, value: Operand): void {
  const address = hold(slot);
  // Without a metatable the old value does not matter, and reading it could miss the cache.
  const mayAsk = table.metatable.ne(0).and(isNil(i64At(address)));
  m.unusually(mayAsk, () => m.guard(mayHandle(table.metatable, "newindex").not()));
  m.store(address, value);
}

/** The table that a metatable's `__index` names. A null metatable reads as an integer there. */
function indexTable(m: Machine, metatable: I32, shape: I32): Table {
  const parent = Table.at(hold(metatable));
  const entry = hold(shapeOf(parent).indexEntry);
  m.guard(entry.ne(ABSENT));
  const handler = hold(valueAt(parent, entry));
  m.guard(isKind(handler, Kind.table));
  const table = Table.at(hold(addressOf(handler)));
  m.guard(table.shape.eq(shape));
  return table;
}

function pushInherited(m: Machine, metatable: I32): void {
  const holder = indexTable(m, metatable, cachedShape(m, ReadCache.holder));
  const value = hold(valueAt(holder, m.cached(ReadCache.holderEntry)));
  m.guard(isNil(value).not());
  m.push(stored(value));
}

const receiver = (m: Machine, object: Operand): Table =>
  m.shaped(object, cachedShape(m, ReadCache.receiver));

function heir(m: Machine, object: Operand): Table {
  const table = receiver(m, object);
  m.noteReceiver(object, ReadCache.metatable);
  return table;
}

/** Calls the `__index` or `__newindex` function that a walk along a chain ended at. */
export function callChainEnd(m: Machine, key: Operand, value?: Operand): void {
  const receiver = word(hold(state.receiver));
  if (value) m.callHandler(state.handler, [receiver, key, value], "discard");
  else m.callHandler(state.handler, [receiver, key], "store");
}

const OWN_READS: Record<string, Case> = {
  own: withRole("ownField", (m, object) => {
    const table = m.shaped(object, cachedShape(m, ReadCache.shape));
    pushUnlessInherited(m, table, valueAt(table, m.cached(ReadCache.entry)));
  }),
  sameEntry: withRole("sameEntry", (m, object, name) => {
    const table = withSameEntry(m, object, name, m.cached(ReadCache.entry));
    // The cached shape is often one that objects have only while they are being built.
    m.relearn(ReadCache.misses, () => ReadCache.at(m.cache).shape.set(table.shape));
    pushUnlessInherited(m, table, valueAt(table, m.cached(ReadCache.entry)));
  }),
};

const INHERITED_READS: Record<string, Case> = {
  inherited: withRole(
    "inheritedField",
    onClasses((m, object) => pushInherited(m, heir(m, object).metatable)),
  ),
  inheritedTwice: withRole(
    "inheritedField",
    onClasses((m, object) => {
      const middle = indexTable(m, heir(m, object).metatable, cachedShape(m, ReadCache.middle));
      pushInherited(m, middle.metatable);
    }),
  ),
};

const GENERAL_READS = {
  general: withRole(
    "uncachedField",
    onClasses((m, object, name) => {
      m.relearn(ReadCache.misses, () =>
        learnToRead(m.cache, wordOf(object), m.object(name, "string")),
      );
      m.noteReceiver(object);
      const value = hold(readField(wordOf(object), wordOf(name)));
      m.guard(isNone(value).not());
      m.push(stored(value));
    }),
  ),
  handler: withRole("metamethod", (m, object, name) => {
    m.guard(isNone(lookUpField(wordOf(object), wordOf(name))));
    callChainEnd(m, name);
  }),
};

function reading(cases: Record<string, Case>): OpcodeDefinition {
  return {
    uses: ["depth"],
    cacheSize: ReadCache.END,
    absentFields: [ReadCache.entry],
    weakFields: [
      ReadCache.shape,
      ReadCache.receiver,
      ReadCache.middle,
      ReadCache.holder,
      ReadCache.metatable,
    ],
    cases: { ...cases, ...GENERAL_READS },
  };
}

export const getField = reading({
  ...OWN_READS,
  absent(m, object) {
    m.guard(receiver(m, object).metatable.not());
    m.push(NIL);
  },
  ...INHERITED_READS,
});

const readMethod = reading({
  ...INHERITED_READS,
  ofString: withRole("stringMethod", (m, object) => {
    m.object(object, "string");
    pushInherited(m, typeMetatable(Kind.string));
  }),
  ...OWN_READS,
  ofStringTwice: withRole("stringMethod", (m, object) => {
    m.object(object, "string");
    const middle = indexTable(m, typeMetatable(Kind.string), cachedShape(m, ReadCache.middle));
    pushInherited(m, middle.metatable);
  }),
});

export const getMethod: OpcodeDefinition = {
  ...readMethod,
  // The slot is free, so this does no harm if no case applies.
  before: (m, object) => m.pushAbove(object),
  cases: {
    ...readMethod.cases,
    handler: withRole("metamethod", (m, object, name) => {
      // The handler's frame goes above both outputs, and no slot below it may be empty.
      m.push(object);
      GENERAL_READS.handler(m, object, name);
    }),
  },
};

export const setField: OpcodeDefinition = {
  rare: ["sameEntry", "general"],
  uses: ["depth"],
  cacheSize: WriteCache.END,
  absentFields: [WriteCache.entry],
  weakFields: [WriteCache.shape, WriteCache.before, WriteCache.after],
  before: (m, _, name) => m.willStore(name),
  cases: {
    own: withRole("ownField", (m, object, name, value) => {
      const table = m.shaped(object, cachedShape(m, WriteCache.shape));
      storeUnlessHandled(m, table, table.values.add(m.cached(WriteCache.entry)), value);
      m.hasStored(object, name, value);
    }),
    added(m, object, _, value) {
      const table = m.shaped(object, cachedShape(m, WriteCache.before));
      const [after, entry] = [m.cached(WriteCache.after), m.cached(WriteCache.newEntry)];
      m.guard(after);
      m.guard(mayHandle(table.metatable, "newindex").not());
      m.unusually(entry.ge(table.valueRoom), () => m.guard(growValues(table.address)));
      m.store(table.values.add(entry), value);
      storeField(table, "shape", after);
      m.reshaped(object, after);
    },
    sameEntry: withRole("sameEntry", (m, object, name, value) => {
      const table = withSameEntry(m, object, name, m.cached(WriteCache.entry));
      m.guard(shapeOf(table).firstInUse.le(m.cached(WriteCache.entry)));
      m.relearn(WriteCache.misses, () =>
        learnToWrite(m.cache, wordOf(object), m.object(name, "string")),
      );
      storeUnlessHandled(m, table, table.values.add(m.cached(WriteCache.entry)), value);
      m.hasStored(object, name, value);
    }),
    general: withRole("uncachedField", (m, object, name, value) => {
      const string = m.object(name, "string");
      m.relearn(WriteCache.misses, () => learnToWrite(m.cache, wordOf(object), string));
      const table = hold(findReceiver(wordOf(object), wordOf(name)));
      m.guard(table);
      m.guard(rawSetField(table, string, slotWord(value)));
      m.reshaped();
    }),
    handler: withRole("metamethod", (m, object, name, value) => {
      m.guard(findReceiver(wordOf(object), wordOf(name)).not());
      callChainEnd(m, name, value);
    }),
  },
};

/** The same instruction, on the table in the `_ENV` upvalue. */
function onEnvironment(definition: OpcodeDefinition): OpcodeDefinition {
  const { cases } = definition;
  const rare = Object.keys(cases).filter((name) => cases[name].role !== "ownField");
  return { ...definition, rare, index: "upvalue", firstInput: readUpvalue };
}

export const getGlobal = onEnvironment(getField);
export const setGlobal = onEnvironment(setField);
