/** string.upper and lower, for the C locale. `first` is the `a` or `A` of the letters to change. */

import { checkStringInPlace } from "../../src/runtime/arguments.ts";
import type { Frame } from "../../src/runtime/native.ts";
import { BATCH, batchEnd, chargeScan, EVERY_BYTE, wordsOf } from "../batches.ts";
import type { Functions } from "../library.ts";

const UPPER_A = 0x41;
const LOWER_A = 0x61;
const LETTERS = 26;
/** From here on it pays to make a view of words. */
const LONG = 64;

/** Bit 7 is set in each byte of `word` that has reached `from` but not `past`, given as addends. */
function lettersIn(word: number, from: number, past: number): number {
  const low = word & 0x7f7f7f7f;
  return (low + from) & ~(low + past) & ~word & 0x80808080;
}

function flipCase(bytes: Uint8Array, at: number, end: number, to: number, first: number): void {
  const from = Math.imul(0x80 - first, EVERY_BYTE);
  const past = Math.imul(0x80 - first - LETTERS, EVERY_BYTE);
  // The cases differ in bit 5.
  if (end - at >= LONG) {
    const words = wordsOf(bytes);
    for (; end - at >= 4; at += 4, to += 4) {
      const word = words.getInt32(at, true);
      words.setInt32(to, word ^ (lettersIn(word, from, past) >>> 2), true);
    }
  }
  for (; at < end; at++, to++) bytes[to] = bytes[at] ^ (lettersIn(bytes[at], from, past) >>> 2);
}

function changeCase(frame: Frame, first: number): number {
  const length = checkStringInPlace(frame, 1);
  const start = frame.stringStart(1);
  const end = start + length;
  frame.pushFilled(length, (bytes, to) => {
    for (let at = start; at < end; at += BATCH) {
      const stop = batchEnd(at, end);
      chargeScan(frame, stop - at);
      flipCase(bytes, at, stop, to + (at - start), first);
    }
  });
  return 1;
}

export const caseFunctions: Functions = {
  lower: (frame) => changeCase(frame, UPPER_A),
  upper: (frame) => changeCase(frame, LOWER_A),
};
