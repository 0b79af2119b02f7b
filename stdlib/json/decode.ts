/** `json.decode`: starting the kernel's decoder, and the wording of errors. */

import { fromBytes, type ByteString } from "../../lang/bytes.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { checkType } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { type Job, runJob, startDecoding } from "../codec/driving.ts";
import { Level, Slot } from "../codec/protocol.ts";
import { inBatches, sideModuleOf } from "../library.ts";
import { pushNull } from "./markers.ts";
import { JsonError, MAX_DEPTH } from "./protocol.ts";

const BYTE_ORDER_MARK = "\xef\xbb\xbf";
const NEWLINE = 0x0a;
const isContinuation = (byte: number): boolean => (byte & 0xc0) === 0x80;

const EXPECTED: Readonly<Record<number, string>> = {
  [JsonError.noValue]: "a value",
  [JsonError.noKey]: "a key in double quotes",
  [JsonError.noColon]: "':'",
  [JsonError.noEnd]: "the end of the text",
  [JsonError.noDigit]: "a digit",
  [JsonError.noQuote]: "the string's closing quote",
};

/** Up to `count` bytes of the text. */
function excerpt(frame: Frame, offset: number, count: number): ByteString {
  const start = frame.stringStart(Slot.argument);
  const end = Math.min(offset + count, frame.stringLength(Slot.argument));
  return fromBytes(frame.bytes, start + offset, start + end);
}

/** A column counts characters. All three count from 1. */
function faultAt(frame: Frame, offset: number, problem: string): Fault {
  const start = frame.stringStart(Slot.argument);
  let [line, column] = [1, 1];
  const count = (from: number, bytes: number): void => {
    for (const byte of frame.bytes.subarray(start + from, start + from + bytes)) {
      if (byte === NEWLINE) [line, column] = [line + 1, 1];
      else if (!isContinuation(byte)) column++;
    }
  };
  inBatches(frame, offset, count, PerStep.scannedBytes);
  return new Fault(
    `invalid JSON at line ${line}, column ${column} (byte ${offset + 1}): ${problem}`,
  );
}

function describeToken(frame: Frame, offset: number): string {
  const text = excerpt(frame, offset, 16);
  if (text === "") return "the end of the text";
  const token = /^(\w+|[ -~])/.exec(text);
  return token ? `'${token[0]}'` : `the byte 0x${text.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

/** In UTF-16 and UTF-32, a text starts with a mark of these bytes, or with ASCII padded by zeros. */
function isWideText(frame: Frame): boolean {
  return /\0[^]|[^]\0|[\xfe\xff]{2}/.test(excerpt(frame, 0, 2));
}

function problemOf(frame: Frame, stop: number, offset: number): string {
  if (isWideText(frame)) return "the text seems to be UTF-16 or UTF-32, and must be UTF-8";
  if (stop === JsonError.hugeNumber) return "the number is too large";
  if (stop === JsonError.tooDeep) return `nested more than ${MAX_DEPTH} deep`;
  if (stop === JsonError.badEscape) return "invalid escape in a string";
  if (stop === JsonError.noQuote && offset < frame.stringLength(Slot.argument))
    return `a string must escape ${describeToken(frame, offset)}`;
  const isInArray = frame.isNil(frame.top + 1 - Level.SIZE + Level.key);
  const expected = EXPECTED[stop] ?? `',' or '${isInArray ? "]" : "}"}'`;
  return `expected ${expected}, got ${describeToken(frame, offset)}`;
}

const DECODING: Job = {
  loop: (frame) => sideModuleOf(frame, "json").decodeJson,
  bytesPerStep: PerStep.parsedBytes,
  fault(frame, stop) {
    const offset = frame.number(Slot.offset);
    return faultAt(frame, offset, problemOf(frame, stop, offset));
  },
};

export function decode(frame: Frame): number | Resumable {
  checkType(frame, 1, "string");
  const mayHaveMark = frame.bytes[frame.stringStart(1)] === BYTE_ORDER_MARK.charCodeAt(0);
  const hasMark = mayHaveMark && excerpt(frame, 0, BYTE_ORDER_MARK.length) === BYTE_ORDER_MARK;
  frame.top = Slot.argument;
  startDecoding(frame, hasMark ? BYTE_ORDER_MARK.length : 0);
  pushNull(frame);
  return runJob(frame, DECODING);
}
