/** string.pack, unpack and packsize. A number passes through `scratch`, low byte first. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkIndex,
  checkInteger,
  checkNumber,
  checkStringInPlace,
  optionalIndex,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { findByte, pushPart } from "../batches.ts";
import { ByteBuffer } from "../buffer.ts";
import type { Functions } from "../library.ts";
import { adoptSlots, attempt } from "./operation.ts";
import { Field, INTEGER_SIZE, MAX_PACKED_SIZE, PackFormat } from "./pack-format.ts";
import { startOffset } from "./positions.ts";

const HALF = 2 ** 32;
const DATA = 2;

const scratch = new Uint8Array(16);
const scratchView = new DataView(scratch.buffer);

function setScratchInteger(value: number): void {
  scratchView.setInt32(0, value, true);
  scratchView.setInt32(4, Math.floor(value / HALF), true);
}

/** What all bytes of an integer from `size` on must be, for it to fit in the ones before. */
function extension(size: number, signed: boolean): number {
  return signed && scratch[size - 1] > 0x7f ? 0xff : 0;
}

/** Whether the integer in the first `size` bytes of `scratch` fits in `narrower` bytes. */
function fits(size: number, narrower: number, signed: boolean): boolean {
  const expected = extension(narrower, signed);
  for (let at = narrower; at < size; at++) if (scratch[at] !== expected) return false;
  return true;
}

function widen(size: number, wider: number, signed: boolean): void {
  const filler = extension(size, signed);
  for (let at = size; at < wider; at++) scratch[at] = filler;
}

function appendScratch(buffer: ByteBuffer, { size, littleEndian }: PackFormat): void {
  const start = buffer.extend(size);
  const bytes = buffer.bytes;
  for (let at = 0; at < size; at++) bytes[start + at] = scratch[littleEndian ? at : size - 1 - at];
}

function loadScratch(bytes: Uint8Array, start: number, { size, littleEndian }: PackFormat): void {
  for (let at = 0; at < size; at++) scratch[littleEndian ? at : size - 1 - at] = bytes[start + at];
}

/** Lua's message calls a missing argument nil here. */
function checkPresent(frame: Frame, slot: number, type: string): void {
  if (slot > frame.top) throw new ArgumentFault(slot, `${type} expected, got nil`);
}

function packInteger(frame: Frame, buffer: ByteBuffer, format: PackFormat, slot: number): void {
  checkPresent(frame, slot, "number");
  const value = checkIndex(frame, slot);
  if (Number.isSafeInteger(value)) setScratchInteger(value);
  else scratchView.setBigInt64(0, checkInteger(frame, slot), true);
  const signed = format.field === Field.Signed;
  if (!fits(INTEGER_SIZE, format.size, signed)) {
    throw new ArgumentFault(slot, signed ? "integer overflow" : "unsigned overflow");
  }
  widen(INTEGER_SIZE, format.size, signed);
  appendScratch(buffer, format);
}

function packFloat(frame: Frame, buffer: ByteBuffer, format: PackFormat, slot: number): void {
  checkPresent(frame, slot, "number");
  const value = checkNumber(frame, slot);
  if (format.size === 4) scratchView.setFloat32(0, value, true);
  else scratchView.setFloat64(0, value, true);
  appendScratch(buffer, format);
}

function packString(frame: Frame, buffer: ByteBuffer, format: PackFormat, slot: number): void {
  checkPresent(frame, slot, "string");
  const length = checkStringInPlace(frame, slot);
  const start = frame.stringStart(slot);
  const end = start + length;
  if (format.field === Field.FixedString) {
    if (length > format.size) throw new ArgumentFault(slot, "string longer than given size");
    buffer.appendSlice(start, end);
    buffer.appendRepeated(0, format.size - length);
  } else if (format.field === Field.CountedString) {
    setScratchInteger(length);
    if (!fits(INTEGER_SIZE, format.size, false)) {
      throw new ArgumentFault(slot, "string length does not fit in given size");
    }
    widen(INTEGER_SIZE, format.size, false);
    appendScratch(buffer, format);
    buffer.appendSlice(start, end);
  } else {
    if (findByte(frame, 0, start, end) < end)
      throw new ArgumentFault(slot, "string contains zeros");
    buffer.appendSlice(start, end);
    buffer.appendByte(0);
  }
}

function pack(frame: Frame): number {
  // The kernel may have lacked only room, which must not change the fuel that this takes.
  const packed = attempt(frame, "packValues");
  if (packed > 0) return adoptSlots(frame, packed);
  const format = new PackFormat(frame);
  const buffer = new ByteBuffer(frame);
  let slot = 1;
  while (format.advance(buffer.length)) {
    if (format.padding > 0) buffer.insert(buffer.length, 0, format.padding);
    switch (format.field) {
      case Field.Signed:
      case Field.Unsigned:
        packInteger(frame, buffer, format, ++slot);
        break;
      case Field.Float:
        packFloat(frame, buffer, format, ++slot);
        break;
      case Field.FixedString:
      case Field.CountedString:
      case Field.TerminatedString:
        packString(frame, buffer, format, ++slot);
        break;
      case Field.Filler:
        buffer.appendByte(0);
    }
  }
  buffer.push();
  return 1;
}

function packsize(frame: Frame): number {
  const format = new PackFormat(frame);
  let total = 0;
  while (format.advance(total)) {
    if (format.field === Field.CountedString || format.field === Field.TerminatedString) {
      throw new ArgumentFault(1, "variable-length format");
    }
    total += format.padding + format.size;
    if (total > MAX_PACKED_SIZE) throw new ArgumentFault(1, "format result too large");
  }
  frame.pushInteger(total);
  return 1;
}

/** Reads an integer into `scratch`, and returns it as a double, which may round it. */
function readInteger(frame: Frame, format: PackFormat, at: number): number {
  const signed = format.field === Field.Signed;
  loadScratch(frame.bytes, at, format);
  widen(format.size, INTEGER_SIZE, signed);
  if (!fits(format.size, INTEGER_SIZE, signed)) {
    throw new Fault(`${format.size}-byte integer does not fit into Lua Integer`);
  }
  return scratchView.getInt32(4, true) * HALF + scratchView.getUint32(0, true);
}

function tooShort(): ArgumentFault {
  return new ArgumentFault(DATA, "data string too short");
}

/** Pushes the value of the field at `at`, if it has one, and returns where the field ends. */
function unpackField(frame: Frame, format: PackFormat, at: number, end: number): number {
  const next = at + format.size;
  switch (format.field) {
    case Field.Signed:
    case Field.Unsigned: {
      const value = readInteger(frame, format, at);
      frame.pushInteger(Number.isSafeInteger(value) ? value : scratchView.getBigInt64(0, true));
      return next;
    }
    case Field.Float:
      loadScratch(frame.bytes, at, format);
      if (format.size === 4) frame.pushFloat(scratchView.getFloat32(0, true));
      else frame.pushFloat(scratchView.getFloat64(0, true));
      return next;
    case Field.FixedString:
      pushPart(frame, at, next);
      return next;
    case Field.CountedString: {
      const length = readInteger(frame, format, at);
      if (length < 0 || length > end - next) throw tooShort();
      pushPart(frame, next, next + length);
      return next + length;
    }
    case Field.TerminatedString: {
      const zero = findByte(frame, 0, at, end);
      if (zero === end) throw new ArgumentFault(DATA, "unfinished string for format 'z'");
      pushPart(frame, at, zero);
      return zero + 1;
    }
    default:
      return next;
  }
}

function unpack(frame: Frame): number {
  const unpacked = attempt(frame, "unpackValues");
  if (unpacked > 0) return adoptSlots(frame, unpacked);
  const format = new PackFormat(frame);
  const length = checkStringInPlace(frame, DATA);
  const offset = startOffset(optionalIndex(frame, 3, 1), length);
  if (offset > length) throw new ArgumentFault(3, "initial position out of string");
  const begin = frame.stringStart(DATA);
  const end = begin + length;
  const top = frame.top;
  let at = begin + offset;
  while (format.advance(at - begin)) {
    if (format.padding + format.size > end - at) throw tooShort();
    if (!frame.reserve(2)) throw new Fault("stack overflow (too many results)");
    at = unpackField(frame, format, at + format.padding, end);
  }
  frame.pushInteger(at - begin + 1);
  return frame.top - top;
}

export const packFunctions: Functions = { pack, packsize, unpack };
