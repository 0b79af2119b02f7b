/** The string functions that need no pattern or format. */

import {
  checkIndex,
  checkStringInPlace,
  checkType,
  optionalIndex,
} from "../../src/runtime/arguments.ts";
import { dumpFunction } from "../../src/runtime/chunks.ts";
import { ArgumentFault, Fault } from "../../src/runtime/faults.ts";
import type { Frame } from "../../src/runtime/native.ts";
import { BATCH, batchEnd, chargeScan, copyBytes, pushPart } from "../batches.ts";
import { ByteBuffer } from "../buffer.ts";
import type { Functions } from "../library.ts";
import { endOffset, startOffset } from "./positions.ts";

const MAX_REPEATED_LENGTH = 2 ** 31 - 1;

function len(frame: Frame): number {
  frame.pushInteger(checkStringInPlace(frame, 1));
  return 1;
}

function sub(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const from = startOffset(checkIndex(frame, 2), length);
  const to = endOffset(optionalIndex(frame, 3, -1), length);
  const start = frame.stringStart(1);
  pushPart(frame, start + Math.min(from, to), start + to);
  return 1;
}

function byte(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const first = optionalIndex(frame, 2, 1);
  const from = startOffset(first, length);
  const to = endOffset(optionalIndex(frame, 3, first), length);
  if (from >= to) return 0;
  if (!frame.reserve(to - from)) throw new Fault("stack overflow (string slice too long)");
  const start = frame.stringStart(1);
  frame.charge((to - from) >> 3);
  for (let at = from; at < to; at++) frame.pushInteger(frame.bytes[start + at]);
  return to - from;
}

function char(frame: Frame): number {
  const buffer = new ByteBuffer(frame);
  frame.charge(frame.top >> 2);
  for (let slot = 1; slot <= frame.top; slot++) {
    const code = checkIndex(frame, slot);
    if (code < 0 || code > 0xff) throw new ArgumentFault(slot, "value out of range");
    buffer.appendByte(code);
  }
  buffer.push();
  return 1;
}

function reverseBytes(bytes: Uint8Array, start: number, end: number, to: number): void {
  for (let at = start; at < end; at++) bytes[to--] = bytes[at];
}

function reverse(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const start = frame.stringStart(1);
  const end = start + length;
  frame.pushFilled(length, (bytes, to) => {
    for (let at = start; at < end; at += BATCH) {
      const stop = batchEnd(at, end);
      chargeScan(frame, stop - at);
      reverseBytes(bytes, at, stop, to + (end - 1 - at));
    }
  });
  return 1;
}

function rep(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const count = checkIndex(frame, 2);
  const gap = frame.isNil(3) ? 0 : checkStringInPlace(frame, 3);
  if (count <= 0 || length + gap === 0) {
    frame.pushString("");
    return 1;
  }
  if ((length + gap) * count > MAX_REPEATED_LENGTH) throw new Fault("resulting string too large");
  const total = ((length + gap) * count - gap) | 0;
  const text = frame.stringStart(1);
  const separator = gap === 0 ? 0 : frame.stringStart(3);
  frame.pushFilled(total, (bytes, to) => {
    copyBytes(frame, bytes, text, text + length, bytes, to);
    if (count === 1) return;
    copyBytes(frame, bytes, separator, separator + gap, bytes, to + length);
    for (let done = length + gap; done < total; done *= 2) {
      copyBytes(frame, bytes, to, to + Math.min(done, total - done), bytes, to + done);
    }
  });
  return 1;
}

function dump(frame: Frame): number {
  checkType(frame, 1, "function");
  const chunk = dumpFunction(frame, 1, frame.isTruthy(2));
  if (chunk === undefined) throw new Fault("unable to dump given function");
  chargeScan(frame, chunk.length);
  frame.pushString(chunk);
  return 1;
}

export const basicFunctions: Functions = {
  byte,
  char,
  dump,
  len,
  rep,
  reverse,
  sub,
};
