/**
 * Writing numbers as text. A float is written here only if it needs no exponent and double arithmetic gives the
 * correctly rounded digits. The rest go to `value/float-format.ts`.
 */

import { EXACT_DIGITS } from "../../value/float-format.ts";
import { isInteger, Word } from "../../value/word.ts";
import {
  answer,
  define,
  f64,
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
} from "../../wasm/index.ts";
import { host } from "../protocol.ts";
import { floatOf, integerOf } from "../values/numbers.ts";
import { exactProduct } from "../values/wide-floats.ts";
import { version } from "../version.ts";

/** The last power of ten that a double holds exactly. */
export const MAX_EXACT_POWER = 22;
/** From here on a double has no fraction. */
const WHOLE = 2 ** 52;
const MAX_SIGNIFICANT_DIGITS = 17;
const TOSTRING_DIGITS = 14;
/** Below this, `%g` uses an exponent. */
const LEAST_PLAIN = 1e-4;

export const code = (character: string): number => character.charCodeAt(0);
export const isDigit = (byte: I32): I32 => byte.sub(code("0")).below(10);

export function isOneOf(byte: I32, characters: string): I32 {
  return [...characters].map((each) => byte.eq(code(each))).reduce((any, test) => any.or(test));
}

export function powerOfTen(exponent: I32): F64 {
  const power = variable(f64(1));
  forRange(0, exponent, 1, () => power.set(power.mul(10)));
  return power;
}

/** Writes a minus if it is wanted, and gives the place for the digits. */
function afterSign(isNegative: I32, target: I32): I32 {
  u8At(target).set(code("-"));
  return hold(target.add(isNegative));
}

// Each writer answers the end of its text, or 0 for a number that it leaves to the runtime.

/** With zeros before it, up to `minimum` digits. */
export const writeInteger = define(
  "writeInteger",
  [I64, I32, I32],
  I32,
  (value, minimum, target) => {
    const start = afterSign(value.lt(0), target);
    const rest = variable(select(value.lt(0), i64(0).sub(value), value));
    const length = variable(i32(1));
    const power = variable(i64(10));
    loop((counted) => {
      counted.jumpIf(rest.below(power));
      increase(length);
      power.set(power.mul(10));
    });
    const end = hold(start.add(select(length.lt(minimum), minimum, length)));
    const at = variable(end);
    loop((written) => {
      // Dividing by 10 is a multiplication once the rest fits 32 bits.
      const tenth = variable(rest.mul(0xcccccccdn).shr(35));
      when(rest.high(), () => tenth.set(rest.divUnsigned(10)));
      increase(at, -1);
      u8At(at).set(rest.sub(tenth.mul(10)).low().add(code("0")));
      rest.set(tenth);
      written.jumpIf(at.eq(start));
    });
    answer(end);
  },
);

/** What the true product has beyond the rounded one. */
export const productError = define("productError", [F64, F64], F64, (left, right) => {
  answer(exactProduct(left, right).low);
});

/** For a magnitude of at most WHOLE. Ties go to even. */
function nearestWhole(value: F64): F64 {
  const shift = hold(f64(WHOLE).copySign(value));
  return value.add(shift).sub(shift);
}

/** The whole number nearest to the true product, which has to fit an integer. Ties go to even. */
const roundProduct = define("roundProduct", [F64, F64], I64, (left, right) => {
  const product = hold(left.mul(right));
  when(product.ge(WHOLE), () =>
    answer(
      product.toI64InRange().add(nearestWhole(hold(productError(left, right))).toI64InRange()),
    ),
  );
  const nearest = variable(nearestWhole(product));
  const excess = hold(product.sub(nearest));
  // The product's own rounding matters only if it has made a tie.
  when(excess.abs().eq(0.5), () =>
    when(productError(left, right).mul(excess).gt(0), () =>
      nearest.set(nearest.add(excess.mul(2))),
    ),
  );
  answer(nearest.toI64InRange());
});

function writeWithPoint(value: F64, digits: I64, decimals: I32, target: I32): I32 {
  const start = afterSign(value.bits().lt(0), target);
  const end = hold(writeInteger(digits, decimals.add(1), start));
  forRange(0, decimals, 1, (back) => u8At(end.sub(back)).set(u8At(end.sub(back).sub(1))));
  u8At(end.sub(decimals)).set(code("."));
  return end.add(decimals.ne(0));
}

/** `%f` */
export const writeFixed = define("writeFixed", [F64, I32, I32], I32, (value, decimals, target) => {
  const scale = powerOfTen(decimals);
  const scaled = value.abs().mul(scale);
  const isInReach = scaled.lt(10 ** MAX_SIGNIFICANT_DIGITS).and(decimals.le(MAX_EXACT_POWER));
  when(isInReach.not(), () => answer(i32(0)));
  answer(writeWithPoint(value, roundProduct(value.abs(), scale), decimals, target));
});

function trimZeros(digits: Place<I64>, decimals: Place<I32>): void {
  for (const zeros of [8, 4, 2, 1]) {
    loop((trimmed) => {
      trimmed.jumpIf(decimals.lt(zeros).or(digits.remUnsigned(10 ** zeros).ne(0)));
      digits.set(digits.divUnsigned(10 ** zeros));
      increase(decimals, -zeros);
    });
  }
}

/** `%g`, where that has no exponent. It shows at least `leastDecimals`, which is 0 or 1. */
export const writeGeneral = define(
  "writeGeneral",
  [F64, I32, I32, I32],
  I32,
  (value, significant, leastDecimals, target) => {
    const magnitude = hold(value.abs());
    const limit = powerOfTen(significant);
    const isTiny = magnitude.lt(LEAST_PLAIN).and(magnitude.ne(0));
    const isPlain = magnitude.lt(limit.sub(1)).and(isTiny.not());
    when(isPlain.and(significant.le(MAX_SIGNIFICANT_DIGITS)).not(), () => answer(i32(0)));
    const [scale, decimals] = [variable(f64(1)), variable(i32(0))];
    const least = hold(limit.div(10));
    // A number with a fraction is scaled by tens until all its significant digits are whole.
    when(magnitude.floor().ne(magnitude), () =>
      loop((scaled) => {
        const product = hold(magnitude.mul(scale));
        scaled.jumpIf(product.gt(least));
        when(product.eq(least), () => scaled.jumpIf(productError(magnitude, scale).ge(0)));
        scale.set(scale.mul(10));
        increase(decimals);
      }),
    );
    const digits = variable(roundProduct(magnitude, scale));
    // Only `tostring` asks for a decimal. The division is exact enough to say whether its digits would read back.
    if (version().printsExactFloats) {
      const isInexact = leastDecimals.and(digits.toF64().div(scale).ne(magnitude));
      when(isInexact.and(significant.eq(EXACT_DIGITS.first)), () => answer(i32(0)));
    }
    trimZeros(digits, decimals);
    when(decimals.lt(leastDecimals), () => {
      digits.set(digits.mul(10));
      increase(decimals);
    });
    answer(writeWithPoint(value, digits, decimals, target));
  },
);

const writeFloat = define("writeFloat", [F64, I32], I32, (value, target) => {
  const { printsExactFloats, hasIntegers } = version();
  const byRuntime = (): I32 => host.formatFloat(value, code("s"), 0, 0, target);
  for (const digits of printsExactFloats ? Object.values(EXACT_DIGITS) : [TOSTRING_DIGITS]) {
    const end = hold(writeGeneral(value, digits, Number(hasIntegers), target));
    when(end, () => answer(end.sub(target)));
    // From here on the first try needs an exponent, and may well be exact.
    if (printsExactFloats) when(value.abs().ge(10 ** digits - 1), () => answer(byRuntime()));
  }
  answer(byRuntime());
});

/** Writes a number as Lua prints it, in at most 32 bytes, and answers its length. */
export const writeNumber = define("writeNumber", [Word, I32], I32, (word, target) => {
  when(isInteger(word).not(), () => writeFloat.tailCall(floatOf(word), target));
  if (!version().hasIntegers) {
    const value = hold(integerOf(word).toF64());
    when(value.abs().ge(10 ** TOSTRING_DIGITS), () => writeFloat.tailCall(value, target));
  }
  answer(writeInteger(integerOf(word), 1, target).sub(target));
});

/** In digits of so many `bits`: `%o`, or `%x` and `%X` according to the `letter` that stands for ten. */
export function writeInBase(
  value: I64,
  bits: number,
  minimum: I32,
  letter: Int32,
  target: I32,
): I32 {
  const rest = variable(value);
  const needed = hold(
    i64(63 + bits)
      .sub(rest.leadingZeros())
      .divUnsigned(bits)
      .low(),
  );
  const length = hold(select(needed.lt(minimum), minimum, needed));
  forRange(0, length, 1, (back) => {
    const digit = hold(rest.low().and((1 << bits) - 1));
    const character = select(digit.lt(10), digit.add(code("0")), digit.sub(10).add(letter));
    u8At(target.add(length).sub(back).sub(1)).set(character);
    rest.set(rest.shr(bits));
  });
  return target.add(length);
}
