/** Work on long strings, done in batches with a charge for each, so that a limit can stop it. */

import type { Frame } from "../src/runtime/native.ts";

/** The most bytes that a loop looks at between two charges. */
export const BATCH = 0x10000;
/** Multiplying a byte by this repeats it through a 32-bit word. */
export const EVERY_BYTE = 0x01010101;

const SCANNED_PER_STEP = 32;
const COPIED_PER_STEP = 256;
/** Up to here a loop is cheaper than a call into the engine. */
const SHORT_COPY = 40;
/** Most searches end before they would repay the making of a view. */
export const SHORT_SEARCH = 96;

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

/** Only a zero byte starts a borrow. */
function hasZeroByte(word: number): boolean {
  return ((word - 0x01010101) & ~word & 0x80808080) !== 0;
}

/**
 * Skips four places at a time while none has the byte `first` with `last` `distance` bytes on.
 * `end` bounds the places, not the bytes read.
 */
export function skipWords(
  words: DataView,
  first: number,
  last: number,
  distance: number,
  at: number,
  end: number,
): number {
  const firsts = Math.imul(first, EVERY_BYTE);
  const lasts = Math.imul(last, EVERY_BYTE);
  for (const stop = end - 3; at < stop; at += 4) {
    const differences =
      (words.getInt32(at, true) ^ firsts) | (words.getInt32(at + distance, true) ^ lasts);
    if (hasZeroByte(differences)) break;
  }
  return at;
}

export function wordsOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset);
}

/** Where `byte` first occurs from `at` on, or else `end`. The caller pays. */
export function indexOfByte(bytes: Uint8Array, byte: number, at: number, end: number): number {
  if (end - at > 2 * SHORT_SEARCH) {
    for (const stop = at + SHORT_SEARCH; at < stop; at++) if (bytes[at] === byte) return at;
    at = skipWords(wordsOf(bytes), byte, byte, 0, at, end);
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
