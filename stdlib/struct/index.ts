/** The module `struct`, as Redis has it. */

import type { Numeric } from "../../lang/numeral.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkNumber,
  checkStringInPlace,
  checkWhole,
  toNumeric,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type CModule, type Functions, prefixed, pushLibrary } from "../library.ts";
import { Format } from "./format.ts";
import { type NumberField, pushNumber, writeNumber } from "./numbers.ts";

const DATA = 2;

/** A value to pack, and its place in the result. For a string, `value` is where its bytes start. */
interface Piece extends NumberField {
  readonly offset: number;
  readonly value: Numeric;
}

const chargeCopy = (frame: Frame, bytes: number): void =>
  frame.charge(Math.floor(bytes / PerStep.copiedBytes));

function checkPiece(frame: Frame, slot: number, format: Format, offset: number): Piece {
  const { kind, size, isLittleEndian } = format;
  if (kind === "fixed" || kind === "terminated") {
    const length = checkStringInPlace(frame, slot);
    // Redis blames the argument after the string.
    if (length < size) throw new ArgumentFault(slot + 1, "string too short");
    return { kind, size: size || length, isLittleEndian, offset, value: frame.stringStart(slot) };
  }
  const number = checkNumber(frame, slot);
  const isExact = kind === "float" || Math.abs(number) <= Number.MAX_SAFE_INTEGER;
  const value = isExact ? number : (toNumeric(frame, slot) as Numeric);
  return { kind, size, isLittleEndian, offset, value };
}

function pack(frame: Frame): number {
  const format = new Format(frame);
  // As in Redis, a nil follows the arguments, which shows in the message for one that is missing.
  frame.pushNil();
  const pieces: Piece[] = [];
  let length = 0;
  while (format.next()) {
    length = format.align(length);
    if (format.kind === "filler") length++;
    else {
      const piece = checkPiece(frame, pieces.length + 2, format, length);
      pieces.push(piece);
      length += piece.size + Number(piece.kind === "terminated");
    }
  }
  chargeCopy(frame, length);
  frame.pushFilled(length, (bytes, start) => {
    bytes.fill(0, start, start + length);
    for (const piece of pieces) {
      const { kind, size, offset, value } = piece;
      if (kind !== "fixed" && kind !== "terminated")
        writeNumber(piece, value, bytes, start + offset);
      else bytes.copyWithin(start + offset, value as number, (value as number) + size);
    }
  });
  return 1;
}

/** `c0` takes its size from the result before it, which it replaces. */
function popSize(frame: Frame, firstResult: number): number {
  const size = frame.top < firstResult ? undefined : toNumeric(frame, frame.top);
  if (size === undefined) throw new Fault("format 'c0' needs a previous size");
  frame.top--;
  return Math.trunc(Number(size));
}

/** How many bytes from `start` come before a zero. */
function lengthToZero(frame: Frame, start: number, end: number): number {
  const { bytes } = frame;
  for (let at = start; at < end; at++) {
    if (bytes[at] === 0) return at - start;
    if ((at - start + 1) % PerStep.scannedBytes === 0) frame.charge(1);
  }
  throw new Fault("unfinished string in data");
}

function checkRoom(size: number, room: number): number {
  if (size >= 0 && size <= room) return size;
  throw new ArgumentFault(DATA, "data string too short");
}

function unpack(frame: Frame): number {
  const format = new Format(frame);
  const length = checkStringInPlace(frame, DATA);
  const data = frame.stringStart(DATA);
  let offset = frame.isNil(3) ? 0 : checkWhole(frame, 3) - 1;
  if (offset === -1) throw new ArgumentFault(3, "offset must be 1 or greater");
  checkRoom(offset, length);
  const firstResult = frame.top + 1;
  while (format.next()) {
    const { kind } = format;
    const start = format.align(offset);
    let size = checkRoom(format.size, length - start);
    if (!frame.reserve(2)) throw new Fault("stack overflow (too many results)");
    if (kind === "terminated") size = lengthToZero(frame, data + start, data + length);
    else if (kind === "fixed" && size === 0)
      size = checkRoom(popSize(frame, firstResult), length - start);
    if (kind === "fixed" || kind === "terminated") {
      chargeCopy(frame, size);
      frame.pushSlice(data + start, data + start + size);
    } else if (kind !== "filler") pushNumber(frame, format, data + start);
    offset = start + size + Number(kind === "terminated");
  }
  return frame.pushInteger(offset + 1) - firstResult + 1;
}

function size(frame: Frame): number {
  const format = new Format(frame, true);
  let length = 0;
  while (format.next()) {
    if (format.kind === "terminated" || (format.kind === "fixed" && format.size === 0))
      throw new ArgumentFault(
        1,
        `option '${format.kind === "fixed" ? "c0" : "s"}' has no fixed size`,
      );
    length = format.align(length) + format.size;
  }
  frame.pushInteger(length);
  return 1;
}

const FUNCTIONS: Functions = { pack, unpack, size };

export const STRUCT: CModule = {
  open: (frame) => (pushLibrary(frame, "struct", FUNCTIONS), 1),
  functions: prefixed("struct.", FUNCTIONS),
};
