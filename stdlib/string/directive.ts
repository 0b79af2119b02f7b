/** One `%` directive of string.format: its flags, width, precision and conversion. */

import { type ByteString, fromBytes } from "../../lang/bytes.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import type { ByteBuffer } from "../buffer.ts";
import { Ascii, isDigit } from "./ascii.ts";

/** What a directive may have besides a width, as bits. */
export const enum Modifier {
  Left = 1,
  Plus = 2,
  Space = 4,
  Alternate = 8,
  Zeros = 16,
  Precision = 32,
  /** Digits, points or flags out of place, which no conversion allows. */
  Stray = 64,
}

const MAX_MODIFIER_BYTES = 20;
const MAX_DIGITS = 2;

function flagOf(byte: number): number {
  switch (byte) {
    case Ascii.Minus:
      return Modifier.Left;
    case Ascii.Plus:
      return Modifier.Plus;
    case Ascii.Space:
      return Modifier.Space;
    case Ascii.Hash:
      return Modifier.Alternate;
    case Ascii.Zero:
      return Modifier.Zeros;
    default:
      return 0;
  }
}

export class Directive {
  modifiers = 0;
  width = 0;
  /** -1 if there is none. */
  precision = -1;
  conversion: ByteString;
  /** Where the conversion is, once the constructor has read so far. */
  at: number;

  /** Reads from `start`, just after the `%`. */
  constructor(
    private readonly frame: Frame,
    private readonly start: number,
    private readonly end: number,
  ) {
    this.at = start;
    if (this.peek() <= Ascii.Nine) this.readModifiers();
    this.conversion = String.fromCharCode(this.peek());
  }

  get isBare(): boolean {
    return this.at === this.start;
  }

  has(modifier: Modifier): boolean {
    return (this.modifiers & modifier) !== 0;
  }

  allowOnly(modifiers: number): void {
    if ((this.modifiers & ~modifiers) === 0) return;
    throw new Fault(`invalid conversion specification: '${this.text()}'`);
  }

  /** The directive as written, for messages. */
  text(): ByteString {
    const conversion = this.conversion === "\0" ? "" : this.conversion;
    return `%${fromBytes(this.frame.bytes, this.start, this.at)}${conversion}`;
  }

  /** Pads what `buffer` holds from `start` on to the width, with spaces. */
  pad(buffer: ByteBuffer, start: number): void {
    const missing = this.width - (buffer.length - start);
    if (missing > 0) {
      buffer.insert(this.has(Modifier.Left) ? buffer.length : start, Ascii.Space, missing);
    }
  }

  /** As `pad`, but the flag `0` puts zeros at `digits`. */
  padNumber(buffer: ByteBuffer, start: number, digits: number): void {
    const missing = this.width - (buffer.length - start);
    if (!this.has(Modifier.Zeros) || this.has(Modifier.Left)) this.pad(buffer, start);
    else if (missing > 0) buffer.insert(digits, Ascii.Zero, missing);
  }

  private peek(): number {
    return this.at < this.end ? this.frame.bytes[this.at] : Ascii.Nul;
  }

  private advance(): void {
    if (++this.at - this.start > MAX_MODIFIER_BYTES) throw new Fault("invalid format (too long)");
  }

  private readNumber(): number {
    let value = 0;
    for (let count = 0; count < MAX_DIGITS && isDigit(this.peek()); count++, this.advance()) {
      value = value * 10 + this.peek() - Ascii.Zero;
    }
    return value;
  }

  private readModifiers(): void {
    for (; flagOf(this.peek()) !== 0; this.advance()) this.modifiers |= flagOf(this.peek());
    this.width = this.readNumber();
    if (this.peek() === Ascii.Dot) {
      this.advance();
      this.modifiers |= Modifier.Precision;
      this.precision = this.readNumber();
    }
    while (isDigit(this.peek()) || this.peek() === Ascii.Dot || flagOf(this.peek()) !== 0) {
      this.modifiers |= Modifier.Stray;
      this.advance();
    }
  }
}
