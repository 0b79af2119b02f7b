/** Reads a format of the module `struct`, one field at a time. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkStringInPlace } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";

const MAX_SIZE = 2 ** 31 - 1;
const MAX_INTEGER_SIZE = 32;
const NATIVE_ALIGNMENT = 8;
const ZERO = "0".charCodeAt(0);

/** `c` is a string of a fixed length, and `s` one that a zero ends. */
export type FieldKind = "signed" | "unsigned" | "float" | "filler" | "fixed" | "terminated";

// prettier-ignore
/** Each letter's field, and its size unless a number follows. */
const FIELDS: Readonly<Record<string, readonly [FieldKind, number]>> = {
  b: ["signed", 1], h: ["signed", 2], i: ["signed", 4], l: ["signed", 8],
  B: ["unsigned", 1], H: ["unsigned", 2], I: ["unsigned", 4], L: ["unsigned", 8], T: ["unsigned", 8],
  f: ["float", 4], d: ["float", 8], x: ["filler", 1], c: ["fixed", 1], s: ["terminated", 0],
};
const FIELDS_BY_CODE = Array.from({ length: 256 }, (_, code) => {
  const letter = String.fromCharCode(code);
  return (
    FIELDS[letter] && {
      kind: FIELDS[letter][0],
      size: FIELDS[letter][1],
      takesSize: "iIc".includes(letter),
    }
  );
});

/** The format is the function's first argument. */
export class Format {
  kind: FieldKind = "filler";
  size = 0;
  isLittleEndian = true;
  private maxAlignment = 1;
  private at: number;
  private readonly end: number;

  /** `struct.size` alone passes over the letters and digits that it does not know. */
  constructor(
    private readonly frame: Frame,
    private readonly isLenient = false,
  ) {
    const length = checkStringInPlace(frame, 1);
    this.at = frame.stringStart(1);
    this.end = this.at + length;
  }

  /** Goes to the next field, or gives false at the end. A zero byte ends the format. */
  next(): boolean {
    for (let code = this.peek(); code !== 0; code = this.peek()) {
      this.advance();
      const field = FIELDS_BY_CODE[code];
      if (field === undefined) {
        this.readSetting(String.fromCharCode(code));
        continue;
      }
      this.kind = field.kind;
      this.size = field.takesSize ? this.readSize(field.size) : field.size;
      if (this.size > MAX_INTEGER_SIZE && field.kind !== "fixed")
        throw new Fault(`integral size ${this.size} is larger than limit of ${MAX_INTEGER_SIZE}`);
      return true;
    }
    return false;
  }

  /** Where the field starts, if the one before ends at `offset`. */
  align(offset: number): number {
    const alignment = Math.min(this.size, this.maxAlignment);
    if (alignment <= 1 || this.kind === "fixed") return offset;
    const mask = alignment - 1;
    return offset + ((alignment - (offset & mask)) & mask);
  }

  private peek(): number {
    return this.at < this.end ? this.frame.bytes[this.at] : 0;
  }

  private advance(): void {
    this.frame.charge(1);
    this.at++;
  }

  private readSize(absent: number): number {
    let size: number | undefined;
    for (let digit; (digit = this.peek() - ZERO) >= 0 && digit <= 9; this.advance()) {
      size = (size ?? 0) * 10 + digit;
      if (size > MAX_SIZE) throw new Fault("integral size overflow");
    }
    return size ?? absent;
  }

  private readSetting(letter: string): void {
    if (letter === "<" || letter === ">") this.isLittleEndian = letter === "<";
    else if (letter === "!") {
      const alignment = (this.maxAlignment = this.readSize(NATIVE_ALIGNMENT));
      if (alignment === 0 || (alignment & (alignment - 1)) !== 0)
        throw new Fault(`alignment ${alignment} is not a power of 2`);
    } else if (letter !== " " && !(this.isLenient && /[a-z\d]/i.test(letter)))
      throw new ArgumentFault(1, `invalid format option '${letter}'`);
  }
}
