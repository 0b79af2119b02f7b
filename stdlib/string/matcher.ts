/**
 * Runs a compiled pattern over the VM's memory, backtracking on a stack of its own.
 *
 * All positions are addresses in `frame.bytes`. A search runs no Lua code, so all VMs share the
 * state below.
 */

import { Fault } from "../../src/runtime/faults.ts";
import type { Frame } from "../../src/runtime/native.ts";
import { BATCH, batchEnd, chargeScan, commonLength, indexOfByte } from "../batches.ts";
import { ALL_BYTES, type ByteSet } from "./byte-sets.ts";
import { type Item, Kind, MAX_CAPTURES, type Pattern } from "./pattern.ts";

/** How many repetitions may be undecided at once. */
const MAX_CHOICES = 200;
/** Trying an item costs about as much as scanning this many bytes. */
const ITEM_WORK = 4;

export const NO_MATCH = -1;

/** The start and the end of the last match, then of each capture. The next search overwrites it. */
export const bounds = new Int32Array(2 * (MAX_CAPTURES + 1));

// A choice is a repetition that could end elsewhere: its item, where it began, and where it ends now.
const choiceItems = new Int32Array(MAX_CHOICES);
const choiceStarts = new Int32Array(MAX_CHOICES);
const choiceEnds = new Int32Array(MAX_CHOICES);

/** Not yet paid for, in bytes scanned. */
let work = 0;

function pay(frame: Frame): void {
  chargeScan(frame, work);
  work = 0;
}

/** The end of the run of bytes in `set` that starts at `at`. */
function skipRun(frame: Frame, bytes: Uint8Array, set: ByteSet, at: number, end: number): number {
  if (set === ALL_BYTES) return end;
  for (;;) {
    const from = at;
    const stop = batchEnd(at, end);
    while (at < stop && set[bytes[at]] !== 0) at++;
    work += at - from;
    if (at < stop || stop === end) return at;
    pay(frame);
  }
}

// The next two pass over the places where the rest of the pattern cannot start. They give up after a
// batch, since trying such a place does no harm.

function extendLazily(bytes: Uint8Array, { set, follow }: Item, from: number, end: number): number {
  const stop = batchEnd(from, end);
  let at = from;
  while (at < stop && follow[bytes[at]] < set[bytes[at]]) at++;
  work += at - from;
  return at;
}

function giveBack(bytes: Uint8Array, follow: ByteSet, from: number, start: number): number {
  const stop = from - start > BATCH ? from - BATCH : start;
  let at = from;
  while (at > stop && follow[bytes[at]] === 0) at--;
  work += from - at;
  return at;
}

/** The position after the `closer` that balances the byte at `at`. */
function skipBalanced(frame: Frame, closer: number, at: number, end: number): number {
  const bytes = frame.bytes;
  const opener = bytes[at];
  let depth = 1;
  while (++at < end) {
    if (++work > BATCH) pay(frame);
    if (bytes[at] === closer) {
      if (--depth === 0) return at + 1;
    } else if (bytes[at] === opener) {
      depth++;
    }
  }
  return NO_MATCH;
}

/** The position after another copy of a capture's text. */
function skipRepeated(frame: Frame, capture: number, at: number, end: number): number {
  const start = bounds[2 * capture];
  const length = bounds[2 * capture + 1] - start;
  if (length > end - at) return NO_MATCH;
  const common = commonLength(frame, start, at, length);
  work += common % BATCH;
  return common === length ? at + length : NO_MATCH;
}

function pushChoice(depth: number, index: number, start: number, end: number): number {
  if (depth === MAX_CHOICES) throw new Fault("pattern too complex");
  choiceItems[depth] = index;
  choiceStarts[depth] = start;
  choiceEnds[depth] = end;
  return depth + 1;
}

/** The end of the match that starts at `at`, in the subject from `begin` to `end`. */
function matchAt(frame: Frame, pattern: Pattern, begin: number, end: number, at: number): number {
  const bytes = frame.bytes;
  const items = pattern.items;
  let index = 0;
  let depth = 0;
  for (;;) {
    if ((work += ITEM_WORK) > BATCH) pay(frame);
    const item = items[index++];
    const set = item.set;
    // Each case continues if its item matches, and breaks if not.
    switch (item.kind) {
      case Kind.One:
        if (at === end || set[bytes[at]] === 0) break;
        at++;
        continue;
      case Kind.Greedy: {
        const start = at;
        at = skipRun(frame, bytes, set, at, end);
        if (at > start) depth = pushChoice(depth, index - 1, start, at);
        continue;
      }
      case Kind.Possessive:
        at = skipRun(frame, bytes, set, at, end);
        continue;
      case Kind.Lazy:
        at = extendLazily(bytes, item, at, end);
        if (at < end && set[bytes[at]] !== 0) depth = pushChoice(depth, index - 1, at, at);
        continue;
      case Kind.Optional:
        if (at < end && set[bytes[at]] !== 0) depth = pushChoice(depth, index - 1, at, ++at);
        continue;
      case Kind.Mark:
        bounds[item.operand] = at;
        continue;
      case Kind.Repeat:
        at = skipRepeated(frame, item.operand, at, end);
        if (at === NO_MATCH) break;
        continue;
      case Kind.Balance:
        if (at === end || set[bytes[at]] === 0) break;
        at = skipBalanced(frame, item.operand, at, end);
        if (at === NO_MATCH) break;
        continue;
      case Kind.Frontier:
        if (set[at > begin ? bytes[at - 1] : 0] >= set[at < end ? bytes[at] : 0]) break;
        continue;
      case Kind.SubjectEnd:
        if (at !== end) break;
        continue;
      case Kind.Malformed:
        throw new Fault(pattern.problem);
      case Kind.Accept:
        return at;
    }

    // Revise the latest choice, and keep it only if it has more to offer.
    if (depth === 0) return NO_MATCH;
    const latest = depth - 1;
    index = choiceItems[latest];
    const chosen = items[index++];
    if (chosen.kind === Kind.Lazy) {
      at = extendLazily(bytes, chosen, choiceEnds[latest] + 1, end);
      if (at === end || chosen.set[bytes[at]] === 0) depth = latest;
    } else {
      at = giveBack(bytes, chosen.follow, choiceEnds[latest] - 1, choiceStarts[latest]);
      if (at === choiceStarts[latest]) depth = latest;
    }
    choiceEnds[latest] = at;
  }
}

/** Passes over up to a batch of places where no match can start. */
function skipToStart(bytes: Uint8Array, pattern: Pattern, from: number, end: number): number {
  const stop = batchEnd(from, end);
  const { first, firstByte } = pattern;
  let at = from;
  if (firstByte >= 0) at = indexOfByte(bytes, firstByte, at, stop);
  else while (at < stop && first[bytes[at]] === 0) at++;
  work += at - from;
  return at;
}

/**
 * Looks in the subject from `begin` to `end` for the first match that starts at `from` or, unless
 * `anchored`, later. A match that ends at `previousEnd` does not count. Returns the match's end, and
 * leaves the rest in `bounds`.
 */
export function search(
  frame: Frame,
  pattern: Pattern,
  begin: number,
  end: number,
  from: number,
  anchored: boolean,
  previousEnd: number,
): number {
  work = 0;
  for (let start = from; start <= end; start++) {
    if (!anchored) start = skipToStart(frame.bytes, pattern, start, end);
    const stop = matchAt(frame, pattern, begin, end, start);
    if (stop !== NO_MATCH && stop !== previousEnd) {
      bounds[0] = start;
      bounds[1] = stop;
      pay(frame);
      return stop;
    }
    if (anchored) break;
  }
  pay(frame);
  return NO_MATCH;
}
