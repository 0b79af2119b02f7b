/** Joining strings and numbers, for `..`, `table.concat` and `tostring`. */

import { MAX_OBJECT } from "../../heap/spaces.ts";
import { SCRATCH, SCRATCH_SIZE } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { addressOf, isInteger, isKind, isNumber, type Word } from "../../value/word.ts";
import {
  answer,
  block,
  define,
  forRange,
  hold,
  I32,
  i32,
  i64,
  i64At,
  increase,
  select,
  variable,
  when,
} from "../../wasm/index.ts";
import { PerStep, Work } from "../fuel-prices.ts";
import { spend, takeFuel, chargeOverhead } from "../metering.ts";
import { writeNumber } from "./decimals.ts";
import { bytesOf, copyBytes, lengthOf, newLongString, newString } from "./strings.ts";

/** Below this many bytes, a loop beats a call. */
const SHORT_COPY = 64;

export const isText = (word: Word): I32 => isKind(word, Kind.string).or(isNumber(word));

const workOfNumber = (word: Word): I32 =>
  select(isInteger(word), i32(Work.integerText), i32(Work.floatText));

/** May write up to 7 bytes beyond the end. */
function copyRoughly(target: I32, source: I32, length: I32): void {
  forRange(0, length, WORD, (at) => i64At(target.add(at)).set(i64At(source.add(at))));
}

const joinLong = define("joinLong", [I32, I32, I32], I32, (start, end, separator) => {
  const separatorLength = hold(lengthOf(separator));
  const work = variable(i64(0));
  const total = variable(i64(0).sub(separatorLength.toI64()));
  forRange(start, end, WORD, (slot) => {
    chargeOverhead(Work.joinedItem);
    work.set(work.add(Work.joinedItem));
    const word = hold(i64At(slot));
    const length = variable(separatorLength);
    when(
      isKind(word, Kind.string),
      () => increase(length, lengthOf(addressOf(word))),
      () => {
        when(isNumber(word).not(), () => answer(i32(0)));
        chargeOverhead(workOfNumber(word));
        work.set(work.add(workOfNumber(word).toI64()));
        increase(length, writeNumber(word, SCRATCH));
      },
    );
    total.set(total.add(length.toI64()));
  });

  const string = hold(newLongString(select(total.gt(MAX_OBJECT), i32(-1), total.low())));
  when(string.not(), () => answer(string));

  const at = variable(bytesOf(string));
  const roughEnd = hold(at.add(total.low()).sub(SHORT_COPY + WORD));
  const append = (source: I32, length: I32): void => {
    when(
      length.le(SHORT_COPY).and(at.lt(roughEnd)),
      () => copyRoughly(at, source, length),
      () => copyBytes(at, source, length),
    );
    increase(at, length);
  };
  forRange(start, end, WORD, (slot) => {
    chargeOverhead(Work.joinedItem);
    when(separatorLength.ne(0).and(slot.ne(start)), () =>
      append(bytesOf(separator), separatorLength),
    );
    const word = hold(i64At(slot));
    when(
      isKind(word, Kind.string),
      () => append(hold(bytesOf(addressOf(word))), hold(lengthOf(addressOf(word)))),
      () => {
        chargeOverhead(workOfNumber(word));
        append(i32(SCRATCH), hold(writeNumber(word, SCRATCH)));
      },
    );
  });
  takeFuel(total.add(work).shr(Math.log2(PerStep.copiedBytes)).low());
  answer(string);
});

/**
 * The words from `start` to `end` as one string, with a separator between them. Answers 0 if one of
 * them is neither a string nor a number, or if memory runs out.
 */
export const join = define("join", [I32, I32, I32], I32, (start, end, separator) => {
  // Most results are short, and are put together in one pass, before their length is known.
  block((tooLong) => {
    const at = variable(i32(SCRATCH));
    const work = variable(end.sub(start));
    const append = (string: I32): void => {
      const length = hold(lengthOf(string));
      tooLong.jumpIf(at.add(length).gt(SCRATCH + SCRATCH_SIZE));
      copyRoughly(at, bytesOf(string), length);
      increase(at, length);
    };
    // Any number of items may be empty.
    when(work.gt(SCRATCH_SIZE), () => chargeOverhead(work));
    forRange(start, end, WORD, (slot) => {
      when(lengthOf(separator).ne(0).and(slot.ne(start)), () => append(separator));
      const word = hold(i64At(slot));
      when(
        isKind(word, Kind.string),
        () => append(hold(addressOf(word))),
        () => {
          when(isNumber(word).not(), () => answer(i32(0)));
          tooLong.jumpIf(at.gt(SCRATCH + SCRATCH_SIZE));
          increase(at, writeNumber(word, at));
          increase(work, workOfNumber(word));
        },
      );
    });
    when(work.lt(Work.floatText), () => newString.tailCall(SCRATCH, at.sub(SCRATCH)));
    const string = hold(newString(SCRATCH, at.sub(SCRATCH)));
    when(string, () => spend(work));
    answer(string);
  });
  joinLong.tailCall(start, end, separator);
});
