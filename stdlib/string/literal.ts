/** `%q`: a value as Lua source that reads back the same. */

import type { ByteString } from "../../lang/bytes.ts";
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { formatHexadecimal, hasSignBit } from "../../src/value/float-format.ts";
import { batchEnd } from "../batches.ts";
import type { ByteBuffer } from "../buffer.ts";
import { Ascii, isDigit } from "./ascii.ts";

const MIN_INTEGER = -(2n ** 63n);
const ESCAPE_DIGITS = 3;

function appendQuoted(frame: Frame, buffer: ByteBuffer, at: number, end: number): void {
  buffer.appendByte(Ascii.Quote);
  while (at < end) {
    const stop = batchEnd(at, end);
    frame.charge((stop - at) >> 4);
    for (; at < stop; at++) {
      const byte = frame.bytes[at];
      if (byte === Ascii.Quote || byte === Ascii.Backslash || byte === Ascii.Newline) {
        buffer.appendByte(Ascii.Backslash);
        buffer.appendByte(byte);
      } else if (byte < Ascii.Space || byte === Ascii.Delete) {
        const digitFollows = at + 1 < end && isDigit(frame.bytes[at + 1]);
        buffer.appendByte(Ascii.Backslash);
        buffer.appendDigits(byte, digitFollows ? ESCAPE_DIGITS : 1);
      } else {
        buffer.appendByte(byte);
      }
    }
  }
  buffer.appendByte(Ascii.Quote);
}

function floatLiteral(value: number): ByteString {
  if (Number.isNaN(value)) return "(0/0)";
  const magnitude = Math.abs(value);
  const text = magnitude === Infinity ? "1e9999" : `0x${formatHexadecimal(magnitude, -1)}`;
  return hasSignBit(value) ? `-${text}` : text;
}

function integerLiteral(value: bigint): ByteString {
  // In decimal the smallest integer would read as a float.
  return value === MIN_INTEGER ? "0x8000000000000000" : String(value);
}

export function appendLiteral(frame: Frame, buffer: ByteBuffer, slot: number): void {
  switch (frame.typeOf(slot)) {
    case "string": {
      const start = frame.stringStart(slot);
      return appendQuoted(frame, buffer, start, start + frame.stringLength(slot));
    }
    case "number":
      if (frame.isFloat(slot)) return buffer.appendText(floatLiteral(frame.number(slot)));
      return buffer.appendText(integerLiteral(frame.integer(slot)));
    case "boolean":
      return buffer.appendText(String(frame.isTruthy(slot)));
    case "nil":
      return buffer.appendText("nil");
    default:
      throw new ArgumentFault(slot, "value has no literal form");
  }
}
