/** One directive of string.format: reading its modifiers, and appending a value as they say. */

import { SCRATCH } from "../../src/heap/statics.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import { host } from "../../src/kernel/protocol.ts";
import {
  code,
  isDigit,
  isOneOf,
  writeFixed,
  writeGeneral,
  writeInBase,
  writeInteger,
} from "../../src/kernel/strings/decimals.ts";
import { bytesOf, characterString, lengthOf } from "../../src/kernel/strings/strings.ts";
import { floatOf, integerOf } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isFloat, isInteger, isKind, Word } from "../../src/value/word.ts";
import {
  answer,
  block,
  define,
  F64,
  forRange,
  hold,
  i32,
  I32,
  i64,
  I64,
  increase,
  type Int32,
  loop,
  type Place,
  select,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { isObject, nameOfConstant } from "../base/tostring.wasm.ts";
import { append, appendRepeated, appendValue } from "./builder.wasm.ts";
import { failIf, meter } from "./operation.wasm.ts";
import { MAX_MODIFIERS, Problem } from "./problems.ts";
import { text } from "./statics.ts";

/** What a directive may have besides a width, as bits. No conversion allows `stray`, a modifier out of place. */
export const Modifier = { "-": 1, "+": 2, " ": 4, "#": 8, "0": 16, ".": 32, stray: 64 } as const;
const FLAGS = ["-", "+", " ", "#", "0"] as const;
export const NO_PRECISION = -1;
const DEFAULT_PRECISION = 6;
/** Where a value is written. A sign and `0x` may be put before it. */
export const PIECE = SCRATCH + WORD;
const DELETE = 0x7f;
const MIN_INTEGER = -(2n ** 63n);

export class Directive {
  readonly modifiers = variable(i32(0));
  readonly width = variable(i32(0));
  readonly precision = variable(i32(NO_PRECISION));
  readonly conversion = variable(i32(0));

  /** Reads from `at`, just after the `%`, and leaves that at the conversion. */
  constructor(at: Place<I32>, end: I32) {
    const { modifiers, width, precision, conversion: next } = this;
    const start = variable<I32>(at);
    const peek = (): void => next.set(select(at.lt(end), u8At(at), i32(0)));
    const take = (bit: Int32): void => (modifiers.set(modifiers.or(bit)), increase(at), peek());
    const takeWhile = (bitOfNext: () => I32): void =>
      loop((done) => {
        failIf(at.sub(start).gt(MAX_MODIFIERS), Problem.longDirective);
        const bit = hold(bitOfNext());
        done.jumpUnless(bit);
        take(bit);
      });
    const readTwoDigits = (number: Place<I32>): void =>
      forRange(0, 2, 1, (_, done) => {
        done.jumpUnless(isDigit(next));
        number.set(number.mul(10).add(next.sub(code("0"))));
        take(0);
      });
    peek();
    when(next.le(code("9")), () => {
      takeWhile(() =>
        FLAGS.reduce((bit, flag) => select(next.eq(code(flag)), i32(Modifier[flag]), bit), i32(0)),
      );
      readTwoDigits(width);
      when(
        next.eq(code(".")),
        () => (take(Modifier["."]), precision.set(0), readTwoDigits(precision)),
      );
      when(next.le(code("9")), () =>
        takeWhile(() => isDigit(next).or(isOneOf(next, "-+ #.")).mul(Modifier.stray)),
      );
      failIf(at.sub(start).gt(MAX_MODIFIERS), Problem.longDirective);
    });
  }

  allowOnly(characters: string): void {
    const allowed = [...characters].reduce((bits, each) => bits | Modifier[each as "-"], 0);
    failIf(this.modifiers.and(~allowed), Problem.badModifiers, text.directive);
  }
}

/** Appends a converted value, padded to `width`. Any zeros go after its first `prefix` bytes. */
export const appendPadded = define(
  "appendPadded",
  [I32, I32, I32, I32, I32],
  I32,
  (start, length, prefix, modifiers, width) => {
    const missing = hold(width.sub(length));
    when(
      missing.gt(0).and(modifiers.and(Modifier["-"]).not()),
      () => {
        const hasZeros = hold(modifiers.and(Modifier["0"]));
        prefix.set(select(hasZeros, prefix, i32(0)));
        when(prefix, () => append(start, prefix));
        appendRepeated(select(hasZeros, i32(code("0")), i32(code(" "))), missing);
        append(start.add(prefix), length.sub(prefix));
      },
      () => {
        append(start, length);
        when(missing.gt(0), () => appendRepeated(code(" "), missing));
      },
    );
    answer(i32(0));
  },
);

function prepend(start: Place<I32>, byte: Int32): void {
  increase(start, -1);
  u8At(start).set(byte);
}

/** Adds the sign that the flags ask for to a number at `start`, and gives the length of its sign. */
function addSign(start: Place<I32>, modifiers: I32): I32 {
  const length = variable(u8At(PIECE).eq(code("-")));
  when(
    modifiers
      .and(Modifier["+"] | Modifier[" "])
      .ne(0)
      .and(length.not()),
    () => {
      prepend(start, select(modifiers.and(Modifier["+"]), i32(code("+")), i32(code(" "))));
      length.set(1);
    },
  );
  return length;
}

/** `%d`, `%i`, `%u`, `%o`, `%x` and `%X` */
export const appendInteger = define(
  "appendInteger",
  [I64, I32, I32, I32, I32],
  I32,
  (value, conversion, modifiers, width, precision) => {
    const [start, end] = [variable(i32(PIECE)), variable(i32(PIECE))];
    const digits = hold(select(precision.lt(0), i32(1), precision));
    block((written) => {
      const on = (condition: I32, write: () => I32): void =>
        when(condition, () => (end.set(write()), written.jump()));
      on(isOneOf(conversion, "xX"), () => {
        const ten = conversion.sub(code("x") - code("a"));
        return writeInBase(value, 4, digits, ten, start);
      });
      on(conversion.eq(code("o")), () => writeInBase(value, 3, digits, code("a"), start));
      on(conversion.eq(code("u")).and(value.lt(0)), () => {
        // All but the last digit make a positive integer.
        const last = hold(writeInteger(value.divUnsigned(10), digits.sub(1), start));
        return writeInteger(value.remUnsigned(10), 1, last);
      });
      on(value.ne(0).or(digits.ne(0)), () => writeInteger(value, digits, start));
      u8At(PIECE).set(0);
    });
    const prefix = variable(addSign(start, modifiers));
    when(modifiers.and(Modifier["#"]), () => {
      const lacksZero = end.eq(PIECE).or(u8At(PIECE).ne(code("0")));
      when(conversion.eq(code("o")).and(lacksZero), () => prepend(start, code("0")));
      when(conversion.ne(code("o")).and(value.ne(0)), () => {
        prepend(start, conversion);
        prepend(start, code("0"));
        prefix.set(2);
      });
    });
    const padding = select(precision.lt(0), modifiers, modifiers.and(~Modifier["0"]));
    appendPadded.tailCall(start, end.sub(start), prefix, padding, width);
  },
);

/** Writes a float at PIECE by way of the runtime, and gives the end. */
function writeRareFloat(value: F64, conversion: Int32, precision: Int32, modifiers: I32): I32 {
  const isAlternate = modifiers.and(Modifier["#"]);
  const length = hold(host.formatFloat(value, conversion, precision, isAlternate, PIECE));
  meter(length.mul(Work.rareFloatByte));
  return length.add(PIECE);
}

/** `%f`, `%e`, `%g` and `%a`, and their capitals. */
export const appendFloat = define(
  "appendFloat",
  [F64, I32, I32, I32, I32],
  I32,
  (value, conversion, modifiers, width, precision) => {
    const [start, end] = [variable(i32(PIECE)), variable(i32(0))];
    const digits = hold(select(precision.lt(0), i32(DEFAULT_PRECISION), precision));
    const is = (letter: string): I32 => conversion.eq(code(letter));
    when(modifiers.and(Modifier["#"]).not(), () => {
      when(is("f"), () => end.set(writeFixed(value, digits, PIECE)));
      when(is("g").and(digits.ne(0)), () => end.set(writeGeneral(value, digits, 0, PIECE)));
    });
    when(end.not(), () => end.set(writeRareFloat(value, conversion, precision, modifiers)));
    const prefix = addSign(start, modifiers).add(isOneOf(conversion, "aA").mul("0x".length));
    const padding = select(value.abs().lt(Infinity), modifiers, modifiers.and(~Modifier["0"]));
    appendPadded.tailCall(start, end.sub(start), prefix, padding, width);
  },
);

function appendQuoted(string: I32): void {
  const plain = variable(bytesOf(string));
  const end = hold(plain.add(lengthOf(string)));
  const appendByte = (character: string): void =>
    append(bytesOf(characterString(i32(code(character)))), 1);
  appendByte('"');
  forRange(bytesOf(string), end, 1, (at) => {
    const byte = hold(u8At(at));
    meter(Work.quotedByte);
    when(
      isOneOf(byte, '"\\\n'),
      () => (append(plain, at.sub(plain)), appendByte("\\"), plain.set(at)),
      () =>
        when(byte.lt(code(" ")).or(byte.eq(DELETE)), () => {
          append(plain, at.sub(plain));
          plain.set(at.add(1));
          // A digit that follows must not be read as part of the escape.
          const digits = select(plain.lt(end).and(isDigit(u8At(plain))), i32(3), i32(1));
          appendByte("\\");
          append(PIECE, writeInteger(byte.toI64(), digits, PIECE).sub(PIECE));
          meter(Work.formattedValue);
        }),
    );
  });
  append(plain, end.sub(plain));
  appendByte('"');
}

/** `%q`: a value as Lua source that reads back the same. */
export const appendLiteral = define("appendLiteral", [Word, I32], I32, (value, position) => {
  const on = (condition: I32, write: () => void): void =>
    when(condition, () => (write(), answer(i32(0))));
  on(isKind(value, Kind.string), () => appendQuoted(hold(addressOf(value))));
  on(isFloat(value), () =>
    append(PIECE, writeRareFloat(floatOf(value), code("q"), 0, i32(0)).sub(PIECE)),
  );
  when(isInteger(value), () => {
    // In decimal the smallest integer would read as a float.
    when(integerOf(value).eq(MIN_INTEGER), () =>
      appendInteger.tailCall(i64(MIN_INTEGER), code("x"), Modifier["#"], 0, NO_PRECISION),
    );
    appendValue(value);
    answer(i32(0));
  });
  failIf(isObject(value), Problem.noLiteral, position);
  const name = nameOfConstant(value);
  append(bytesOf(name), lengthOf(name));
  answer(i32(0));
});
