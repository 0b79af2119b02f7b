/** The "n" format takes the longest prefix that could begin a numeral, valid in the end or not. */

import { type ByteString, fromBytes } from "../../lang/bytes.ts";
import type { Budget, ReadBuffer } from "./read-buffer.ts";

const MAX_NUMERAL_LENGTH = 200;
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
