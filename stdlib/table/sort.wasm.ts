/**
 * Sorting a list of strings, of integers or of floats by `<`. It is faster than `sort.lua`, and needs no compiling.
 * Equal values of one such type cannot be told apart, so any method gives the same list.
 * It only ever swaps, so it can be stopped anywhere.
 */

import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isFloat, isInteger, isKind, type Word } from "../../src/value/word.ts";
import {
  answer,
  choose,
  define,
  forRange,
  hold,
  I32,
  i32,
  i64At,
  increase,
  loop,
  truth,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { takeFuel, chargeOverhead } from "../../src/kernel/metering.ts";
import { detached, floatOf, integerOf } from "../../src/kernel/values/numbers.ts";
import { compareStrings } from "../../src/kernel/strings/strings.ts";

const SHORT_RANGE = 12 * WORD;
const SPLITS_PER_BIT = 2;
/** A comparison takes about as long as copying this many bytes, and a quarter of a step. */
const COMPARISON_OVERHEAD = 32;

type IsBefore = (left: Word, right: Word) => I32;

function swap(left: I32, right: I32): void {
  const held = hold(i64At(left));
  i64At(left).set(i64At(right));
  i64At(right).set(held);
}

const takeFuelFor = (bytes: I32): void =>
  takeFuel(bytes.shr(Math.log2(WORD * PerStep.sortedItems)));

/** Quicksort from `low` to `high`, both included. It answers false if it needs more than `splits`. */
function sorter(name: string, compare: IsBefore): (low: I32, high: I32, splits: I32) => I32 {
  const isBefore: IsBefore = (left, right) => {
    chargeOverhead(COMPARISON_OVERHEAD);
    return compare(hold(left), hold(right));
  };
  const order = (left: I32, right: I32): void =>
    when(isBefore(i64At(right), i64At(left)), () => swap(left, right));

  const sortRange: (low: I32, high: I32, splits: I32) => I32 = define(
    name,
    [I32, I32, I32],
    I32,
    (low, high, splits) => {
      loop((isShort) => {
        isShort.jumpIf(high.sub(low).lt(SHORT_RANGE));
        when(splits.not(), () => answer(truth(false)));
        increase(splits, -1);
        takeFuelFor(high.sub(low));
        const middle = hold(low.add(high.sub(low).shr(1).and(-WORD)));
        order(low, middle);
        order(middle, high);
        order(low, middle);
        const pivot = hold(i64At(middle));
        const [left, right] = [variable<I32>(low), variable<I32>(high)];
        loop((split) => {
          loop((found) => (increase(left, WORD), found.jumpUnless(isBefore(i64At(left), pivot))));
          loop(
            (found) => (increase(right, -WORD), found.jumpUnless(isBefore(pivot, i64At(right)))),
          );
          split.jumpIf(left.ge(right));
          swap(left, right);
        });
        when(sortRange(low, right, splits).not(), () => answer(truth(false)));
        low.set(right.add(WORD));
      });
      forRange(low, high, WORD, (sortedEnd) => {
        const at = variable(sortedEnd);
        loop((placed) => {
          placed.jumpUnless(isBefore(i64At(at, WORD), i64At(at)));
          swap(at, at.add(WORD));
          increase(at, -WORD);
          placed.jumpIf(at.lt(low));
        });
      });
      answer(truth(true));
    },
  );
  return sortRange;
}

/** A NaN has no place in the order, and -0.0 could be told from the 0.0 that it equals. */
function isPlainFloat(word: Word): I32 {
  const isPlain = (): I32 => {
    const value = floatOf(word);
    return value.eq(value).and(value.bits().ne(1n << 63n));
  };
  return choose(I32, isFloat(word), isPlain, () => 0);
}

const SORTERS: readonly [(word: Word) => I32, ReturnType<typeof sorter>][] = [
  [
    (word) => isKind(word, Kind.string),
    sorter("sortStrings", (left, right) => compareStrings(addressOf(left), addressOf(right)).lt(0)),
  ],
  [isInteger, sorter("sortIntegers", (left, right) => integerOf(left).lt(integerOf(right)))],
  [isPlainFloat, sorter("sortFloats", (left, right) => floatOf(left).lt(floatOf(right)))],
];

/** Answers whether it has sorted the words. If not, they may be in another order. */
export const sortPlainValues = define("sortPlainValues", [I32, I32], I32, (start, end) => {
  const bytes = hold(end.sub(start));
  when(bytes.le(WORD), () => answer(truth(true)));
  takeFuelFor(bytes);
  for (const [isOfType, sortRange] of SORTERS) {
    const isUniform = variable(truth(true));
    forRange(start, end, WORD, (slot, done) => {
      chargeOverhead(WORD);
      // Under `wide-slots` a word may point at its slot's own register. Detaching boxes that number, so that the word can move.
      isUniform.set(isOfType(hold(detached(i64At(slot)))));
      done.jumpUnless(isUniform);
    });
    const splits = i32(32).sub(bytes.leadingZeros()).mul(SPLITS_PER_BIT);
    when(isUniform, () => answer(sortRange(start, end.sub(WORD), splits)));
  }
  answer(truth(false));
});
