/** Reading and writing tables, without metamethods. */

import { ABSENT, MAX_SHARED_KEYS, Shape, Table, UNTRACKED } from "../../heap/objects.ts";
import { state } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import {
  boxesIntegers,
  isFloat,
  isKind,
  isNil,
  isNumber,
  isSmallInteger,
  nilWord,
  noneWord,
  reference,
  smallIntegerOf,
  Word,
} from "../../value/word.ts";
import {
  answer,
  block,
  type Callable,
  define,
  forRange,
  hold,
  I32,
  i32,
  I64,
  i64At,
  increase,
  loop,
  type Place,
  select,
  truth,
  variable,
  when,
} from "../../wasm/index.ts";
import { markWord, storeField } from "../barrier.ts";
import { PerStep } from "../fuel-prices.ts";
import { takeFuel, chargeOverhead } from "../metering.ts";
import { version } from "../version.ts";
import {
  encodeInteger,
  floatOf,
  isIntegerKey,
  moveWord,
  promoteIfNeeded,
  smallInteger,
} from "../values/numbers.ts";
import { plannedArraySize } from "./array-plan.ts";
import {
  appendKey,
  childShape,
  findByContent,
  findEntry,
  goesByContent,
  ifIntegerPlaced,
  ifKeyFound,
  keyAt,
  probeOfInteger,
  probeOfWord,
} from "./shapes.ts";
import {
  growValues,
  isInArray,
  itemAt,
  rebuild,
  reserveArray,
  shapeOf,
  sizeAfterAppend,
  valueAt,
} from "./storage.ts";

const MAX_ARRAY_KEY = 2 ** 30;

/** A float with an integer's value is that integer, as a key. */
function normaliseKey(key: Place<Word>): void {
  when(isFloat(key), () => {
    const value = floatOf(key);
    when(isIntegerKey(value), () => key.set(encodeInteger(value.toI64InRange(), "loose")));
  });
}

/** For a key that is a small integer. */
function answerIfInArray(table: Table, key: Word): void {
  const index = hold(smallIntegerOf(key));
  when(isInArray(table, index), () => answer(table.array.add(index.low().sub(1).shl(3))));
}

type SlotFinder = Callable<readonly [typeof I32, typeof Word], typeof I32>;

const findSlotByContent = define("findSlotByContent", [I32, Word], I32, (address, key) => {
  const table = Table.at(address);
  when(goesByContent(key), () => {
    const entry = hold(findByContent(table.shape, key));
    when(entry.ne(ABSENT), () => answer(table.values.add(entry)));
  });
  answer(i32(0));
});

/** For a key in its normal form that is not a small integer. */
function searchByWord(table: Table, key: Word): void {
  const shape = Shape.at(hold(table.shape));
  ifKeyFound(shape, key, probeOfWord(key), (entry) => answer(table.values.add(entry)));
  when(shape.hasContentKeys, () => findSlotByContent.tailCall(table.address, key));
  answer(i32(0));
}

const findSlotOfNumber: SlotFinder = define(
  "findSlotOfNumber",
  [I32, Word],
  I32,
  (address, key) => {
    normaliseKey(key);
    when(isSmallInteger(key), () => findSlot.tailCall(address, key));
    searchByWord(Table.at(address), key);
  },
);

/**
 * The address of a key's value, which may be nil, or 0 if the table has no place for that key.
 * It makes tail calls only, so that nothing has to be saved on the native stack.
 */
export const findSlot: SlotFinder = define("findSlot", [I32, Word], I32, (address, key) => {
  const table = Table.at(address);
  when(isSmallInteger(key), () => {
    answerIfInArray(table, key);
    const shape = Shape.at(hold(table.shape));
    when(shape.hasIntegerKeys, () =>
      ifKeyFound(shape, key, probeOfInteger(key), (entry) => answer(table.values.add(entry))),
    );
    answer(i32(0));
  });
  when(isNumber(key), () => findSlotOfNumber.tailCall(address, key));
  searchByWord(table, key);
});

export function rawGet(table: Table, key: Word): Word {
  const slot = hold(findSlot(table.address, key));
  return hold(select(slot, i64At(slot), nilWord()));
}

/** Makes a place for a new key, or answers 0: for nil and NaN, or if memory runs out. */
const addKey = define("addKey", [I32, Word], I32, (address, key) => {
  const table = Table.at(address);
  normaliseKey(key);
  const isListKey = isSmallInteger(key).and(smallIntegerOf(key).sub(1).below(MAX_ARRAY_KEY));
  const listKey = hold(select(isListKey, smallIntegerOf(key).low(), i32(0)));
  // With integer keys in the dictionary, such as 0, growing the array rebuilds that too. So it has to be the smaller.
  const { hasIntegerKeys, used } = shapeOf(table);
  const isCheapToGrow = hasIntegerKeys.not().or(used.shr(3).le(table.arraySize));
  when(listKey.eq(table.arraySize.add(1)).and(isCheapToGrow), () => {
    const size = sizeAfterAppend(table);
    when(size, () => {
      when(reserveArray(address, size).not(), () => answer(i32(0)));
      answerIfInArray(table, key);
    });
  });
  // A shared shape is always full.
  when(shapeOf(table).used.eq(shapeOf(table).room), () => {
    when(rebuild(address, plannedArraySize(table, listKey)).not(), () => answer(i32(0)));
    when(isSmallInteger(key), () => answerIfInArray(table, key));
  });
  const entry = hold(appendKey(table.shape, promoteIfNeeded(key)));
  answer(table.values.add(entry));
});

/**
 * A collection may free a long string that was removed, and its place with it. So only that very
 * string gets the place back, which it does in a traversal, and an equal one never does.
 */
function dropIfRemovedCopy(table: Table, key: Word, slot: Place<I32>): void {
  const storedKey = keyAt(shapeOf(table), slot.sub(table.values));
  when(isNil(i64At(slot)).and(storedKey.ne(key)), () => {
    storedKey.set(noneWord());
    slot.set(0);
  });
}

/** Stores to the array part or to an entry, which may be one that `next` has been skipping. */
function storeTo(table: Table, slot: I32, value: Word): void {
  const { firstInUse } = shapeOf(table);
  when(firstInUse.gt(0), () => {
    const entry = hold(slot.sub(table.values));
    when(entry.below(firstInUse), () => firstInUse.set(entry));
  });
  moveWord(slot, value);
}

/** The short way of `rawSet` for queues and sparse arrays, whose integer keys are in the dictionary. */
function setIfSparse(table: Table, key: Word, value: Word): void {
  when(isSmallInteger(key).and(shapeOf(table).hasIntegerKeys.ne(0)), () =>
    // The key that follows the array part may make that grow.
    when(smallIntegerOf(key).sub(1).below(table.arraySize.add(1).toI64()).not(), () =>
      ifIntegerPlaced(Shape.at(hold(table.shape)), key, isNil(value).not(), (entry) => {
        storeTo(table, hold(table.values.add(entry)), value);
        answer(truth(true));
      }),
    ),
  );
}

/** Answers whether it could. `value` has to come from `heapWord` or `slotWord`. */
export const rawSet = define("rawSet", [I32, Word, Word], I32, (table, key, value) => {
  if (!boxesIntegers()) setIfSparse(Table.at(table), key, value);
  const slot = variable(findSlot(table, key));
  const mayReturn = isKind(key, Kind.string).and(slot.ne(0)).and(isNil(value).not());
  when(mayReturn, () => dropIfRemovedCopy(Table.at(table), key, slot));
  when(slot.not(), () => {
    when(isNil(key), () => answer(truth(false)));
    when(isFloat(key), () => {
      const float = floatOf(key);
      when(float.ne(float), () => answer(truth(false)));
    });
    when(isNil(value), () => answer(truth(true)));
    slot.set(addKey(table, key));
    when(slot.not(), () => answer(truth(false)));
  });
  // The collector leaves a key unmarked while its value is nil, and the one in the table may be an equal copy.
  when(state.isMarking, () => {
    const { shape, values } = Table.at(table);
    const entry = hold(slot.sub(values));
    when(entry.below(Shape.at(shape).used), () => markWord(keyAt(Shape.at(shape), entry)));
  });
  storeTo(Table.at(table), slot, value);
  answer(truth(true));
});

export function canShareMore(shape: Shape): I32 {
  return shape.isDictionary.not().and(shape.used.lt(MAX_SHARED_KEYS * WORD));
}

/** As rawSet, for a name that is written in the source. Only those make new shared shapes. */
export const rawSetField = define("rawSetField", [I32, I32, Word], I32, (address, name, value) => {
  const table = Table.at(address);
  const key = hold(reference(Kind.string, name));
  const entry = variable(findEntry(table.shape, key));
  when(entry.eq(ABSENT), () => {
    when(canShareMore(shapeOf(table)).not(), () => rawSet.tailCall(address, key, value));
    const child = hold(childShape(table.shape, name));
    when(child.not(), () => answer(child));
    entry.set(shapeOf(table).used);
    when(entry.ge(table.valueRoom), () =>
      when(growValues(address).not(), () => answer(truth(false))),
    );
    storeField(table, "shape", child);
  });
  storeTo(table, hold(table.values.add(entry)), value);
  answer(truth(true));
});

/** Narrows down to a border between an index that is present, or 0, and one that is absent. */
function bisect(present: Place<I64>, absent: Place<I64>, isAbsent: (key: I64) => I32): void {
  loop((found) => {
    found.jumpIf(absent.sub(present).below(2));
    const middle = hold(present.add(absent.sub(present).shr(1)));
    when(
      isAbsent(middle),
      () => absent.set(middle),
      () => present.set(middle),
    );
  });
}

const findBorder = define("findBorder", [I32], I64, (address) => {
  const table = Table.at(address);
  const size = hold(table.arraySize);
  const present = variable(i32(0).toI64());
  const absent = variable(size.toI64());
  const isHole = (key: I32): I32 => isNil(itemAt(table, key.sub(1)));
  when(size, () =>
    when(isHole(size), () => {
      // Pushing or popping has usually moved the border by one.
      for (const step of [1, 0, -1]) {
        block((miss) => {
          const guess = hold(table.lengthHint.add(step));
          miss.jumpIf(guess.sub(1).atOrAbove(size.sub(1)));
          if (version().bisectsConstructors && step < 0) miss.jumpIf(table.lengthHint.eq(size));
          miss.jumpIf(isHole(guess).or(isHole(guess.add(1)).not()));
          table.lengthHint.set(guess);
          answer(guess.toI64());
        });
      }
      bisect(present, absent, (key) => isHole(key.low()));
      table.lengthHint.set(present.low());
      answer(present);
    }),
  );
  table.lengthHint.set(size);
  when(shapeOf(table).hasIntegerKeys.not(), () => answer(size.toI64()));

  const isAbsent = (key: I64): I32 => isNil(rawGet(table, encodeInteger(key, "loose")));
  const MAX_INTEGER = 2n ** 63n - 1n;
  present.set(size.toI64());
  absent.set(present.add(1));
  loop((found) => {
    found.jumpIf(isAbsent(absent));
    when(absent.eq(MAX_INTEGER), () => answer(absent));
    // So few keys cannot reach this far without a hole. Keys that double each time must not give a huge length.
    if (version().hasNearBorders) {
      when(absent.gt(size.add(shapeOf(table).used.shr(3)).toI64()), () => {
        present.set(size.toI64());
        loop((hole) => (hole.jumpIf(isAbsent(hold(present.add(1)))), present.set(present.add(1))));
        chargeOverhead(present.low().sub(size).shl(3));
        answer(present);
      });
    }
    present.set(absent);
    absent.set(select(absent.gt(MAX_INTEGER / 2n), present.or(MAX_INTEGER), absent.shl(1)));
  });
  bisect(present, absent, isAbsent);
  answer(present);
});

/** `#`. Inline, it handles a border that has stayed where it was, or moved up by one. */
export function rawLength(table: Table, otherwise = (search: () => void): void => search()): I64 {
  const hint = hold(table.lengthHint);
  const length = variable(hint.toI64());
  block((done) => {
    when(hint.add(1).lt(table.arraySize), () => {
      const next = hold(table.array.add(hint.shl(3)));
      when(
        isNil(i64At(next)),
        () => done.jumpIf(hint.not().or(isNil(i64At(next.sub(WORD))).not())),
        () =>
          when(isNil(i64At(next, WORD)), () => {
            increase(table.lengthHint);
            length.set(length.add(1));
            done.jump();
          }),
      );
    });
    when(hint.eq(table.arraySize).and(shapeOf(table).hasIntegerKeys.not()), () =>
      done.jumpIf(hint.not().or(isNil(itemAt(table, hint.sub(1))).not())),
    );
    otherwise(() => length.set(findBorder(table.address)));
  });
  return length;
}

export const NO_POSITION = -1;

/** Positions count the array part and then the entries. This is the first in use from `start`. */
export const nextPosition = define("nextPosition", [I32, I32], I32, (address, start) => {
  const table = Table.at(address);
  const size = hold(table.arraySize);
  const shape = Shape.at(hold(table.shape));
  forRange(start, size, 1, (index) =>
    when(
      isNil(itemAt(table, index)).not(),
      () => (chargeOverhead(index.sub(start).shl(2)), answer(index)),
    ),
  );
  const isFromTop = hold(start.le(size));
  when(isFromTop, () => chargeOverhead(size.sub(start).shl(2)));
  const first = hold(
    select(
      isFromTop,
      select(shape.firstInUse.gt(0), shape.firstInUse, i32(0)),
      start.sub(size).shl(3),
    ),
  );
  const entry = variable(first);
  loop((found) => {
    found.jumpIf(entry.ge(shape.used));
    found.jumpUnless(isNil(valueAt(table, entry)));
    increase(entry, WORD);
  });
  when(entry.ne(first), () => {
    when(isFromTop.and(shape.isDictionary).and(shape.firstInUse.ne(UNTRACKED)), () =>
      shape.firstInUse.set(entry),
    );
    chargeOverhead(entry.sub(first).shr(1));
  });
  answer(select(entry.lt(shape.used), size.add(entry.shr(3)), i32(NO_POSITION)));
});

const payForSkipped = define(
  "payForSkipped",
  [I32, I32, I32],
  undefined,
  (address, start, found) => {
    const table = Table.at(address);
    const end = select(found.lt(0), table.arraySize.add(shapeOf(table).used.shr(3)), found);
    const skipped = hold(end.sub(start));
    when(skipped.ge(PerStep.skippedEntries), () =>
      takeFuel(skipped.shr(Math.log2(PerStep.skippedEntries))),
    );
  },
);

/** Takes the fuel for a `nextPosition`, once no guard can have it repeated. */
export function payForSearch(table: Table, start: I32, found: I32): void {
  when(found.ne(start), () => payForSkipped(table.address, start, found));
}

/** The key and the value at a position that is in use. */
export function entryAt(table: Table, position: I32): [key: Word, value: Word] {
  const key = variable(smallInteger(position.add(1).toI64()));
  const value = variable(nilWord());
  when(
    position.lt(table.arraySize),
    () => value.set(itemAt(table, position)),
    () => {
      const entry = hold(position.sub(table.arraySize).shl(3));
      key.set(i64At(table.shape.add(entry), Shape.SIZE));
      value.set(valueAt(table, entry));
    },
  );
  return [key, value];
}

/** The position to go on from after `key`, or NO_POSITION if the table never had that key. */
export const positionAfter = define("positionAfter", [I32, Word], I32, (address, key) => {
  const table = Table.at(address);
  when(isNil(key), () => answer(i32(0)));
  const slot = hold(findSlot(address, key));
  when(slot.not(), () => answer(i32(NO_POSITION)));
  const index = hold(slot.sub(table.array).shr(3));
  when(index.lt(table.arraySize), () => answer(index.add(1)));
  answer(slot.sub(table.values).shr(3).add(table.arraySize).add(1));
});
