/** The format strings of string.pack, unpack and packsize. */

import { checkStringInPlace } from "../../src/runtime/frames/arguments.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { Ascii, isDigit } from "./ascii.ts";

export const MAX_PACKED_SIZE = 2 ** 31 - 1;
export const INTEGER_SIZE = 8;

const MAX_INTEGER_SIZE = 16;
const NATIVE_ALIGNMENT = 8;
/** A number that has passed this takes no more digits. */
const LAST_EXTENSIBLE = Math.floor((MAX_PACKED_SIZE - 9) / 10);
const ABSENT = -1;

export const enum Field {
  Signed,
  Unsigned,
  Float,
  /** `c` */
  FixedString,
  /** `s`, where the size is that of the length. */
  CountedString,
  /** `z` */
  TerminatedString,
  /** `x` */
  Filler,
  /** `X` */
  Alignment,
  /** An option that stands for no bytes. */
  Setting,
}

/** Reads the format in the first argument, one option at a time. */
export class PackFormat {
  field = Field.Setting;
  size = 0;
  /** The bytes that alignment puts before the field. */
  padding = 0;
  littleEndian = true;
  private maxAlignment = 1;
  private at: number;
  private readonly end: number;

  constructor(private readonly frame: Frame) {
    const length = checkStringInPlace(frame, 1);
    this.at = frame.stringStart(1);
    this.end = this.at + length;
  }

  /** Moves to the next field, which would start at `offset` but for alignment. */
  advance(offset: number): boolean {
    if (this.peek() === Ascii.Nul) return false;
    this.frame.charge(1);
    this.readOption();
    const wanted = this.field === Field.Alignment ? this.readAlignment() : this.size;
    const alignment = this.field === Field.FixedString ? 1 : Math.min(wanted, this.maxAlignment);
    if (alignment > 1 && (alignment & (alignment - 1)) !== 0) {
      throw new ArgumentFault(1, "format asks for alignment not power of 2");
    }
    this.padding = alignment > 1 ? (alignment - offset) & (alignment - 1) : 0;
    return true;
  }

  private peek(): number {
    return this.at < this.end ? this.frame.bytes[this.at] : Ascii.Nul;
  }

  private readNumber(absent: number): number {
    if (!isDigit(this.peek())) return absent;
    let value = 0;
    while (isDigit(this.peek()) && value <= LAST_EXTENSIBLE) {
      value = value * 10 + this.peek() - Ascii.Zero;
      this.at++;
      // Leading zeros may go on for ever.
      if (value === 0) this.frame.charge(1);
    }
    return value;
  }

  private readIntegerSize(absent: number): number {
    const size = this.readNumber(absent);
    if (size >= 1 && size <= MAX_INTEGER_SIZE) return size;
    throw new Fault(`integral size (${size}) out of limits [1,${MAX_INTEGER_SIZE}]`);
  }

  /** The size of the option after an `X`, which is otherwise ignored. */
  private readAlignment(): number {
    if (this.peek() !== Ascii.Nul) this.readOption();
    const { field, size } = this;
    if (field === Field.FixedString || size === 0) {
      throw new ArgumentFault(1, "invalid next option for option 'X'");
    }
    this.set(Field.Alignment, 0);
    return size;
  }

  private set(field: Field, size: number): void {
    this.field = field;
    this.size = size;
  }

  private readOption(): void {
    const option = String.fromCharCode(this.frame.bytes[this.at++]);
    switch (option) {
      case "b":
        return this.set(Field.Signed, 1);
      case "B":
        return this.set(Field.Unsigned, 1);
      case "h":
        return this.set(Field.Signed, 2);
      case "H":
        return this.set(Field.Unsigned, 2);
      case "i":
        return this.set(Field.Signed, this.readIntegerSize(4));
      case "I":
        return this.set(Field.Unsigned, this.readIntegerSize(4));
      case "l":
      case "j":
        return this.set(Field.Signed, INTEGER_SIZE);
      case "L":
      case "J":
      case "T":
        return this.set(Field.Unsigned, INTEGER_SIZE);
      case "f":
        return this.set(Field.Float, 4);
      case "d":
      case "n":
        return this.set(Field.Float, 8);
      case "c":
        this.set(Field.FixedString, this.readNumber(ABSENT));
        if (this.size === ABSENT) throw new Fault("missing size for format option 'c'");
        return;
      case "s":
        return this.set(Field.CountedString, this.readIntegerSize(INTEGER_SIZE));
      case "z":
        return this.set(Field.TerminatedString, 0);
      case "x":
        return this.set(Field.Filler, 1);
      case "X":
        return this.set(Field.Alignment, 0);
      case "<":
      case "=":
      case ">":
        this.littleEndian = option !== ">";
        return this.set(Field.Setting, 0);
      case "!":
        this.maxAlignment = this.readIntegerSize(NATIVE_ALIGNMENT);
        return this.set(Field.Setting, 0);
      case " ":
        return this.set(Field.Setting, 0);
      default:
        throw new Fault(`invalid format option '${option}'`);
    }
  }
}
