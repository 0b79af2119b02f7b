/** The collector's loops over slots that keep nothing alive. `heap/weak-tables.ts` drives them. */

import { LeftUnmarked, STATICS_END, Weak } from "../heap/statics.ts";
import { Kind, WORD } from "../value/layout.ts";
import {
  addressOf,
  isKind,
  isNil,
  isReference,
  nilWord,
  noneWord,
  type Word,
} from "../value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  I32,
  i32,
  i32At,
  i64At,
  variable,
  when,
} from "../wasm/index.ts";
import { isMarked, markObject, markWord } from "./barrier.ts";
import { isLong } from "./strings/strings.ts";

/** Static objects are never freed, whatever their marks say. */
export const isUnmarked = (address: I32): I32 =>
  address.ge(STATICS_END).and(isMarked(address).not());

/** Only these can vanish from a weak table. Strings and boxed numbers are values. */
const hasIdentity = (word: Word): I32 =>
  [Kind.table, Kind.function, Kind.userdata, Kind.thread]
    .map((kind) => isKind(word, kind))
    .reduce((a, b) => a.or(b));

const isLongString = (reference: Word): I32 =>
  isKind(reference, Kind.string).and(isLong(addressOf(reference)));

/**
 * Whether a key may be freed once its value is nil. A short string or a number that is set again must find
 * its old place, or the order of keys would depend on when collections run. The rest never return: see `rawSet`.
 */
export const mayBeLetGo = (key: Word): I32 => hasIdentity(key).or(isLongString(key));

function ifUnmarkedObject(word: Word, then: () => void, otherwise?: () => void): void {
  when(hasIdentity(word), () => when(isUnmarked(addressOf(word)), then), otherwise);
}

/** Marks what a run of weak values keeps alive. Answers the `LeftUnmarked` bits. */
const scanWeakValues = define("scanWeakValues", [I32, I32], I32, (start, end) => {
  const unmarked = variable(i32(0));
  forRange(start, end, WORD, (slot) => {
    const value = hold(i64At(slot));
    ifUnmarkedObject(
      value,
      () => unmarked.set(LeftUnmarked.values),
      () => markWord(value),
    );
  });
  answer(unmarked);
});

/** The same for entries, in a table that is `Weak` in some way. */
const scanWeakEntries = define(
  "scanWeakEntries",
  [I32, I32, I32, I32],
  I32,
  (keys, values, bytes, weakness) => {
    const unmarked = variable(i32(0));
    const leave = (what: number): void => unmarked.set(unmarked.or(what));
    forRange(0, bytes, WORD, (entry) => {
      const [key, value] = [keys, values].map((run) => hold(i64At(run.add(entry))));
      const isWeakValue = hold(weakness.and(Weak.values).ne(0).and(hasIdentity(value)));
      const isKeyLeft = variable(i32(0));
      when(isReference(key), () =>
        when(isUnmarked(addressOf(key)), () => {
          const isWeakKey = weakness.and(Weak.keys).ne(0).and(hasIdentity(key));
          const mayLoseValue = isNil(value).or(isWeakValue.and(isKind(key, Kind.string)));
          isKeyLeft.set(isWeakKey.or(mayLoseValue.and(mayBeLetGo(key))));
          when(
            isKeyLeft,
            () => leave(LeftUnmarked.keys),
            () => markObject(addressOf(key)),
          );
        }),
      );
      when(
        isWeakValue.or(isKeyLeft),
        () =>
          ifUnmarkedObject(value, () =>
            when(
              isWeakValue,
              () => leave(LeftUnmarked.values),
              () => leave(LeftUnmarked.waitingValues),
            ),
          ),
        () => markWord(value),
      );
    });
    answer(unmarked);
  },
);

const clearDeadValues = define("clearDeadValues", [I32, I32], undefined, (start, end) =>
  forRange(start, end, WORD, (slot) =>
    ifUnmarkedObject(hold(i64At(slot)), () => i64At(slot).set(nilWord())),
  ),
);

/** Whether `next` could hand out a key that is an unmarked object. */
const showsDeadKey = define("showsDeadKey", [I32, I32, I32], I32, (keys, values, bytes) => {
  forRange(0, bytes, WORD, (entry) =>
    ifUnmarkedObject(hold(i64At(keys.add(entry))), () =>
      when(isNil(i64At(values.add(entry))).not(), () => answer(i32(1))),
    ),
  );
  answer(i32(0));
});

/** The strings and numbers of an entry whose key was left unmarked are marked only here, if it stays. */
const clearDeadKeys = define("clearDeadKeys", [I32, I32, I32], undefined, (keys, values, bytes) =>
  forRange(0, bytes, WORD, (entry) => {
    const [keySlot, valueSlot] = [keys, values].map((run) => i64At(run.add(entry)));
    const [key, value] = [hold(keySlot), hold(valueSlot)];
    const clear = (): void => (keySlot.set(noneWord()), valueSlot.set(nilWord()));
    when(isReference(key), () =>
      when(
        isUnmarked(addressOf(key)),
        () =>
          when(hasIdentity(key).or(isNil(value).and(isLongString(key))), clear, () =>
            markObject(addressOf(key)),
          ),
        () => when(hasIdentity(value).not(), () => markWord(value)),
      ),
    );
  }),
);

/** Goes through a list of the addresses of fields, each of which holds the address of an object. */
const clearDeadFields = define("clearDeadFields", [I32, I32], undefined, (start, end) =>
  forRange(start, end, 4, (item) => {
    const field = i32At(hold(i32At(item)));
    when(isUnmarked(hold(field)), () => field.set(0));
  }),
);

export const WEAK_SLOT_EXPORTS = {
  scanWeakValues,
  scanWeakEntries,
  clearDeadValues,
  showsDeadKey,
  clearDeadKeys,
  clearDeadFields,
};
