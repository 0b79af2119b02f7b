/** string.upper, lower, reverse and rep, whose results have a length that is known beforehand. */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { MAX_OBJECT } from "../../src/heap/spaces.ts";
import { EMPTY_STRING, SCRATCH } from "../../src/heap/statics.ts";
import { isNil } from "../../src/value/word.ts";
import {
  VECTOR,
  everyByte,
  forRange,
  hold,
  i32,
  loop,
  select,
  variable,
  vectorAt,
  vectorOf,
  when,
  type I32,
  type V128,
} from "../../src/wasm/index.ts";
import { inBatches } from "../../src/kernel/metering.ts";
import { code } from "../../src/kernel/strings/decimals.ts";
import {
  bytesOf,
  copyBytes,
  lengthOf,
  newLongString,
  newString,
} from "../../src/kernel/strings/strings.ts";
import {
  Problem,
  allocated,
  failIf,
  meter,
  operation,
  stringWord,
  type Call,
} from "./operation.wasm.ts";
import { lesser } from "./scan.wasm.ts";

const LETTERS = 26;
const CASE_BIT = 0x20;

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
  const [length, gap] = [hold(lengthOf(piece)), hold(lengthOf(separator))];
  const period = hold(length.add(gap));
  when(count.le(0).or(period.not()), () => call.give(stringWord(EMPTY_STRING)));
  const fullTotal = hold(period.toI64().mul(count).sub(gap.toI64()));
  failIf(count.gt(2 * MAX_OBJECT).or(fullTotal.gt(MAX_OBJECT)), Problem.unusual);
  const total = hold(fullTotal.low());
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
});
