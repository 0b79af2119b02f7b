import type { Frame } from "../../src/runtime/native.ts";
import {
  BATCH,
  batchEnd,
  chargeScan,
  commonLength,
  SHORT_SEARCH,
  skipWords,
  wordsOf,
} from "../batches.ts";
import { NO_MATCH } from "./matcher.ts";

/** Starting a comparison costs about as much as scanning this many bytes. */
const COMPARISON_WORK = 8;

/**
 * Where the `length` bytes at `text` first occur between `from` and `end`, all in the VM's memory.
 * It compares only where the first and the last byte agree.
 */
export function searchPlain(
  frame: Frame,
  text: number,
  length: number,
  from: number,
  end: number,
): number {
  if (length === 0) return from;
  const bytes = frame.bytes;
  const distance = length - 1;
  const first = bytes[text];
  const last = bytes[text + distance];
  const limit = end - distance;
  let words: DataView | undefined;
  let work = 0;
  for (let at = from; at < limit;) {
    const start = at;
    if (at - from >= SHORT_SEARCH) {
      at = skipWords((words ??= wordsOf(bytes)), first, last, distance, at, batchEnd(at, limit));
    }
    const stop = Math.min(at + SHORT_SEARCH, limit);
    while (at < stop && (bytes[at] !== first || bytes[at + distance] !== last)) at++;
    work += at - start;
    if (at < stop) {
      const common = commonLength(frame, text, at, distance);
      work += COMPARISON_WORK + (common % BATCH);
      if (common === distance) {
        chargeScan(frame, work);
        return at;
      }
      at++;
    }
    if (work > BATCH) {
      chargeScan(frame, work);
      work = 0;
    }
  }
  chargeScan(frame, work);
  return NO_MATCH;
}
