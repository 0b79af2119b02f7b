/** Numerals and constants in Lua 5.1, where each is a double. One that is whole and small enough is held as an integer. */

import type { ByteString } from "../../../lang/bytes.ts";
import { foldArithmetic, type Folding, foldUnary, isNumeric } from "../../../lang/fold.ts";
import { isSpace, NumeralReader, type Numeric } from "../../../lang/numeral.ts";
import type { Constant } from "../../../lang/prototype.ts";
import type { ArithmeticOperator } from "../../../lang/tree.ts";
import { MAX_WHOLE } from "../../../src/kernel/version.ts";
import { formatFloat, TOSTRING_DIGITS } from "../../../src/value/float-format.ts";

/** No integer's numeral this short can reach `MAX_WHOLE`, even in hexadecimal. */
const SHORT_NUMERAL = 14;
const CASE_BIT = 0x20;
const NAN_PAYLOAD = /\w/;

export const doubleToString = (value: number): string => formatFloat(value, "g", TOSTRING_DIGITS);

/** Reads what C's `strtod` does. */
export class DoubleReader extends NumeralReader {
  /** The text is a C string, so it ends at a zero byte. */
  override readAll(): Numeric | undefined {
    while (this.accept(isSpace(this.byte)));
    const value = this.readPrefix();
    while (this.accept(isSpace(this.byte)));
    return this.byte <= 0 ? value : undefined;
  }

  protected override readMagnitude(sign: number): Numeric | undefined {
    const letters = this.readLetters("infinity");
    if (letters > 0)
      return letters === "inf".length || letters === "infinity".length
        ? sign * Infinity
        : undefined;
    const nanLetters = this.readLetters("nan");
    if (nanLetters === 0) return super.readMagnitude(sign);
    if (nanLetters < "nan".length) return undefined;
    if (this.readLetters("(") > 0) {
      while (this.accept(this.byte > 0 && NAN_PAYLOAD.test(String.fromCharCode(this.byte))));
      if (this.readLetters(")") === 0) return undefined;
    }
    return new Float64Array(
      BigUint64Array.of(sign < 0 ? 0xfff8n << 48n : 0x7ff8n << 48n).buffer,
    )[0];
  }

  protected override integer(sign: number): bigint | undefined {
    const isHeldWhole = this.tail === "" && (this.head !== 0 || sign > 0);
    return isHeldWhole ? super.integer(sign) : undefined;
  }

  /** Takes as much of a word as is there, in either case, and counts that. */
  private readLetters(word: string): number {
    const isNext = (letter: number): boolean =>
      this.byte === letter || (letter >= 0x61 && (this.byte | CASE_BIT) === letter);
    let count = 0;
    while (count < word.length && this.accept(isNext(word.charCodeAt(count)))) count++;
    return count;
  }
}

/** The value of a numeral in source, given what 5.4 makes of it. */
export function asDouble(value: Numeric, text: ByteString): Numeric {
  if (typeof value === "number" || text.length <= SHORT_NUMERAL) return value;
  return new DoubleReader((at) =>
    at < text.length ? text.charCodeAt(at) : -1,
  ).readAll() as Numeric;
}

function foldAsDoubles(
  operator: ArithmeticOperator,
  left: Constant,
  right: Constant,
): Numeric | undefined {
  if (!isNumeric(left) || !isNumeric(right)) return undefined;
  const [x, y] = [Number(left), Number(right)];
  const isZeroProduct = operator === "mul" && Object.is(x * y, 0);
  const areWhole = typeof left === "bigint" && typeof right === "bigint";
  const result =
    operator === "mod"
      ? foldArithmetic("sub", x, Math.floor(x / y) * y)
      : foldArithmetic(operator, x, y);
  // A zero is not folded as a double, so here it is no result.
  const staysWhole =
    result === undefined
      ? operator !== "mul" || isZeroProduct
      : Math.abs(Number(result)) <= MAX_WHOLE;
  return areWhole && staysWhole ? foldArithmetic(operator, left, right) : result;
}

export const FOLDING_AS_DOUBLES: Folding = {
  foldArithmetic: foldAsDoubles,
  foldUnary: (operator, value) =>
    operator === "unm" ? foldAsDoubles("mul", value, -1n) : foldUnary(operator, value),
};
