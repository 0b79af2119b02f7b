/** Joining strings and numbers, for `..`, `table.concat` and `tostring`. */

import { MAX_OBJECT } from "../../heap/spaces.ts";
import { SCRATCH, SCRATCH_SIZE } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Word, addressOf, isInteger, isKind, isNumber } from "../../value/word.ts";
import {
  I32,
  answer,
  block,
  copyMemory,
  define,
  forRange,
  hold,
  i32,
  i64,
  i64At,
  increase,
  loop,
  select,
  u8At,
  variable,
  when,
} from "../../wasm/index.ts";
import { host } from "../protocol.ts";
import { spend, toil } from "./budget.ts";
import { floatOf, integerOf } from "./numbers.ts";
import { bytesOf, lengthOf, newLongString, newString } from "./strings.ts";

const MINUS = 0x2d;
const ZERO = 0x30;
/** Below this many bytes, a loop beats a call to memory.copy. */
const SHORT_COPY = 64;
/** Formatting a number takes about as long as copying this many bytes. */
const NUMBER_TOIL = 1024;

/** Writes a number as Lua prints it, in at most 32 bytes, and answers its length. */
export const writeNumber = define("writeNumber", [Word, I32], I32, (word, target) => {
  when(isInteger(word).not(), () => answer(host.formatFloat(floatOf(word), target)));
  const value = integerOf(word);
  const isNegative = hold(value.lt(0));
  const rest = variable(select(isNegative, i64(0).sub(value), value));
  const length = variable(isNegative.add(1));
  const power = variable(i64(10));
  loop((counted) => {
    counted.jumpIf(rest.below(power));
    increase(length);
    power.set(power.mul(10));
  });
  u8At(target).set(MINUS);
  const at = variable(target.add(length));
  loop((written) => {
    // Dividing by 10 is a multiplication once the rest fits 32 bits.
    const tenth = variable(rest.mul(0xcccccccdn).shr(35));
    when(rest.high(), () => tenth.set(rest.divUnsigned(10)));
    increase(at, -1);
    u8At(at).set(rest.sub(tenth.mul(10)).low().add(ZERO));
    rest.set(tenth);
    written.jumpIf(rest.eq(0));
  });
  answer(length);
});

/** May write up to 7 bytes beyond the end. */
function copyRoughly(target: I32, source: I32, length: I32): void {
  forRange(0, length, WORD, (at) => i64At(target.add(at)).set(i64At(source.add(at))));
}

const joinLong = define("joinLong", [I32, I32, I32], I32, (start, end, separator) => {
  const separatorLength = hold(lengthOf(separator));
  const total = variable(i64(0).sub(separatorLength.toI64()));
  toil(end.sub(start));
  forRange(start, end, WORD, (slot) => {
    const word = hold(i64At(slot));
    const length = variable(separatorLength);
    when(
      isKind(word, Kind.string),
      () => increase(length, lengthOf(addressOf(word))),
      () => {
        when(isNumber(word).not(), () => answer(i32(0)));
        toil(NUMBER_TOIL);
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
      () => copyMemory(at, source, length),
    );
    increase(at, length);
  };
  forRange(start, end, WORD, (slot) => {
    when(separatorLength.ne(0).and(slot.ne(start)), () =>
      append(bytesOf(separator), separatorLength),
    );
    const word = hold(i64At(slot));
    when(
      isKind(word, Kind.string),
      () => append(hold(bytesOf(addressOf(word))), hold(lengthOf(addressOf(word)))),
      () => {
        toil(NUMBER_TOIL);
        append(i32(SCRATCH), hold(writeNumber(word, SCRATCH)));
      },
    );
  });
  spend(total.low().add(end.sub(start)));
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
    const append = (string: I32): void => {
      const length = hold(lengthOf(string));
      tooLong.jumpIf(at.add(length).gt(SCRATCH + SCRATCH_SIZE));
      copyRoughly(at, bytesOf(string), length);
      increase(at, length);
    };
    when(end.sub(start).gt(SCRATCH_SIZE), () => toil(end.sub(start)));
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
        },
      );
    });
    newString.tailCall(SCRATCH, at.sub(SCRATCH));
  });
  joinLong.tailCall(start, end, separator);
});
