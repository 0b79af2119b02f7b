/** string.gsub, with one loop for each kind of replacement. */

import { checkStringInPlace, optionalIndex, wrongType } from "../../src/runtime/arguments.ts";
import { Fault } from "../../src/runtime/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/native.ts";
import { getIndex } from "../../src/runtime/operations.ts";
import { findByte } from "../batches.ts";
import { ByteBuffer } from "../buffer.ts";
import { Ascii, isDigit } from "./ascii.ts";
import { pushCapture, pushMatch } from "./captures.ts";
import { isAnchored, patternArgument } from "./find.ts";
import { bounds, NO_MATCH, search } from "./matcher.ts";
import { Capture, type Pattern } from "./pattern.ts";

const SUBJECT = 1;
const REPLACEMENT = 3;

/** Walks over the matches. Whatever is not replaced is copied, in runs as long as possible. */
class Substitution {
  readonly buffer: ByteBuffer;
  readonly pattern: Pattern;
  readonly begin: number;
  private readonly end: number;
  private readonly anchored: boolean;
  private matchStart = NO_MATCH;
  private matchEnd = NO_MATCH;
  /** The buffer stands for the subject up to here. */
  private copied: number;
  private count = 0;
  private changed = false;

  constructor(
    private readonly frame: Frame,
    private readonly limit: number,
  ) {
    this.anchored = isAnchored(frame);
    this.pattern = patternArgument(frame, this.anchored);
    this.copied = this.begin = frame.stringStart(SUBJECT);
    this.end = this.begin + frame.stringLength(SUBJECT);
    this.buffer = new ByteBuffer(frame);
  }

  findNext(): boolean {
    const { frame, pattern, begin, end, anchored, count, matchEnd } = this;
    if (count >= this.limit || (anchored && count > 0)) return false;
    const from = count === 0 ? begin : matchEnd;
    this.matchEnd = search(frame, pattern, begin, end, from, anchored, matchEnd);
    if (this.matchEnd === NO_MATCH) return false;
    this.matchStart = bounds[0];
    this.count++;
    frame.charge(1);
    return true;
  }

  /** Leaves the match out, so that what is appended next takes its place. */
  dropMatch(): void {
    this.buffer.appendSlice(this.copied, this.matchStart);
    this.copied = this.matchEnd;
    this.changed = true;
  }

  /** Replaces the match by the value in `slot`, unless that is false or nil. */
  replaceBy(slot: number): void {
    if (!this.frame.isTruthy(slot)) return;
    this.dropMatch();
    if (!this.buffer.appendValue(slot)) {
      throw new Fault(`invalid replacement value (a ${this.frame.typeOf(slot)})`);
    }
  }

  /** Pushes the first capture, or else the whole match. */
  pushKey(): number {
    const { frame, pattern, begin } = this;
    return pushCapture(frame, pattern, begin, Math.min(pattern.captures.length, 1));
  }

  /** Appends what `%` and `digit` stand for. */
  appendCapture(digit: number): void {
    const { frame, pattern, buffer } = this;
    const number = digit === 1 && pattern.captures.length === 0 ? 0 : digit;
    if (number > pattern.captures.length) throw new Fault(`invalid capture index %${number}`);
    if (number === 0 || pattern.captures[number - 1] === Capture.Text) {
      buffer.appendSlice(bounds[2 * number], bounds[2 * number + 1]);
    } else {
      buffer.appendValue(pushCapture(frame, pattern, this.begin, number));
      frame.top--;
    }
  }

  pushResults(): number {
    if (this.changed) {
      this.buffer.appendSlice(this.copied, this.end);
      this.buffer.push();
    } else {
      this.buffer.discard();
      this.frame.pushCopy(SUBJECT);
    }
    this.frame.pushInteger(this.count);
    return 2;
  }
}

/** Appends a replacement string from `at`, where it has a `%`, to its `end`. */
function expandEscapes(frame: Frame, substitution: Substitution, at: number, end: number): void {
  while (at < end) {
    frame.charge(1);
    const escaped = at + 1 < end ? frame.bytes[at + 1] : Ascii.Nul;
    if (isDigit(escaped)) substitution.appendCapture(escaped - Ascii.Zero);
    else if (escaped === Ascii.Percent) substitution.buffer.appendByte(escaped);
    else throw new Fault("invalid use of '%' in replacement string");
    const text = at + 2;
    at = findByte(frame, Ascii.Percent, text, end);
    substitution.buffer.appendSlice(text, at);
  }
}

function replaceByText(frame: Frame, substitution: Substitution): number {
  const length = checkStringInPlace(frame, REPLACEMENT);
  const start = frame.stringStart(REPLACEMENT);
  const end = start + length;
  const firstEscape = findByte(frame, Ascii.Percent, start, end);
  while (substitution.findNext()) {
    substitution.dropMatch();
    substitution.buffer.appendSlice(start, firstEscape);
    if (firstEscape < end) expandEscapes(frame, substitution, firstEscape, end);
  }
  return substitution.pushResults();
}

function replaceByField(frame: Frame, substitution: Substitution): number {
  const top = frame.top;
  while (substitution.findNext()) {
    substitution.replaceBy(frame.rawGet(REPLACEMENT, substitution.pushKey()));
    frame.top = top;
  }
  return substitution.pushResults();
}

function* replaceByIndexing(frame: Frame, substitution: Substitution): Resumable {
  const store = frame.pushNil();
  while (substitution.findNext()) {
    const key = substitution.pushKey();
    let value = frame.rawGet(REPLACEMENT, key);
    if (frame.isNil(value)) {
      substitution.buffer.spill(store);
      value = yield* getIndex(frame, REPLACEMENT, key);
    }
    substitution.replaceBy(value);
    frame.top = store;
  }
  return substitution.pushResults();
}

function* replaceByCalling(frame: Frame, substitution: Substitution): Resumable {
  const store = frame.pushNil();
  while (substitution.findNext()) {
    const callee = frame.pushCopy(REPLACEMENT);
    pushMatch(frame, substitution.pattern, substitution.begin);
    substitution.buffer.spill(store);
    yield frame.call(callee, 1);
    substitution.replaceBy(callee);
    frame.top = store;
  }
  return substitution.pushResults();
}

export function gsub(frame: Frame): number | Resumable {
  const length = checkStringInPlace(frame, SUBJECT);
  checkStringInPlace(frame, 2);
  const limit = optionalIndex(frame, 4, length + 1);
  switch (frame.typeOf(REPLACEMENT)) {
    case "string":
    case "number":
      return replaceByText(frame, new Substitution(frame, limit));
    case "table":
      return frame.hasMetatable(REPLACEMENT)
        ? replaceByIndexing(frame, new Substitution(frame, limit))
        : replaceByField(frame, new Substitution(frame, limit));
    case "function":
      return replaceByCalling(frame, new Substitution(frame, limit));
    default:
      throw wrongType(frame, REPLACEMENT, "string/function/table");
  }
}
