/**
 * A string builder. Its buffer is a static area at first, and then a long string
 * that no script sees. Only the functions of an operation may use it, as they answer its Problems.
 */

import { LuaString } from "../../src/heap/objects.ts";
import { MAX_OBJECT } from "../../src/heap/spaces.ts";
import { EMPTY_STRING, SCRATCH } from "../../src/heap/statics.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import { inBatches } from "../../src/kernel/metering.ts";
import { writeNumber } from "../../src/kernel/strings/decimals.ts";
import {
  bytesOf,
  copyBytes,
  lengthOf,
  newLongString,
  newString,
} from "../../src/kernel/strings/strings.ts";
import { Kind } from "../../src/value/layout.ts";
import { addressOf, isKind, type Word } from "../../src/value/word.ts";
import {
  answer,
  define,
  everyByte,
  forRange,
  hold,
  i32,
  I32,
  type Int32,
  select,
  truth,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";
import { allocated, meter, orFail } from "./operation.wasm.ts";
import { text, TEXT_AREA, TEXT_AREA_SIZE } from "./statics.ts";

/** A piece up to this long is copied as if it were this long. */
const SHORT_PIECE = 2 * VECTOR;
const MIN_ROOM = 128;

function useBuffer(start: Int32, room: Int32, used: Int32): void {
  text.start.set(start);
  text.end.set(i32(start).add(used));
  text.limit.set(i32(start).add(room));
}

export const textLength = (): I32 => text.end.sub(text.start);

/** `expected` is a guess at the length, which spares a long text its smaller buffers. */
export function startText(expected: Int32): void {
  useBuffer(TEXT_AREA, TEXT_AREA_SIZE, 0);
  text.expected.set(expected);
}

/** Moves to a buffer with room for `bytes` more. Answers whether it could. */
const growText = define("growText", [I32], I32, (bytes) => {
  const larger = (a: I32, b: I32): I32 => hold(select(a.below(b), b, a));
  const used = hold(textLength());
  const needed = hold(used.add(bytes).add(SHORT_PIECE));
  const ample = larger(used.shl(1), hold(text.expected.add(text.expected.shr(3)).add(MIN_ROOM)));
  const room = larger(needed, hold(select(ample.below(MAX_OBJECT), ample, i32(MAX_OBJECT))));
  const buffer = hold(newLongString(room));
  when(buffer.not(), () => answer(truth(false)));
  copyBytes(bytesOf(buffer), text.start, used);
  useBuffer(bytesOf(buffer), room, used);
  answer(truth(true));
});

/** Adds `length` bytes for the caller to write, and gives their address. */
export function extendText(length: I32): I32 {
  when(text.limit.sub(text.end).below(length.add(SHORT_PIECE)), () => allocated(growText(length)));
  const target = hold(text.end);
  text.end.set(target.add(length));
  return target;
}

const appendCopies = define("appendCopies", [I32, I32], I32, (byte, count) => {
  const target = extendText(count);
  meter(count);
  inBatches(count, (from, to) =>
    forRange(from, to, VECTOR, (at) => everyByte(byte).storeAt(target.add(at))),
  );
  answer(i32(0));
});

export function appendRepeated(byte: Int32, count: I32): void {
  orFail(appendCopies(byte, count));
}

const appendBytes = define("appendBytes", [I32, I32], I32, (source, length) => {
  const target = extendText(length);
  when(
    length.le(SHORT_PIECE),
    () => [0, VECTOR].forEach((at) => vectorAt(source.add(at)).storeAt(target.add(at))),
    () => {
      meter(length);
      copyBytes(target, source, length);
    },
  );
  answer(i32(0));
});

export function append(source: Int32, length: Int32): void {
  orFail(appendBytes(source, length));
}

/** For a string or a number. */
export function appendValue(value: Word): void {
  when(
    isKind(value, Kind.string),
    () => append(bytesOf(addressOf(value)), lengthOf(addressOf(value))),
    () => {
      meter(Work.formattedValue);
      append(SCRATCH, writeNumber(value, SCRATCH));
    },
  );
}

export function finishText(): I32 {
  return allocated(newString(text.start, textLength()));
}

/** Lua code may use the builder too. So before it runs, this moves the text to a string for the caller to keep alive. */
export function setTextAside(): I32 {
  const isEmpty = hold(textLength().not());
  when(text.start.eq(TEXT_AREA).and(isEmpty.not()), () => allocated(growText(0)));
  return hold(select(isEmpty, i32(EMPTY_STRING), text.start.sub(LuaString.SIZE)));
}

export function resumeText(buffer: I32, length: I32, expected: I32): void {
  startText(expected);
  when(length, () => useBuffer(bytesOf(buffer), lengthOf(buffer), length));
}
