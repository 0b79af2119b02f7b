/** Work on long strings, done in batches with a charge for each, so that a limit can stop it. */

import type { Frame } from "../src/runtime/native.ts";

/** The most bytes that a loop looks at between two charges. */
export const BATCH = 0x10000;

const SCANNED_PER_STEP = 32;
const COPIED_PER_STEP = 256;
/** Up to here a loop is cheaper than a call into the engine. */
const SHORT_COPY = 40;
/** Most searches end before they would repay the making of a view. */
const SHORT_SEARCH = 128;
const LOW_BITS = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;

/** Pays for looking at `count` bytes one by one. */
export function chargeScan(frame: Frame, count: number): void {
  if (count >= SCANNED_PER_STEP) frame.charge((count / SCANNED_PER_STEP) | 0);
}

export function batchEnd(at: number, end: number): number {
  return end - at > BATCH ? at + BATCH : end;
}

/** Copies between ranges that do not overlap. */
export function copyBytes(
  frame: Frame,
  source: Uint8Array,
  start: number,
  end: number,
  target: Uint8Array,
  to: number,
): void {
  if (end - start <= SHORT_COPY) {
    while (start < end) target[to++] = source[start++];
    return;
  }
  for (let at = start; at < end; at += BATCH) {
    const stop = batchEnd(at, end);
    frame.charge(1 + (((stop - at) / COPIED_PER_STEP) | 0));
    if (source === target) target.copyWithin(to + at - start, at, stop);
    else target.set(source.subarray(at, stop), to + at - start);
  }
}

/** Skips whole words that do not hold `byte`. */
function skipWords(bytes: Uint8Array, byte: number, at: number, end: number): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset);
  const spread = Math.imul(byte, LOW_BITS);
  for (; end - at >= 8; at += 8) {
    const low = words.getInt32(at, true) ^ spread;
    const high = words.getInt32(at + 4, true) ^ spread;
    // Only a zero byte starts a borrow.
    if (((((low - LOW_BITS) & ~low) | ((high - LOW_BITS) & ~high)) & HIGH_BITS) !== 0) break;
  }
  return at;
}

/** Where `byte` first occurs from `at` on, or else `end`. The caller pays. */
export function indexOfByte(bytes: Uint8Array, byte: number, at: number, end: number): number {
  if (end - at > 2 * SHORT_SEARCH) {
    for (const stop = at + SHORT_SEARCH; at < stop; at++) if (bytes[at] === byte) return at;
    at = skipWords(bytes, byte, at, end);
  }
  while (at < end && bytes[at] !== byte) at++;
  return at;
}

/** As `indexOfByte` in the VM's memory, and paid for. */
export function findByte(frame: Frame, byte: number, at: number, end: number): number {
  for (;;) {
    const stop = batchEnd(at, end);
    const found = indexOfByte(frame.bytes, byte, at, stop);
    chargeScan(frame, found - at);
    if (found < stop || stop === end) return found;
    at = stop;
  }
}

/** How many of the `length` bytes from `left` and from `right` agree before the first difference. */
export function commonLength(frame: Frame, left: number, right: number, length: number): number {
  const bytes = frame.bytes;
  let count = 0;
  for (;;) {
    const stop = batchEnd(count, length);
    while (count < stop && bytes[left + count] === bytes[right + count]) count++;
    if (count < stop || stop === length) return count;
    chargeScan(frame, BATCH);
  }
}

function pushLongPart(frame: Frame, start: number, end: number): number {
  return frame.pushFilled(end - start, (target, to) => {
    copyBytes(frame, frame.bytes, start, end, target, to);
  });
}

/** As `frame.pushSlice`, and paid for. */
export function pushPart(frame: Frame, start: number, end: number): number {
  const length = end - start;
  if (length > BATCH) return pushLongPart(frame, start, end);
  if (length >= COPIED_PER_STEP) frame.charge((length / COPIED_PER_STEP) | 0);
  return frame.pushSlice(start, end);
}
