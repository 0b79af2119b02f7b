/** Lua's conversion of text to a number, shared by the lexer, `tonumber` and string arithmetic. */

import type { ByteString } from "./bytes.ts";

const DECIMAL = /^[ \t-\r]*([+-]?)(?=\.?\d)(\d*)(\.\d*)?([eE][+-]?\d+)?[ \t-\r]*$/;
const HEXADECIMAL =
  /^[ \t-\r]*([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?[ \t-\r]*$/i;

/** A double holds any whole number of this many digits. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = [
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];
const INTEGER_DIGITS = 19;
const INTEGER_HEX_DIGITS = 16;
const PRECISION = 53;
const LOWEST_BIT = -1074;
const HIGHEST_BIT = 1023;
const ZERO = 0x30;
const POINT = 0x2e;

/** Making a bigint is slow and takes memory, and data is full of small integers. */
const smallIntegers = new Array<bigint | undefined>(1024);

/** An integer as a bigint, a float as a number, or undefined if the text is not a numeral. */
export function parseNumeral(text: ByteString): bigint | number | undefined {
  return parseShortDecimal(text) ?? parseDecimal(text) ?? parseHexadecimal(text);
}

/** Both sides of the division are exact, so its one rounding is the right one. */
function parseShortDecimal(text: ByteString): bigint | number | undefined {
  if (text.length === 0 || text.length > EXACT_DIGITS) return undefined;
  let digits = 0;
  let point = -1;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
    else if (code === POINT && point < 0 && at > 0) point = at;
    else return undefined;
  }
  if (point >= 0) return digits / POWERS_OF_TEN[text.length - 1 - point];
  return digits < smallIntegers.length
    ? (smallIntegers[digits] ??= BigInt(digits))
    : BigInt(digits);
}

function parseDecimal(text: ByteString): bigint | number | undefined {
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction, exponent] = match;
  if (fraction === undefined && exponent === undefined) {
    const digits = withoutLeadingZeros(whole);
    if (digits.length <= INTEGER_DIGITS) {
      const integer = BigInt(`${sign}0${digits}`);
      if (BigInt.asIntN(64, integer) === integer) return integer;
    }
  }
  return Number(text);
}

function parseHexadecimal(text: ByteString): bigint | number | undefined {
  const match = HEXADECIMAL.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction, exponent] = match;
  if (fraction === undefined && exponent === undefined) {
    const integer = BigInt(`0x${whole.slice(-INTEGER_HEX_DIGITS)}`);
    return BigInt.asIntN(64, sign === "-" ? -integer : integer);
  }
  const scale = Number(exponent ?? 0) - 4 * (fraction ?? "").length;
  const magnitude = hexadecimalFloat(withoutLeadingZeros(whole + (fraction ?? "")), scale);
  return sign === "-" ? -magnitude : magnitude;
}

/** digits * 2^scale, rounded to nearest with ties to even. */
function hexadecimalFloat(digits: string, scale: number): number {
  if (digits === "") return 0;
  // Past the leading digits, all that matters for rounding is whether anything is there.
  const rest = digits.slice(INTEGER_HEX_DIGITS);
  const sticky = withoutLeadingZeros(rest) === "" ? "0" : "1";
  const mantissa = BigInt(`0x${digits.slice(0, INTEGER_HEX_DIGITS)}${sticky}`);
  const lowest = scale + 4 * (rest.length - 1);
  const highest = lowest + mantissa.toString(2).length - 1;
  if (highest > HIGHEST_BIT) return Infinity;
  if (highest < LOWEST_BIT - 1) return 0;

  const unit = Math.max(highest - PRECISION + 1, LOWEST_BIT);
  const shift = BigInt(unit - lowest);
  let kept = mantissa >> shift;
  if (shift > 0n) {
    const dropped = mantissa - (kept << shift);
    const half = 1n << (shift - 1n);
    if (dropped > half || (dropped === half && (kept & 1n) === 1n)) kept++;
  }
  // Two steps keep each power of two a normal number.
  const firstStep = unit >> 1;
  return Number(kept) * 2 ** firstStep * 2 ** (unit - firstStep);
}

function withoutLeadingZeros(digits: string): string {
  let start = 0;
  while (digits.charCodeAt(start) === ZERO) start++;
  return digits.slice(start);
}
