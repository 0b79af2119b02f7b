/**
 * The kernel's reading of numerals. It converts the short decimals that data is made of, where double arithmetic
 * gives the correctly rounded result, and hands all others to `lang/numeral.ts`. It takes no fuel.
 */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { chargeOverhead } from "../../src/kernel/metering.ts";
import { host, Numeral } from "../../src/kernel/protocol.ts";
import {
  code,
  isOneOf,
  MAX_EXACT_POWER,
  powerOfTen,
  productError,
} from "../../src/kernel/strings/decimals.ts";
import { bytesOf, lengthOf } from "../../src/kernel/strings/strings.ts";
import { MAX_WHOLE, version } from "../../src/kernel/version.ts";
import {
  answer,
  block,
  choose,
  define,
  f64,
  F64,
  hold,
  i32,
  I32,
  i64,
  type I64,
  increase,
  type Label,
  loop,
  type Place,
  select,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { text, TextIndex } from "../string/statics.ts";

/** Below this, one more digit still fits an integer. */
const FULL = 9n * 10n ** 17n;
const DOUBT = 2 ** -30;
/** Within this many powers of ten, no product or correction overflows or loses bits. */
export const MAX_DISTANCE = 250;
const CASE_BIT = 0x20;
const BYTE_OVERHEAD = 8;

const isSpace = (byte: I32): I32 => byte.eq(code(" ")).or(byte.sub(code("\t")).below(5));

/** A text without the spaces around it. */
class Reader {
  readonly at: Place<I32>;
  readonly end: Place<I32>;

  constructor(bytes: I32, length: I32) {
    const at = (this.at = variable(bytes));
    const end = (this.end = variable(at.add(length)));
    const trim = (edge: Place<I32>, byte: I32, step: number): void =>
      loop((done) => {
        done.jumpUnless(at.lt(end).and(isSpace(byte)));
        increase(edge, step);
        chargeOverhead(BYTE_OVERHEAD);
      });
    trim(at, u8At(at), 1);
    trim(end, u8At(end.sub(1)), -1);
  }

  /** Passes the next byte if it is this one, and tells whether it was. */
  skip(character: string): I32 {
    const isNext = hold(this.at.lt(this.end).and(u8At(this.at).eq(code(character))));
    increase(this.at, isNext);
    return isNext;
  }

  isNegative(): I32 {
    const isMinus = this.skip("-");
    when(isMinus.not(), () => this.skip("+"));
    return isMinus;
  }

  /** Adds digits to the end of `value`, and counts them. */
  digits(value: Place<I64>, undecided: Label): I32 {
    const start = variable(this.at);
    loop((done) => {
      const digit = hold(u8At(this.at).sub(code("0")));
      done.jumpUnless(this.at.lt(this.end).and(digit.below(10)));
      undecided.jumpIf(value.ge(FULL));
      value.set(value.mul(10).add(digit.toI64()));
      increase(this.at);
    });
    return hold(this.at.sub(start));
  }
}

function answerInteger(magnitude: I64, isNegative: I32): void {
  text.integer.set(select(isNegative, i64(0).sub(magnitude), magnitude));
  answer(i32(Numeral.integer));
}

/** A power of ten in twice the precision: a double, and what it lacks. */
export function widePowerOfTen(exponent: I32): [power: F64, rest: F64] {
  const [power, rest, left] = [variable(f64(1)), variable(f64(0)), variable(exponent)];
  const times = (factor: F64): void => {
    rest.set(rest.mul(factor).add(productError(power, factor)));
    power.set(power.mul(factor));
  };
  loop((done) => {
    done.jumpIf(left.le(MAX_EXACT_POWER));
    times(f64(10 ** MAX_EXACT_POWER));
    increase(left, -MAX_EXACT_POWER);
  });
  const last = powerOfTen(left);
  when(
    left.eq(exponent),
    () => power.set(last),
    () => times(last),
  );
  return [power, rest];
}

/** What `result` lacks of the product or the quotient of two numbers in twice the precision. */
export function correctionOf(
  result: F64,
  [high, low]: F64[],
  [power, rest]: F64[],
  isDividing: I32,
): F64 {
  return choose(
    F64,
    isDividing,
    () => {
      const remainder = high.sub(result.mul(power)).sub(productError(result, power));
      return remainder.add(low).sub(result.mul(rest)).div(power);
    },
    () => productError(high, power).add(low.mul(power)).add(high.mul(rest)),
  );
}

/** The double nearest to the mantissa times, or over, a power of ten. */
function scaled(mantissa: I64, distance: I32, isDividing: I32, undecided: Label): F64 {
  const [power, rest] = widePowerOfTen(distance);
  const high = hold(mantissa.toF64());
  // While both operands are exact, the one rounding is the right one.
  const result = variable(select(isDividing, high.div(power), high.mul(power)));
  when(mantissa.gt(2 ** 53).or(distance.gt(MAX_EXACT_POWER)), () => {
    const low = hold(mantissa.sub(high.toI64InRange()).toF64());
    const correction = correctionOf(result, [high, low], [power, rest], isDividing);
    // The correction is a little out itself, which matters only next to a tie.
    const [less, more] = [1 - DOUBT, 1 + DOUBT].map((by) => hold(result.add(correction.mul(by))));
    undecided.jumpIf(less.ne(more));
    result.set(less);
  });
  return result;
}

function readShortNumeral(bytes: I32, length: I32, undecided: Label): void {
  undecided.jumpIf(length.gt(SHORT_STRING));
  const reader = new Reader(bytes, length);
  const isNegative = reader.isNegative();
  const mantissa = variable(i64(0));
  const wholeDigits = reader.digits(mantissa, undecided);
  const isFloat = variable(reader.skip("."));
  const decimals = reader.digits(mantissa, undecided);
  // Without integers a numeral is what C's `strtod` takes, which has "inf" and "nan", and ends at a zero byte.
  const { hasIntegers } = version();
  const refuse = (): void => {
    const byte = u8At(reader.at);
    if (!hasIntegers) undecided.jumpIf(isOneOf(byte, "iInN\0").or(isSpace(byte)));
    answer(i32(Numeral.none));
  };
  when(wholeDigits.add(decimals).not(), refuse);

  const exponent = variable(i32(0).sub(decimals));
  when(reader.at.lt(reader.end), () => {
    const letter = hold(u8At(reader.at).or(CASE_BIT));
    undecided.jumpIf(letter.eq(code("x")));
    when(letter.ne(code("e")), refuse);
    increase(reader.at);
    const [isDownward, written] = [reader.isNegative(), variable(i64(0))];
    undecided.jumpIf(
      reader.digits(written, undecided).sub(1).atOrAbove(3).or(reader.at.lt(reader.end)),
    );
    increase(exponent, select(isDownward, i32(0).sub(written.low()), written.low()));
    isFloat.set(1);
  });
  if (!hasIntegers)
    isFloat.set(isFloat.or(mantissa.gt(MAX_WHOLE)).or(mantissa.eq(0).and(isNegative)));
  when(isFloat.not(), () => answerInteger(mantissa, isNegative));

  const distance = hold(select(exponent.lt(0), i32(0).sub(exponent), exponent));
  undecided.jumpIf(distance.gt(MAX_DISTANCE));
  const magnitude = scaled(mantissa, distance, exponent.lt(0), undecided);
  text.float.set(select(isNegative, magnitude.neg(), magnitude));
  answer(i32(Numeral.float));
}

/** Answers a `Numeral`, and leaves the value in `text.integer` or `text.float`. */
export const readNumeralIn = define("readNumeralIn", [I32, I32], I32, (bytes, length) => {
  block((undecided) => readShortNumeral(bytes, length, undecided));
  const kind = hold(host.readNumeral(bytes, length, TextIndex.integer * 4));
  text.float.set(text.integer.asF64());
  answer(kind);
});

export const readNumeral = (string: I32): I32 => readNumeralIn(bytesOf(string), lengthOf(string));

/** `tonumber` with a base. The value wraps around if it is too large. */
export const readInBase = define("readInBase", [I32, I32], I32, (string, base) => {
  const reader = new Reader(bytesOf(string), lengthOf(string));
  const isNegative = reader.isNegative();
  const value = variable(i64(0));
  loop(() => {
    const byte = hold(u8At(reader.at));
    const [decimal, letter] = [byte.sub(code("0")), byte.or(CASE_BIT).sub(code("a"))];
    const digit = hold(select(decimal.below(10), decimal, letter.add(10)));
    const isDigit = decimal.below(10).or(letter.below(26)).and(digit.lt(base));
    when(reader.at.lt(reader.end).and(isDigit).not(), () => answer(i32(Numeral.none)));
    chargeOverhead(BYTE_OVERHEAD);
    value.set(value.mul(base.toI64()).add(digit.toI64()));
    increase(reader.at);
    when(reader.at.eq(reader.end), () => answerInteger(value, isNegative));
  });
});

export const NUMERAL_EXPORTS = { readInBase } as const;
