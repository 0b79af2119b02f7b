/** The utf8 library. Like Lua it knows the original encoding, of up to six bytes and 31 bits. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkIndex,
  checkStringInPlace,
  optionalIndex,
  toNumeric,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { batchEnd, chargeScan } from "../batches.ts";
import { ByteBuffer } from "../buffer.ts";
import { type Functions, pushLibrary } from "../library.ts";
import { CODE_ITERATOR } from "./index.wasm.ts";

const CHARACTER_PATTERN = "[\0-\x7f\xc2-\xfd][\x80-\xbf]*";
const INVALID_CODE = "invalid UTF-8 code";
const MAX_CODE = 0x7fffffff;
const MAX_UNICODE = 0x10ffff;
const FIRST_SURROGATE = 0xd800;
const LAST_SURROGATE = 0xdfff;
const MAX_SIZE = 6;
const INVALID = -1;
/** A walk pays for its bytes whenever its position has none of these bits. */
const WALK_MASK = 0xfff;

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** The first byte holds 7 bits alone. Otherwise n bytes hold 5n + 1. */
function encodedSize(code: number): number {
  return code < 0x80 ? 1 : ((35 - Math.clz32(code)) / 5) | 0;
}

/** The code of the sequence at `at`, which then takes `encodedSize(code)` bytes, or INVALID. */
function decode(bytes: Uint8Array, at: number, end: number, lax: boolean): number {
  const lead = bytes[at];
  if (lead < 0x80) return lead;
  const size = Math.clz32(~(lead << 24));
  if (size < 2 || size > MAX_SIZE || size > end - at) return INVALID;
  let code = lead & (0x7f >> size);
  for (let index = 1; index < size; index++) {
    const byte = bytes[at + index];
    if (!isContinuation(byte)) return INVALID;
    code = (code << 6) | (byte & 0x3f);
  }
  if (encodedSize(code) !== size) return INVALID;
  const isUnicode = code < FIRST_SURROGATE || (code > LAST_SURROGATE && code <= MAX_UNICODE);
  return lax || isUnicode ? code : INVALID;
}

function appendEncoded(buffer: ByteBuffer, code: number): void {
  const size = encodedSize(code);
  const start = buffer.extend(size);
  for (let at = start + size - 1; at > start; at--, code >>= 6) {
    buffer.bytes[at] = 0x80 | (code & 0x3f);
  }
  buffer.bytes[start] = size === 1 ? code : (0xff00 >> size) | code;
}

/** A position argument as counted from the front. One far outside the string ends up just outside. */
function positionArgument(frame: Frame, slot: number, absent: number, length: number): number {
  const position = optionalIndex(frame, slot, absent);
  return position >= 0
    ? Math.min(position, length + 2) | 0
    : Math.max(length + position + 1, 0) | 0;
}

/** Moves by `step` from an offset in the string argument to where a character or the string ends. */
function skipContinuations(frame: Frame, offset: number, step: number): number {
  const bytes = frame.bytes;
  const begin = frame.stringStart(1);
  const length = frame.stringLength(1);
  for (; ; offset += step) {
    if ((offset & WALK_MASK) === WALK_MASK) chargeScan(frame, WALK_MASK);
    if (offset <= 0 || offset >= length || !isContinuation(bytes[begin + offset])) return offset;
  }
}

function char(frame: Frame): number {
  const buffer = new ByteBuffer(frame);
  frame.charge(frame.top >> 1);
  for (let slot = 1; slot <= frame.top; slot++) {
    const code = checkIndex(frame, slot);
    if (code < 0 || code > MAX_CODE) throw new ArgumentFault(slot, "value out of range");
    appendEncoded(buffer, code);
  }
  buffer.push();
  return 1;
}

function len(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const first = positionArgument(frame, 2, 1, length);
  const last = positionArgument(frame, 3, -1, length);
  const lax = frame.isTruthy(4);
  if (first < 1 || first > length + 1) throw new ArgumentFault(2, "initial position out of bounds");
  if (last > length) throw new ArgumentFault(3, "final position out of bounds");
  const bytes = frame.bytes;
  const begin = frame.stringStart(1);
  let count = 0;
  for (let at = begin + first - 1; at < begin + last;) {
    const stop = batchEnd(at, begin + last);
    chargeScan(frame, stop - at);
    for (; at < stop; count++) {
      const code = decode(bytes, at, begin + length, lax);
      if (code === INVALID) {
        frame.pushNil();
        frame.pushInteger(at - begin + 1);
        return 2;
      }
      at += encodedSize(code);
    }
  }
  frame.pushInteger(count);
  return 1;
}

function codepoint(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const first = positionArgument(frame, 2, 1, length);
  const last = positionArgument(frame, 3, first, length);
  const lax = frame.isTruthy(4);
  if (first < 1) throw new ArgumentFault(2, "out of bounds");
  if (last > length) throw new ArgumentFault(3, "out of bounds");
  if (first > last) return 0;
  if (!frame.reserve(last - first + 1)) throw new Fault("stack overflow (string slice too long)");
  frame.charge((last - first) >> 2);
  const begin = frame.stringStart(1);
  let count = 0;
  for (let at = begin + first - 1; at < begin + last; count++) {
    const code = decode(frame.bytes, at, begin + length, lax);
    if (code === INVALID) throw new Fault(INVALID_CODE);
    frame.pushInteger(code);
    at += encodedSize(code);
  }
  return count;
}

function offset(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const count = checkIndex(frame, 2);
  const from = positionArgument(frame, 3, count >= 0 ? 1 : length + 1, length) - 1;
  if (from < 0 || from > length) throw new ArgumentFault(3, "position out of bounds");
  let at = from;
  if (count === 0) {
    at = skipContinuations(frame, at, -1);
  } else if (at < length && isContinuation(frame.bytes[frame.stringStart(1) + at])) {
    throw new Fault("initial position is a continuation byte");
  }
  // The character at the initial position is the first one going forwards, but not going back.
  let moves = count > 0 ? count - 1 : -count;
  const step = count > 0 ? 1 : -1;
  const limit = count > 0 ? length : 0;
  for (; moves > 0 && at !== limit; moves--) at = skipContinuations(frame, at + step, step);
  chargeScan(frame, Math.abs(at - from) & WALK_MASK);
  if (moves > 0) frame.pushNil();
  else frame.pushInteger(at + 1);
  return 1;
}

/** The iterator's control value, or 0 for anything but an integer. */
function previousPosition(frame: Frame): number {
  const position = frame.isInteger(2) ? frame.number(2) : Number(toNumeric(frame, 2));
  return Number.isInteger(position) ? position : 0;
}

function nextCode(frame: Frame, lax: boolean): number {
  const length = checkStringInPlace(frame, 1);
  const previous = previousPosition(frame);
  if (previous < 0 || previous >= length) return 0;
  const at = skipContinuations(frame, previous | 0, 1);
  if (at === length) return 0;
  const bytes = frame.bytes;
  const begin = frame.stringStart(1);
  const code = decode(bytes, begin + at, begin + length, lax);
  if (code === INVALID) throw new Fault(INVALID_CODE);
  const next = at + encodedSize(code);
  if (next < length && isContinuation(bytes[begin + next])) throw new Fault(INVALID_CODE);
  frame.pushInteger(at + 1);
  frame.pushInteger(code);
  return 2;
}

/** Its upvalues are the strict iterator and the lax one. */
function codes(frame: Frame): number {
  if (checkStringInPlace(frame, 1) > 0 && isContinuation(frame.bytes[frame.stringStart(1)])) {
    throw new ArgumentFault(1, INVALID_CODE);
  }
  frame.pushUpvalue(frame.isTruthy(2) ? 2 : 1);
  frame.pushCopy(1);
  frame.pushInteger(0);
  return 3;
}

const functions: Functions = { char, codepoint, len, offset };
const nextStrictCode = (frame: Frame): number => nextCode(frame, false);
const nextLaxCode = (frame: Frame): number => nextCode(frame, true);

/** Pushes the library and returns its slot. */
export function openUtf8(frame: Frame): number {
  const library = pushLibrary(frame, "utf8", functions);
  frame.rawSetField(library, "charpattern", frame.pushString(CHARACTER_PATTERN));
  frame.pushBuiltin(CODE_ITERATOR, nextStrictCode);
  frame.pushBuiltin("utf8.codes lax iterator", nextLaxCode);
  frame.rawSetField(library, "codes", frame.pushBuiltin("utf8.codes", codes, 2));
  frame.top = library;
  return library;
}
