/**
 * Lua's conversion of text to a number, for the lexer, `tonumber`, string coercions and `read("n")`.
 * It looks at each byte once, and needs the same memory for a numeral of any length.
 */

import type { ByteString } from "./bytes.ts";

/** An integer as a bigint, or a float as a number. */
export type Numeric = bigint | number;
/** The byte at an offset of the text, or -1 at its end. Offsets are asked for in order. */
export type ByteAt = (offset: number) => number;

const [PLUS, MINUS, POINT, ZERO] = [0x2b, 0x2d, 0x2e, 0x30];
const [LETTER_A, LETTER_E, LETTER_P, LETTER_X] = [0x61, 0x65, 0x70, 0x78];
const CASE_BIT = 0x20;
const BYTES_PER_STEP = 8;
/** A double holds any whole number of this many digits. */
const EXACT_DIGITS = 15;
/** A whole number below this is still exact as a double after one more digit. */
const HEAD_LIMIT = 1e14;
/** No double has more significant digits than this, nor has the midpoint between two. */
const DECIDING_DIGITS = 800;
/** An exponent this large outweighs any number of digits. */
const MAX_EXPONENT = 1e12;
/** The powers of ten that a double holds exactly. */
export const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const [PRECISION, LOWEST_BIT, HIGHEST_BIT] = [53, -1074, 1023];

const PLAIN_FLOAT = /^\d+\.\d*(?:e-?\d+)?$/;

/** Making a bigint is slow and takes memory, and data is full of small integers. */
const smallIntegers = new Array<bigint | undefined>(1024);

const toBigInt = (whole: number): bigint =>
  whole >= 0 && whole < smallIntegers.length
    ? (smallIntegers[whole] ??= BigInt(whole))
    : BigInt(whole);

export const isSpace = (byte: number): boolean => byte === 0x20 || (byte >= 0x09 && byte <= 0x0d);

/** Reads one numeral. */
export class NumeralReader {
  /** How many bytes it has taken. */
  length = 0;
  protected byte: number;
  private base = 10;
  /** The significant digits: the first few as a number, and those that follow as text. */
  protected head = 0;
  protected tail = "";
  /** How many digits came after the deciding ones, and whether any of them was not 0. */
  private dropped = 0;
  private isInexact = false;
  /** The last 64 bits of a hexadecimal numeral, since such an integer wraps around. */
  private highBits = 0;
  private lowBits = 0;

  constructor(private readonly byteAt: ByteAt) {
    this.byte = byteAt(0);
  }

  /** The value of the whole text, which may have spaces around the numeral. */
  readAll(): Numeric | undefined {
    while (this.accept(isSpace(this.byte)));
    const value = this.readPrefix();
    while (this.accept(isSpace(this.byte)));
    return this.byte < 0 ? value : undefined;
  }

  /** Takes the longest prefix that could begin a numeral, even if it turns out not to be one. */
  readPrefix(): Numeric | undefined {
    return this.readMagnitude(this.readSign());
  }

  protected readMagnitude(sign: number): Numeric | undefined {
    const hasZero = this.accept(this.byte === ZERO);
    const isHex = hasZero && this.accept((this.byte | CASE_BIT) === LETTER_X);
    if (isHex) this.base = 16;
    const wholeDigits = this.readDigits() + Number(hasZero && !isHex);
    const hasPoint = this.accept(this.byte === POINT);
    const decimals = this.readDigits();
    if (wholeDigits + decimals === 0) return undefined;
    const hasExponent = this.accept((this.byte | CASE_BIT) === (isHex ? LETTER_P : LETTER_E));
    if (!hasPoint && !hasExponent) return this.integer(sign) ?? sign * this.float(0, 0);
    const exponent = hasExponent ? this.readExponent() : 0;
    return exponent === undefined ? undefined : sign * this.float(decimals, exponent);
  }

  protected accept(isWanted: boolean): boolean {
    if (isWanted) this.byte = this.byteAt(++this.length);
    return isWanted;
  }

  protected readSign(): number {
    const sign = this.byte === MINUS ? -1 : 1;
    this.accept(this.byte === MINUS || this.byte === PLUS);
    return sign;
  }

  /** Takes a digit and returns its value, or returns -1. */
  private readDigit(base: number): number {
    const decimal = this.byte - ZERO;
    const letter = (this.byte | CASE_BIT) - LETTER_A;
    const digit = decimal < 10 ? decimal : letter >= 0 ? letter + 10 : -1;
    return this.accept(digit >= 0 && digit < base) ? digit : -1;
  }

  /** Adds digits to the mantissa, and counts them. */
  private readDigits(): number {
    const { base, length } = this;
    for (let digit; (digit = this.readDigit(base)) >= 0;) {
      this.highBits = (this.highBits << 4) | (this.lowBits >>> 28);
      this.lowBits = (this.lowBits << 4) | digit;
      if (this.head < HEAD_LIMIT) this.head = this.head * base + digit;
      else if (this.tail.length < DECIDING_DIGITS) this.tail += "0123456789abcdef"[digit];
      else {
        this.dropped++;
        this.isInexact ||= digit !== 0;
      }
    }
    return this.length - length;
  }

  private readExponent(): number | undefined {
    const sign = this.readSign();
    let value = this.readDigit(10);
    if (value < 0) return undefined;
    for (let digit; (digit = this.readDigit(10)) >= 0;)
      value = Math.min(value * 10 + digit, MAX_EXPONENT);
    return sign * value;
  }

  /** Undefined for a decimal that is too large, which Lua reads as a float. */
  protected integer(sign: number): bigint | undefined {
    const { head, tail } = this;
    if (tail === "") return toBigInt(sign * head);
    const bits = (BigInt(this.highBits) << 32n) | BigInt(this.lowBits >>> 0);
    if (this.base === 16) return BigInt.asIntN(64, BigInt(sign) * bits);
    const value = BigInt(`${sign * head}${tail}`);
    return BigInt.asIntN(64, value) === value ? value : undefined;
  }

  /** The magnitude, of which the last `decimals` digits came after the point. */
  private float(decimals: number, exponent: number): number {
    const { base, head, tail } = this;
    const places = decimals - exponent;
    // Both sides of the division are exact, so its one rounding is the right one.
    if (base === 10 && tail === "" && places >= 0 && places < POWERS_OF_TEN.length)
      return head / POWERS_OF_TEN[places];
    // One more digit stands for all the dropped ones, which can only break a tie.
    const digits = `${head.toString(base)}${tail}${Number(this.isInexact)}`;
    const shift = this.dropped - decimals - 1;
    if (base === 10) return Number(`${digits}e${shift + exponent}`);
    return roundToDouble(BigInt(`0x${digits}`), 4 * shift + exponent);
  }
}

/** mantissa * 2^scale, rounded to nearest with ties to even. */
function roundToDouble(mantissa: bigint, scale: number): number {
  const highest = scale + mantissa.toString(2).length - 1;
  if (mantissa === 0n || highest < LOWEST_BIT - 1) return 0;
  if (highest > HIGHEST_BIT) return Infinity;

  const unit = Math.max(highest - PRECISION + 1, LOWEST_BIT);
  const shift = BigInt(unit - scale);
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

function parseShortDecimal(text: ByteString): Numeric | undefined {
  let [digits, point] = [0, -1];
  for (let at = 0; at < text.length; at++) {
    const byte = text.charCodeAt(at);
    if (byte >= ZERO && byte <= ZERO + 9 && at < EXACT_DIGITS) digits = digits * 10 + (byte - ZERO);
    else if (byte === POINT && point < 0 && at > 0) point = at;
    else return undefined;
  }
  if (point >= 0) return digits / POWERS_OF_TEN[text.length - 1 - point];
  return text === "" ? undefined : toBigInt(digits);
}

/** Undefined if the text is not a numeral. */
export function parseNumeral(text: ByteString): Numeric | undefined {
  // Data files are mostly plain decimals, which are worth reading without making a reader.
  const short = parseShortDecimal(text);
  if (short !== undefined) return short;
  if (PLAIN_FLOAT.test(text)) return Number(text);
  return new NumeralReader((at) => (at < text.length ? text.charCodeAt(at) : -1)).readAll();
}

/** As `parseNumeral`, in place. It calls `pay` with a number of steps as it goes, which may throw. */
export function parseNumeralIn(
  bytes: Uint8Array,
  start: number,
  length: number,
  pay: (steps: number) => void,
  Reader = NumeralReader,
): Numeric | undefined {
  return new Reader((at) => {
    if (at % BYTES_PER_STEP === BYTES_PER_STEP - 1) pay(1);
    return at < length ? bytes[start + at] : -1;
  }).readAll();
}

/** Undefined for a float that has no integer's value. */
export function toInteger(value: Numeric | undefined): bigint | undefined {
  if (typeof value !== "number") return value;
  const fits = Number.isInteger(value) && value >= -(2 ** 63) && value < 2 ** 63;
  return fits ? BigInt(value) : undefined;
}
