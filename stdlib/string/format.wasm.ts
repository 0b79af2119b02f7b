/** string.format, for the usual directives. The runtime has the rest, and all the errors. */

import { fixedName, SCRATCH, SCRATCH_SIZE } from "../../src/heap/statics.ts";
import { CallBack } from "../../src/kernel/call-back.ts";
import { declineIf, generalPath, type Intrinsic } from "../../src/kernel/intrinsic.ts";
import {
  code,
  writeFixed,
  writeGeneral,
  writeHexadecimal,
  writeInBase,
  writeInteger,
  writeNumber,
  writeScientific,
} from "../../src/kernel/strings/decimals.ts";
import { bytesOf, characterString, lengthOf } from "../../src/kernel/strings/strings.ts";
import {
  eventNumber,
  handlerOf,
  mayHandle,
  metatableOf,
  typeMetatable,
} from "../../src/kernel/tables/metatables.ts";
import { floatOf, hasIntegerValue, integerOf, numberOf } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isInteger,
  isKind,
  isNumber,
  isSmallInteger,
  Word,
} from "../../src/value/word.ts";
import {
  answer,
  block,
  define,
  everyByte,
  type F64,
  forRange,
  hold,
  I32,
  i32,
  type I64,
  i64At,
  increase,
  type Int32,
  loop,
  type Place,
  select,
  u8At,
  variable,
  VECTOR,
  when,
} from "../../src/wasm/index.ts";
import { isObject, writeAddress, writeObject } from "../base/tostring.wasm.ts";
import { append, appendValue, finishText, NUMBER_WORK, startText } from "./builder.wasm.ts";
import {
  countWord,
  failIf,
  isProblem,
  meter,
  operation,
  orFail,
  Problem,
  stringWord,
  unusualIf,
} from "./operation.wasm.ts";
import { findByte, lesser } from "./scan.wasm.ts";
import { text } from "./statics.ts";

const NO_PRECISION = -1;
const DEFAULT_PRECISION = 6;
const DELETE = 0x7f;
const QUOTED_BYTE_WORK = 8;
/** It starts again after each `__tostring`, which would be quadratic for many arguments. */
const MAX_RESTARTS = 12;
const Flag = { left: 1, zeros: 2, plus: 4 } as const;
/** A converted value is shorter than half of the scratch area, and so is any padding. */
const PIECE = SCRATCH + WORD;
const PADDING = SCRATCH + SCRATCH_SIZE / 2;

function appendRepeated(byte: Int32, count: I32): void {
  forRange(PADDING, count.add(PADDING), VECTOR, (at) => everyByte(byte).storeAt(at));
  append(PADDING, count);
}

const appendPadded = define(
  "appendPadded",
  [I32, I32, I32, I32],
  I32,
  (start, length, flags, width) => {
    const missing = hold(width.sub(length));
    const isLeft = hold(flags.and(Flag.left).ne(0));
    when(missing.gt(0).and(isLeft.not()), () =>
      when(
        flags.and(Flag.zeros),
        () => {
          const sign = hold(u8At(start).lt(code("0")));
          append(start, sign);
          increase(start, sign);
          length.set(length.sub(sign));
          appendRepeated(code("0"), missing);
        },
        () => appendRepeated(code(" "), missing),
      ),
    );
    append(start, length);
    when(missing.gt(0).and(isLeft), () => appendRepeated(code(" "), missing));
    answer(i32(0));
  },
);

/** `%s` */
const appendAsString = define(
  "appendAsString",
  [Word, I32, I32, I32],
  I32,
  (value, flags, width, precision) => {
    const [start, length] = [variable(i32(PIECE)), variable(i32(0))];
    const take = (string: I32): void => (start.set(bytesOf(string)), length.set(lengthOf(string)));
    unusualIf(flags.and(~Flag.left));
    when(
      isKind(value, Kind.string),
      () => {
        unusualIf(mayHandle(typeMetatable(Kind.string), "tostring"));
        take(addressOf(value));
      },
      () =>
        block((done) => {
          const objectEnd = hold(writeObject(value, PIECE));
          when(objectEnd, () => (length.set(objectEnd.sub(PIECE)), done.jump()));
          const hasHandler = isKind(handlerOf(value, eventNumber("tostring")), Kind.function);
          failIf(
            hasHandler.and(mayHandle(typeMetatable(Kind.string), "tostring").not()),
            Problem.needsText,
          );
          unusualIf(metatableOf(value));
          when(isNumber(value), () => (length.set(writeNumber(value, PIECE)), done.jump()));
          for (const name of ["nil", "true", "false"] as const)
            when(isKind(value, Kind[name]), () => (take(i32(fixedName(name))), done.jump()));
          answer(i32(Problem.unusual));
        }),
    );
    const end = hold(start.add(length));
    const hasPrecision = precision.ne(NO_PRECISION);
    when(flags.or(width).or(hasPrecision), () => unusualIf(findByte(0, start, end).ne(end)));
    when(hasPrecision, () => length.set(lesser(length, precision)));
    appendPadded.tailCall(start, length, flags, width);
  },
);

/** `%q`, for a string or an integer that is written in decimal. */
const appendQuoted = define("appendQuoted", [Word], I32, (value) => {
  when(isSmallInteger(value), () => (appendValue(value), answer(i32(0))));
  unusualIf(isKind(value, Kind.string).not());
  const plain = variable(bytesOf(addressOf(value)));
  const end = hold(plain.add(lengthOf(addressOf(value))));
  const appendByte = (character: string): void =>
    append(bytesOf(characterString(i32(code(character)))), 1);
  appendByte('"');
  forRange(bytesOf(addressOf(value)), end, 1, (at) => {
    const byte = hold(u8At(at));
    const isEscaped = byte
      .eq(code('"'))
      .or(byte.eq(code("\\")))
      .or(byte.eq(code("\n")));
    meter(QUOTED_BYTE_WORK);
    when(
      isEscaped,
      () => (append(plain, at.sub(plain)), appendByte("\\"), plain.set(at)),
      () =>
        when(byte.lt(code(" ")).or(byte.eq(DELETE)), () => {
          append(plain, at.sub(plain));
          plain.set(at.add(1));
          // A digit that follows must not be read as part of the escape.
          const isBeforeDigit = plain.lt(end).and(u8At(plain).sub(code("0")).below(10));
          const digitsEnd = hold(
            writeInteger(byte.toI64(), select(isBeforeDigit, i32(3), i32(1)), PIECE),
          );
          appendByte("\\");
          append(PIECE, digitsEnd.sub(PIECE));
          meter(NUMBER_WORK);
        }),
    );
  });
  append(plain, end.sub(plain));
  appendByte('"');
  answer(i32(0));
});

/** `%p` */
const appendAddress = define("appendAddress", [Word], I32, (value) => {
  unusualIf(isObject(value).not());
  append(PIECE, hold(writeAddress(value, i32(PIECE))).sub(PIECE));
  answer(i32(0));
});

function wholeNumberOf(value: Word): I64 {
  const whole = variable(value);
  when(
    isInteger(value),
    () => whole.set(integerOf(value)),
    () => {
      const float = floatOf(value);
      unusualIf(hasIntegerValue(float).not());
      whole.set(float.toI64InRange());
    },
  );
  return whole;
}

const appendAsNumber = define(
  "appendAsNumber",
  [Word, I32, I32, I32, I32],
  I32,
  (value, conversion, flags, width, precision) => {
    unusualIf(isNumber(value).not());
    const hasPrecision = hold(precision.ne(NO_PRECISION));
    const [start, end] = [variable(i32(PIECE)), variable(i32(0))];
    const on = (letters: string, write: () => I32): void => {
      const tests = [...letters].map((letter) => conversion.eq(code(letter)));
      when(
        tests.reduce((either, test) => either.or(test)),
        () => end.set(write()),
      );
    };
    const leastDigits = (): I32 => {
      unusualIf(precision.eq(0).or(hasPrecision.and(flags.and(Flag.zeros).ne(0))));
      return hold(select(hasPrecision, precision, i32(1)));
    };
    const floatDigits = select(hasPrecision, precision, i32(DEFAULT_PRECISION));
    const float = (): F64 => numberOf(value);

    on("di", () => writeInteger(wholeNumberOf(value), leastDigits(), PIECE));
    on("f", () => writeFixed(float(), floatDigits, PIECE));
    on("g", () => (unusualIf(precision.eq(0)), writeGeneral(float(), floatDigits, 0, PIECE)));
    on("e", () => writeScientific(float(), floatDigits, 0, PIECE));
    on("a", () => {
      unusualIf(hasPrecision.or(flags.and(Flag.zeros)));
      return writeHexadecimal(float(), PIECE);
    });
    on("o", () => {
      unusualIf(flags.and(Flag.plus));
      return writeInBase(wholeNumberOf(value), 3, leastDigits(), code("a"), i32(PIECE));
    });
    on("xX", () => {
      unusualIf(flags.and(Flag.plus));
      const ten = conversion.sub(code("x") - code("a"));
      return writeInBase(wholeNumberOf(value), 4, leastDigits(), ten, i32(PIECE));
    });
    on("c", () => {
      unusualIf(flags.and(~Flag.left).or(hasPrecision));
      u8At(PIECE).set(wholeNumberOf(value).low());
      return i32(PIECE + 1);
    });
    unusualIf(end.not());
    when(flags.and(Flag.plus), () => {
      u8At(PIECE - 1).set(code("+"));
      start.set(start.sub(u8At(PIECE).ne(code("-"))));
    });
    appendPadded.tailCall(start, end.sub(start), flags, width);
  },
);

/** Reads flags in their usual order, a width and a precision. It may run a few bytes past the end. */
function readModifiers(at: Place<I32>): [flags: I32, width: I32, precision: I32] {
  const [flags, width] = [variable(i32(0)), variable(i32(0))];
  const precision = variable(i32(NO_PRECISION));
  const ifNext = (character: string, then: () => void): void =>
    when(u8At(at).eq(code(character)), () => (increase(at), then()));
  const readTwoDigits = (number: Place<I32>): void =>
    forRange(0, 2, 1, (_, done) => {
      const digit = hold(u8At(at).sub(code("0")));
      done.jumpUnless(digit.below(10));
      number.set(number.mul(10).add(digit));
      increase(at);
    });
  when(u8At(at).le(code("9")), () => {
    ifNext("-", () => increase(flags, Flag.left));
    ifNext("+", () => increase(flags, Flag.plus));
    ifNext("0", () => increase(flags, Flag.zeros));
    unusualIf(u8At(at).eq(code("0")));
    readTwoDigits(width);
    ifNext(".", () => (precision.set(0), readTwoDigits(precision)));
  });
  return [flags, width, precision];
}

export const formatText = operation("formatText", (call) => {
  const template = call.string(1);
  const at = variable(bytesOf(template));
  const end = hold(at.add(lengthOf(template)));
  const slot = variable(call.frame.add(WORD));
  startText(0);
  loop((done, again) => {
    const percent = hold(findByte(code("%"), at, end));
    when(percent.gt(at), () => append(at, percent.sub(at)));
    done.jumpIf(percent.eq(end));
    meter(NUMBER_WORK);
    at.set(percent.add(1));
    unusualIf(at.eq(end));
    when(u8At(at).eq(code("%")), () => (append(at, 1), increase(at), again.jump()));

    const [flags, width, precision] = readModifiers(at);
    increase(slot, WORD);
    unusualIf(at.ge(end).or(slot.ge(call.top)));
    const conversion = hold(u8At(at));
    block((converted) => {
      const convertIf = (condition: I32, outcome: I32): void =>
        when(condition, () => (orFail(outcome), converted.jump()));
      const isBare = at.eq(percent.add(1));
      when(conversion.eq(code("s")), () => {
        const outcome = hold(appendAsString(i64At(slot), flags, width, precision));
        text.detail.set(slot.sub(call.frame).shr(3));
        unusualIf(outcome.eq(Problem.needsText).and(text.detail.gt(MAX_RESTARTS)));
        orFail(outcome);
        converted.jump();
      });
      convertIf(conversion.eq(code("p")).and(isBare), appendAddress(i64At(slot)));
      convertIf(conversion.eq(code("q")).and(isBare), appendQuoted(i64At(slot)));
      orFail(appendAsNumber(i64At(slot), conversion, flags, width, precision));
    });
    increase(at);
    done.jumpIf(at.eq(end));
  });
  call.give(stringWord(finishText()));
});

/** During a call of `__tostring`, the slot above the arguments says which of them it is for. */
const formatWithCalls = generalPath("formatWithCalls", (frame, top, budget) =>
  loop(() => {
    const end = formatText.attempt(frame, top);
    when(isProblem(end).not(), () => (i64At(frame).set(i64At(top)), answer(frame.add(WORD))));
    declineIf(end.ne(Problem.needsText));
    const callBack = new CallBack(frame, top.sub(frame).shr(3).add(1), budget);
    const slot = hold(frame.add(text.detail.shl(3)));
    i64At(top).set(countWord(text.detail));
    const results = callBack.call(addressOf(handlerOf(i64At(slot), eventNumber("tostring"))), [
      i64At(slot),
    ]);
    callBack.leaveResultsIf(isKind(i64At(callBack.callee), Kind.string).not(), results);
    i64At(slot).set(i64At(callBack.callee));
  }),
);

export const FORMAT_INTRINSIC: Intrinsic = { general: formatWithCalls };
