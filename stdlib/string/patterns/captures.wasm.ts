/** The captures of the last match, as Lua values. `begin` is where the subject starts. */

import { LuaString } from "../../../src/heap/objects.ts";
import { Work } from "../../../src/kernel/fuel-prices.ts";
import { lengthOf, newString } from "../../../src/kernel/strings/strings.ts";
import { WORD } from "../../../src/value/layout.ts";
import {
  answer,
  define,
  forRange,
  hold,
  I32,
  type I64,
  i64At,
  variable,
  when,
} from "../../../src/wasm/index.ts";
import {
  allocated,
  countWord,
  failIf,
  meter,
  needSlotsUpTo,
  stringWord,
} from "../operation.wasm.ts";
import { Problem } from "../problems.ts";
import { bitOfCapture, boundsOf } from "./compile.wasm.ts";
import { Program } from "./program.wasm.ts";

/** Capture 0, the whole match, is always text. */
export function isPosition(program: I32, capture: I32): I32 {
  const { positionCaptures, unfinishedCaptures } = Program.at(program);
  const bit = hold(bitOfCapture(capture).mul(capture.ne(0)));
  failIf(unfinishedCaptures.and(bit), Problem.unfinishedCapture);
  return positionCaptures.and(bit);
}

export function captureWord(program: I32, begin: I32, capture: I32): I64 {
  const bounds = boundsOf(capture);
  const word = variable(countWord(bounds.start.sub(begin).add(1)));
  when(isPosition(program, capture).not(), () => {
    const length = hold(bounds.end.sub(bounds.start));
    const string = variable(begin.sub(LuaString.SIZE));
    when(length.ne(lengthOf(string)), () => string.set(allocated(newString(bounds.start, length))));
    word.set(stringWord(string));
    meter(length.add(Work.capture));
  });
  return word;
}

/** The first capture, or the whole match if there are none. */
export const firstCapture = (program: I32): I32 => Program.at(program).captureCount.ne(0);

/** Stores the captures from number `first` on in the slots from `target`, and answers their end. */
export const storeCaptures = define(
  "storeCaptures",
  [I32, I32, I32, I32],
  I32,
  (program, begin, first, target) => {
    const last = hold(Program.at(program).captureCount);
    needSlotsUpTo(target.add(last.mul(WORD)));
    forRange(first, last.add(1), 1, (capture) => {
      i64At(target).set(captureWord(program, begin, capture));
      target.set(target.add(WORD));
    });
    answer(target);
  },
);
