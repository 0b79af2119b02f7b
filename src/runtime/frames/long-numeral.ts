/** A numeral may be of any length, but only so much of it matters. This finds that part in batches. */

import { fromBytes, type ByteString } from "../../../lang/bytes.ts";
import { PerStep } from "../../kernel/fuel-prices.ts";
import type { Frame } from "./native.ts";

/** Up to here a string is parsed as it is. */
export const LONG_NUMERAL = 4096;
const BATCH = 1 << 14;
/** No double has more significant digits than this, nor has the midpoint between two. */
const DECIDING_DIGITS = 800;
/** A hexadecimal integer wraps around, so only its last digits count. */
const WRAPPED_DIGITS = 16;
/** An exponent this long outweighs any number of digits. */
const EXPONENT_DIGITS = 12;
const NOT_A_NUMERAL = "";

const SPACES = " \t\n\v\f\r";
const DIGITS = "0123456789";
const HEX_DIGITS = `${DIGITS}abcdefABCDEF`;

type Range = readonly [start: number, end: number];

class Scanner {
  private at: number;
  private readonly end: number;

  constructor(
    private readonly frame: Frame,
    slot: number,
  ) {
    this.at = frame.stringStart(slot);
    this.end = this.at + frame.stringLength(slot);
  }

  /** Passes one of `options`, which are in lower case, and returns it. Or returns "". */
  option(...options: string[]): string {
    const next = this.text([this.at, this.end], 2).toLowerCase();
    const found = options.find((option) => next.startsWith(option)) ?? "";
    this.at += found.length;
    return found;
  }

  run(characters: string): Range {
    const start = this.at;
    this.at = this.skip(characters, [start, this.end]);
    return [start, this.at];
  }

  hasOnlySpacesLeft(): boolean {
    return this.run(SPACES)[1] === this.end;
  }

  withoutLeadingZeros(range: Range): Range {
    return [this.skip("0", range), range[1]];
  }

  text([start, end]: Range, limit: number): ByteString {
    return fromBytes(this.frame.bytes, start, Math.min(end, start + limit));
  }

  /** The deciding digits, and then a 1 if any of the others is not 0. */
  significant(range: Range): ByteString {
    const rest: Range = [Math.min(range[0] + DECIDING_DIGITS, range[1]), range[1]];
    return (
      this.text(range, DECIDING_DIGITS) + (lengthOf(this.withoutLeadingZeros(rest)) ? "1" : "")
    );
  }

  private skip(characters: string, [start, end]: Range): number {
    const isWanted = new Uint8Array(256);
    for (const character of characters) isWanted[character.charCodeAt(0)] = 1;
    for (let at = start; ;) {
      const { bytes } = this.frame;
      const [from, stop] = [at, Math.min(at + BATCH, end)];
      while (at < stop && isWanted[bytes[at]] !== 0) at++;
      this.frame.charge(Math.floor((at - from) / PerStep.parsedBytes));
      if (at < stop || stop === end) return at;
    }
  }
}

const lengthOf = ([start, end]: Range): number => end - start;

/** NaN if it has no digits. */
function readExponent(scanner: Scanner): number {
  const sign = scanner.option("-", "+");
  const digits = scanner.run(DIGITS);
  const value = Number(
    `${sign}0${scanner.text(scanner.withoutLeadingZeros(digits), EXPONENT_DIGITS)}`,
  );
  return lengthOf(digits) === 0 ? NaN : value;
}

/** The digits of a mantissa from its first that is not 0, and how many places they are before the point. */
function normalise(scanner: Scanner, whole: Range, fraction: Range): [ByteString, number] {
  const leading = scanner.withoutLeadingZeros(whole);
  if (lengthOf(leading) === 0) {
    const rest = scanner.withoutLeadingZeros(fraction);
    return [scanner.significant(rest), fraction[0] - rest[0]];
  }
  const first = scanner
    .significant(leading)
    .padEnd(Math.min(lengthOf(leading), DECIDING_DIGITS + 1), "0");
  return [first + scanner.significant(fraction), lengthOf(leading)];
}

/** A short text that `parseNumeral` takes for the same as the string in `slot`. */
export function shortenNumeral(frame: Frame, slot: number): ByteString {
  const scanner = new Scanner(frame, slot);
  scanner.run(SPACES);
  const sign = scanner.option("-", "+");
  const prefix = scanner.option("0x");
  const [digits, marker, placeValue] = prefix ? [HEX_DIGITS, "p", 4] : [DIGITS, "e", 1];
  const whole = scanner.run(digits);
  const hasPoint = scanner.option(".") !== "";
  const fraction = scanner.run(digits);
  const hasExponent = scanner.option(marker) !== "";
  const exponent = hasExponent ? readExponent(scanner) : 0;
  const hasDigits = lengthOf(whole) + lengthOf(fraction) > 0;
  if (!hasDigits || Number.isNaN(exponent) || !scanner.hasOnlySpacesLeft()) return NOT_A_NUMERAL;

  if (!hasPoint && !hasExponent) {
    const last: Range = [Math.max(whole[0], whole[1] - WRAPPED_DIGITS), whole[1]];
    const kept = prefix ? last : scanner.withoutLeadingZeros(whole);
    return `${sign}${prefix}0${scanner.text(kept, DECIDING_DIGITS)}`;
  }
  const [mantissa, places] = normalise(scanner, whole, fraction);
  return `${sign}${prefix}0.${mantissa}${marker}${exponent + places * placeValue}`;
}
