/** The "n" format takes the longest prefix that could begin a numeral, valid in the end or not. */

import { type ByteString, fromBytes } from "../../lang/bytes.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import type { Budget, ReadBuffer } from "./read-buffer.ts";

const MAX_NUMERAL_LENGTH = 200;
/** A double holds any whole number of this many digits. */
const EXACT_DIGITS = 15;
const LOWER_CASE_BIT = 0x20;
const MINUS = 45;
const ZERO = 48;

type ByteTest = (byte: number) => boolean;

const isSpace: ByteTest = (byte) => byte === 32 || (byte >= 9 && byte <= 13);
const isSign: ByteTest = (byte) => byte === 43 || byte === MINUS;
const isPoint: ByteTest = (byte) => byte === 46;
const isZero: ByteTest = (byte) => byte === ZERO;
const isDigit: ByteTest = (byte) => byte >= ZERO && byte <= ZERO + 9;
const isHexLetter: ByteTest = (byte) => (byte >= 65 && byte <= 70) || (byte >= 97 && byte <= 102);
const isE: ByteTest = (byte) => (byte | LOWER_CASE_BIT) === 101;
const isP: ByteTest = (byte) => (byte | LOWER_CASE_BIT) === 112;
const isX: ByteTest = (byte) => (byte | LOWER_CASE_BIT) === 120;

class NumeralScanner {
  length = 0;
  isTooLong = false;

  constructor(
    private readonly input: ReadBuffer,
    private readonly budget: Budget,
  ) {}

  scan(): void {
    this.accept(isSign(this.peek()));
    const hasZero = this.accept(isZero(this.peek()));
    const isHex = hasZero && this.accept(isX(this.peek()));
    let digits = this.acceptDigits(isHex) + (hasZero && !isHex ? 1 : 0);
    if (this.accept(isPoint(this.peek()))) digits += this.acceptDigits(isHex);
    if (digits === 0 || !this.accept(isHex ? isP(this.peek()) : isE(this.peek()))) return;
    this.accept(isSign(this.peek()));
    this.acceptDigits(false);
  }

  private peek(): number {
    return this.input.peek(this.budget);
  }

  private accept(matches: boolean): boolean {
    if (!matches) return false;
    this.isTooLong = this.length === MAX_NUMERAL_LENGTH;
    if (this.isTooLong) return false;
    this.length++;
    this.input.cursor++;
    return true;
  }

  private acceptDigits(isHex: boolean): number {
    for (let count = 0; ; count++) {
      const byte = this.peek();
      if (!this.accept(isDigit(byte) || (isHex && isHexLetter(byte)))) return count;
    }
  }
}

/** Skips white space and takes a numeral. One that is too long gives the empty string. */
export function scanNumeral(input: ReadBuffer, budget: Budget): ByteString {
  while (isSpace(input.peek(budget))) input.cursor++;
  const scanner = new NumeralScanner(input, budget);
  scanner.scan();
  if (scanner.isTooLong) return "";
  return fromBytes(input.bytes, input.cursor - scanner.length, input.cursor);
}

/**
 * The usual case, without making a string: a short decimal and the white space after it are both
 * in the buffer. Returns false, with nothing taken, for anything else.
 */
export function pushShortDecimal(frame: Frame, input: ReadBuffer): boolean {
  const { bytes, end } = input;
  let at = input.cursor;
  while (at < end && isSpace(bytes[at])) at++;
  const isNegative = at < end && bytes[at] === MINUS;
  if (isNegative) at++;
  let value = 0;
  let digits = 0;
  /** 0 until the point. */
  let divisor = 0;
  for (; at < end && digits <= EXACT_DIGITS; at++) {
    const byte = bytes[at];
    if (isDigit(byte)) {
      value = value * 10 + (byte - ZERO);
      divisor *= 10;
      digits++;
    } else if (isPoint(byte) && divisor === 0) divisor = 1;
    else break;
  }
  if (at === end || !isSpace(bytes[at]) || digits === 0 || digits > EXACT_DIGITS) return false;
  // Both sides of the division are exact, so its one rounding is the right one.
  if (divisor === 0) frame.pushInteger(isNegative ? 0 - value : value);
  else frame.pushFloat((isNegative ? -value : value) / divisor);
  input.cursor = at;
  return true;
}
