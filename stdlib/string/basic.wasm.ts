/** The string functions that need no pattern or format. */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { EMPTY_STRING, SCRATCH } from "../../src/heap/statics.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import { inBatches } from "../../src/kernel/metering.ts";
import { code } from "../../src/kernel/strings/decimals.ts";
import {
  bytesOf,
  copyBytes,
  lengthOf,
  newLongString,
  newString,
} from "../../src/kernel/strings/strings.ts";
import { WORD } from "../../src/value/layout.ts";
import { isNil } from "../../src/value/word.ts";
import {
  answer,
  everyByte,
  forRange,
  hold,
  i32,
  type I32,
  i64,
  type I64,
  i64At,
  loop,
  select,
  u8At,
  type V128,
  variable,
  VECTOR,
  vectorAt,
  vectorOf,
  when,
} from "../../src/wasm/index.ts";
import {
  allocated,
  type Call,
  countWord,
  failIf,
  meter,
  operation,
  stringWord,
} from "./operation.wasm.ts";
import { Problem } from "./problems.ts";
import { lesser } from "./scan.wasm.ts";

const LETTERS = 26;
const CASE_BIT = 0x20;
const MAX_REPEATED = 2 ** 31 - 1;

/** A position as Lua counts it, from the end if it is negative. */
export function fromEitherEnd(position: I64, length: I64): I64 {
  if (position.known !== undefined && position.known >= 0n) return position;
  return hold(select(position.lt(0), position.add(length).add(1), position));
}

/** The part of a string between two positions, which may lie outside it. */
export function rangeOf(string: I32, from: I64, to: I64): [bytes: I32, size: I32] {
  const length = hold(lengthOf(string).toI64());
  const [first, last] = [fromEitherEnd(from, length), fromEitherEnd(to, length)];
  const start = hold(select(first.lt(1), i64(0), first.sub(1)));
  const end = hold(select(last.gt(length), length, last));
  const size = hold(select(start.lt(end), end.sub(start).low(), i32(0)));
  return [hold(bytesOf(string.add(select(size, start.low(), i32(0))))), size];
}

export const measureText = operation("measureText", (call) =>
  call.give(countWord(lengthOf(call.string(1)))),
);

export const sliceText = operation("sliceText", (call) => {
  const [bytes, size] = rangeOf(call.string(1), call.integer(2), call.integer(3, -1));
  meter(size);
  call.give(stringWord(allocated(newString(bytes, size))));
});

/** Writes bytes as integers, from `slot` up, and gives their end. */
export function storeBytes(slot: I32, bytes: I32, count: I32): I32 {
  forRange(0, count, 1, (index) =>
    i64At(slot.add(index.mul(WORD))).set(countWord(u8At(bytes.add(index)))),
  );
  return slot.add(count.mul(WORD));
}

export const readBytes = operation("readBytes", (call) => {
  const [string, from] = [call.string(1), call.integer(2, 1)];
  const [bytes, count] = rangeOf(string, from, call.integer(3, from));
  call.needResults(count);
  meter(count.mul(Work.byteResult));
  answer(storeBytes(call.top, bytes, count));
});

export const joinBytes = operation("joinBytes", (call) => {
  const count = hold(call.count);
  meter(count.mul(Work.charArgument));
  giveFilled(call, count, (target) =>
    forRange(0, count, 1, (index) => {
      const value = call.integer(index.add(1));
      failIf(value.below(256).not(), Problem.outOfRange, index.add(1));
      u8At(target.add(index)).set(value.low());
    }),
  );
});

/** `fill` may write beyond the end of a short string only. */
function giveFilled(call: Call, length: I32, fill: (target: I32) => void): void {
  const isShort = hold(length.le(SHORT_STRING));
  const [string, target] = [variable(i32(0)), variable(i32(SCRATCH))];
  when(isShort.not(), () => {
    string.set(allocated(newLongString(length)));
    target.set(bytesOf(string));
    meter(length);
  });
  fill(target);
  when(isShort, () => string.set(allocated(newString(SCRATCH, length))));
  call.give(stringWord(string));
}

/** A string as long as the argument, made of the vectors that `vectorFor` gives for each offset. */
function giveMapped(call: Call, vectorFor: (source: I32, at: I32, length: I32) => V128): void {
  const string = call.string(1);
  const length = hold(lengthOf(string));
  // The last vector overlaps the one before, rather than the next object.
  const last = hold(select(length.gt(VECTOR), length.sub(VECTOR), i32(0)));
  giveFilled(call, length, (target) =>
    inBatches(length, (from, to) =>
      forRange(from, to, VECTOR, (offset) => {
        const at = hold(lesser(offset, last));
        vectorFor(bytesOf(string), at, length).storeAt(target.add(at));
      }),
    ),
  );
}

const flippingFrom = (first: string) => (call: Call) =>
  giveMapped(call, (source, at) => {
    const bytes = hold(vectorAt(source.add(at)));
    const letters = bytes.sub(everyByte(code(first))).below(everyByte(LETTERS));
    return bytes.xor(letters.and(everyByte(CASE_BIT)));
  });

export const upperText = operation("upperText", flippingFrom("a"));
export const lowerText = operation("lowerText", flippingFrom("A"));

export const reverseText = operation("reverseText", (call) =>
  giveMapped(call, (source, at, length) =>
    vectorAt(source.add(length).sub(at).sub(VECTOR)).pick(vectorOf((lane) => VECTOR - 1 - lane)),
  ),
);

export const repeatText = operation("repeatText", (call) => {
  const [piece, count] = [call.string(1), call.integer(2)];
  const separator = variable(i32(EMPTY_STRING));
  when(isNil(call.argument(3)).not(), () => separator.set(call.string(3)));
  giveRepeated(call, piece, count, separator);
});

export function giveRepeated(call: Call, piece: I32, count: I64, separator: I32): void {
  const [length, gap] = [hold(lengthOf(piece)), hold(lengthOf(separator))];
  const period = hold(length.add(gap));
  when(count.le(0).or(period.not()), () => call.give(stringWord(EMPTY_STRING)));
  const fullTotal = hold(period.toI64().mul(count));
  failIf(count.gt(MAX_REPEATED).or(fullTotal.gt(MAX_REPEATED)), Problem.resultTooLarge);
  const total = hold(fullTotal.low().sub(gap));
  giveFilled(call, total, (target) => {
    copyBytes(target, bytesOf(piece), length);
    when(count.gt(1).and(gap.ne(0)), () => copyBytes(target.add(length), bytesOf(separator), gap));
    const done = variable(period);
    loop((filled) => {
      filled.jumpIf(done.atOrAbove(total));
      copyBytes(target.add(done), target, lesser(done, total.sub(done)));
      done.set(done.shl(1));
    });
  });
}
