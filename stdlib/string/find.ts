/** string.find, match and gmatch. */

import { checkStringInPlace, optionalIndex } from "../../src/runtime/arguments.ts";
import type { Frame } from "../../src/runtime/native.ts";
import { batchEnd, chargeScan } from "../batches.ts";
import type { Functions } from "../library.ts";
import { Ascii } from "./ascii.ts";
import { SET_SIZE } from "./byte-sets.ts";
import { pushCaptures, pushMatch } from "./captures.ts";
import { bounds, NO_MATCH, search } from "./matcher.ts";
import { cacheEntry, getPattern } from "./pattern-cache.ts";
import type { Pattern } from "./pattern.ts";
import { searchPlain } from "./plain-search.ts";
import { startOffset } from "./positions.ts";

const SUBJECT = 1;
const PATTERN = 2;

const SPECIALS = new Uint8Array(SET_SIZE);
for (const special of "^$*+?.([%-") SPECIALS[special.charCodeAt(0)] = 1;

function hasSpecials(frame: Frame, at: number, end: number): boolean {
  const bytes = frame.bytes;
  while (at < end) {
    const stop = batchEnd(at, end);
    chargeScan(frame, stop - at);
    for (; at < stop; at++) if (SPECIALS[bytes[at]] !== 0) return true;
  }
  return false;
}

/** Whether the pattern argument starts with `^`. */
export function isAnchored(frame: Frame): boolean {
  return frame.stringLength(PATTERN) > 0 && frame.bytes[frame.stringStart(PATTERN)] === Ascii.Caret;
}

/** The pattern argument, without its anchor. */
export function patternArgument(frame: Frame, anchored: boolean): Pattern {
  const start = frame.stringStart(PATTERN);
  return getPattern(frame, anchored ? start + 1 : start, start + frame.stringLength(PATTERN));
}

/** Checks the three arguments that all these functions have, and returns the offset to start at. */
function checkSearch(frame: Frame): number {
  const length = checkStringInPlace(frame, SUBJECT);
  checkStringInPlace(frame, PATTERN);
  return startOffset(optionalIndex(frame, 3, 1), length);
}

function notFound(frame: Frame): number {
  frame.pushNil();
  return 1;
}

/** Returns the pattern if it matches. */
function searchOnce(frame: Frame, begin: number, from: number, end: number): Pattern | undefined {
  const anchored = isAnchored(frame);
  const pattern = patternArgument(frame, anchored);
  const stop = search(frame, pattern, begin, end, from, anchored, NO_MATCH);
  return stop === NO_MATCH ? undefined : pattern;
}

function find(frame: Frame): number {
  const offset = checkSearch(frame);
  const begin = frame.stringStart(SUBJECT);
  const end = begin + frame.stringLength(SUBJECT);
  if (begin + offset > end) return notFound(frame);

  const text = frame.stringStart(PATTERN);
  const length = frame.stringLength(PATTERN);
  if (frame.isTruthy(4) || !hasSpecials(frame, text, text + length)) {
    const start = searchPlain(frame, text, length, begin + offset, end);
    if (start === NO_MATCH) return notFound(frame);
    frame.pushInteger(start - begin + 1);
    frame.pushInteger(start - begin + length);
    return 2;
  }

  const pattern = searchOnce(frame, begin, begin + offset, end);
  if (pattern === undefined) return notFound(frame);
  frame.pushInteger(bounds[0] - begin + 1);
  frame.pushInteger(bounds[1] - begin);
  return 2 + pushCaptures(frame, pattern, begin);
}

function match(frame: Frame): number {
  const offset = checkSearch(frame);
  const begin = frame.stringStart(SUBJECT);
  const pattern = searchOnce(frame, begin, begin + offset, begin + frame.stringLength(SUBJECT));
  return pattern === undefined ? notFound(frame) : pushMatch(frame, pattern, begin);
}

function gmatch(frame: Frame): number {
  let offset = checkSearch(frame);
  let hasMatched = false;
  const text = frame.stringStart(PATTERN);
  const entry = cacheEntry(frame.bytes, text, text + frame.stringLength(PATTERN));

  function nextMatch(frame: Frame): number {
    const subject = frame.pushUpvalue(SUBJECT);
    const source = frame.pushUpvalue(PATTERN);
    if (!frame.isString(subject) || !frame.isString(source)) return 0;
    const start = frame.stringStart(source);
    const pattern = getPattern(frame, start, start + frame.stringLength(source), entry);
    const begin = frame.stringStart(subject);
    const end = begin + frame.stringLength(subject);
    const from = begin + offset;
    const stop = search(frame, pattern, begin, end, from, false, hasMatched ? from : NO_MATCH);
    if (stop === NO_MATCH) return 0;
    const count = pushMatch(frame, pattern, begin);
    offset = stop - begin;
    hasMatched = true;
    return count;
  }

  frame.pushCopy(SUBJECT);
  frame.pushCopy(PATTERN);
  frame.pushNative(nextMatch, 2);
  return 1;
}

export const findFunctions: Functions = { find, gmatch, match };
