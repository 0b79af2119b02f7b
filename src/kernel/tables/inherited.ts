/**
 * The megamorphic cache, which all instructions with many kinds of receiver share. For a name and a metatable, it
 * has the slot that the `__index` chain leads to. The entry is valid while its _witnesses_, the words along that
 * chain, are unchanged. A table whose values move leaves nil behind, and a collection empties the cache.
 */

import { ABSENT, Shape, Table } from "../../heap/objects.ts";
import { IndexChain, indexChainFor, NIL_SLOT, Witness, WITNESS_COUNT } from "../../heap/statics.ts";
import { Kind } from "../../value/layout.ts";
import { addressOf, isKind, isNil, nilWord, Word } from "../../value/word.ts";
import {
  answer,
  block,
  define,
  hold,
  I32,
  i32,
  i64At,
  variable,
  type ViewOf,
  when,
} from "../../wasm/index.ts";
import { lookUpField } from "./metatables.ts";
import { entryOfName, ifKeyFound, probeOfWord, withName } from "./shapes.ts";
import { MAX_FIXED_ROOM, shapeOf } from "./storage.ts";

const indexChainOf = (table: Table, name: I32): ViewOf<typeof IndexChain> =>
  IndexChain.at(hold(indexChainFor(withName(table.metatable, name))));

const witnessIn = (indexChain: I32, index: number): ViewOf<typeof Witness> =>
  Witness.at(indexChain.add(IndexChain.SIZE + index * Witness.SIZE));

/** Answers as `lookUpField` does. A name that is not within two classes gets a slot with nil, so as not to be tried again. */
const learnIndexChain = define("learnIndexChain", [Word, Word], Word, (object, name) => {
  const receiver = Table.at(hold(addressOf(object)));
  const indexChain = indexChainOf(receiver, addressOf(name));
  const note = (index: number, place: I32): void => {
    witnessIn(indexChain.address, index).place.set(place);
    witnessIn(indexChain.address, index).word.set(i64At(place));
  };
  const current = variable(receiver.address);
  const table = Table.at(current);
  const { metatable } = receiver;
  IndexChain.initialise(indexChain.address, { name: addressOf(name), metatable, slot: NIL_SLOT });
  for (let index = 0; index < WITNESS_COUNT; index++) note(index, i32(NIL_SLOT));
  block((unsuited) => {
    for (const level of [0, 1]) {
      if (level > 0) unsuited.jumpIf(shapeOf(table).isDictionary);
      const parent = Table.at(hold(table.metatable));
      const handler = hold(parent.values.add(shapeOf(parent).indexEntry));
      unsuited.jumpIf(parent.address.not().or(shapeOf(parent).indexEntry.eq(ABSENT)));
      unsuited.jumpIf(
        isKind(i64At(handler), Kind.table).not().or(parent.valueRoom.gt(MAX_FIXED_ROOM)),
      );
      if (level === 0) note(0, handler);
      else
        [current.add(Table.shape), current.add(Table.metatable), handler].forEach((place, index) =>
          note(index + 1, place),
        );

      current.set(addressOf(i64At(handler)));
      const entry = entryOfName(hold(table.shape), addressOf(name));
      when(entry.ne(ABSENT), () => {
        unsuited.jumpIf(table.valueRoom.gt(MAX_FIXED_ROOM));
        indexChain.slot.set(table.values.add(entry));
        unsuited.jump();
      });
    }
  });
  lookUpField.tailCall(object, name);
});

/** As `lookUpField`. */
export const readField = define("readField", [Word, Word], Word, (object, name) => {
  block((general) => {
    general.jumpUnless(isKind(object, Kind.table));
    const table = Table.at(hold(addressOf(object)));
    const string = hold(addressOf(name));
    const answerUnlessNil = (slot: I32): void => {
      const value = hold(i64At(slot));
      general.jumpIf(isNil(value));
      answer(value);
    };
    ifKeyFound(Shape.at(hold(table.shape)), name, probeOfWord(name), (entry) =>
      answerUnlessNil(table.values.add(entry)),
    );
    when(table.metatable.not(), () => answer(nilWord()));
    block((unknown) => {
      const indexChain = indexChainOf(table, string);
      unknown.jumpIf(indexChain.name.ne(string).or(indexChain.metatable.ne(table.metatable)));
      for (let index = 0; index < WITNESS_COUNT; index++) {
        const { place, word } = witnessIn(indexChain.address, index);
        unknown.jumpIf(i64At(place).ne(word));
      }
      answerUnlessNil(indexChain.slot);
    });
    learnIndexChain.tailCall(object, name);
  });
  lookUpField.tailCall(object, name);
});
