/** The inline caches of instructions that name a field, and how the interpreter fills them. */

import { ABSENT, Shape, Table, UNTRACKED } from "../../heap/objects.ts";
import { Kind } from "../../value/layout.ts";
import { addressOf, isKind, isNil, reference, Word } from "../../value/word.ts";
import { answer, define, hold, I32, record, variable, when } from "../../wasm/index.ts";
import { canShareMore } from "../tables/access.ts";
import { typeMetatable } from "../tables/metatables.ts";
import { childShape, findEntry } from "../tables/shapes.ts";
import { shapeOf, valueAt } from "../tables/storage.ts";

/** Each fact holds on its own, so the collector may clear any shape that has died. */
export const ReadCache = record({
  /** This shape has the name at this entry. */
  shape: "i32",
  entry: "i32",
  /** These two shared shapes do not have the name: an object's, and its class's. */
  receiver: "i32",
  middle: "i32",
  /** The shape of the holder: the table along the `__index` chain that has the name. */
  holder: "i32",
  holderEntry: "i32",
  /** The metatable of the objects that have inherited it, or MANY. */
  metatable: "i32",
  misses: "u8",
});

export const WriteCache = record({
  shape: "i32",
  entry: "i32",
  /** Adding the name to `before` gives `after`, with the name at `newEntry`. */
  before: "i32",
  after: "i32",
  newEntry: "i32",
  misses: "u8",
});

export const learnToRead = define(
  "learnToRead",
  [I32, Word, I32],
  undefined,
  (address, object, name) => {
    const cache = ReadCache.at(address);
    const key = hold(reference(Kind.string, name));
    const current = variable(addressOf(object));
    const table = Table.at(current);
    const entry = variable(addressOf(object));
    const find = (found: () => void): void => {
      entry.set(findEntry(table.shape, key));
      when(entry.ne(ABSENT), () => (found(), answer()));
      when(shapeOf(table).isDictionary, () => answer());
    };
    const inherit = (metatable: I32): void => {
      const parent = Table.at(hold(metatable));
      when(parent.address.not().or(shapeOf(parent).indexEntry.eq(ABSENT)), () => answer());
      const handler = hold(valueAt(parent, shapeOf(parent).indexEntry));
      when(isKind(handler, Kind.table).not(), () => answer());
      current.set(addressOf(handler));
    };
    const noteHolder = (): void =>
      when(isNil(valueAt(table, entry)).not(), () => {
        cache.holder.set(table.shape);
        cache.holderEntry.set(entry);
      });

    when(
      isKind(object, Kind.table),
      () => {
        find(() => (cache.shape.set(table.shape), cache.entry.set(entry)));
        cache.receiver.set(table.shape);
        inherit(table.metatable);
      },
      () => {
        when(isKind(object, Kind.string).not(), () => answer());
        inherit(typeMetatable(Kind.string));
      },
    );
    find(noteHolder);
    cache.middle.set(table.shape);
    inherit(table.metatable);
    find(noteHolder);
  },
);

export const learnToWrite = define(
  "learnToWrite",
  [I32, Word, I32],
  undefined,
  (address, object, name) => {
    const cache = WriteCache.at(address);
    when(isKind(object, Kind.table).not(), () => answer());
    const shape = Shape.at(hold(Table.at(addressOf(object)).shape));
    const entry = hold(findEntry(shape.address, reference(Kind.string, name)));
    when(entry.ne(ABSENT), () => {
      shape.firstInUse.set(UNTRACKED);
      cache.shape.set(shape.address);
      cache.entry.set(entry);
      answer();
    });
    when(canShareMore(shape), () => {
      const child = hold(childShape(shape.address, name));
      when(child, () => {
        cache.before.set(shape.address);
        cache.after.set(child);
        cache.newEntry.set(shape.used);
      });
    });
  },
);
