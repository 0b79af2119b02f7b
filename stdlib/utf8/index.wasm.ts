/**
 * The utf8 library, as text operations (see `string/operation.wasm.ts`). Like Lua it knows the original
 * encoding, of up to six bytes and 31 bits. Unless a function is "lax", it takes only Unicode's codes.
 */

import { version } from "../../src/kernel/version.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import type { Intrinsics } from "../../src/kernel/intrinsic.ts";
import { type Operand, small } from "../../src/kernel/operand.ts";
import { lengthOf } from "../../src/kernel/strings/strings.ts";
import { WORD } from "../../src/value/layout.ts";
import { isFalsy, nilWord } from "../../src/value/word.ts";
import {
  answer,
  define,
  forRange,
  hold,
  i32,
  I32,
  i64,
  type I64,
  i64At,
  increase,
  type Int64,
  loop,
  type Place,
  select,
  truth,
  u16At,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { fromEitherEnd } from "../string/basic.wasm.ts";
import { extendText, finishText, startText } from "../string/builder.wasm.ts";
import { spanOf } from "../string/find.wasm.ts";
import {
  type Call,
  convertToInteger,
  countWord,
  failIf,
  isProblem,
  meter,
  operation,
  type Operation,
  stringWord,
} from "../string/operation.wasm.ts";
import { Problem } from "../string/problems.ts";
import { lesser } from "../string/scan.wasm.ts";
import { text } from "../string/statics.ts";

const MAX_UNICODE = 0x10ffff;
const MAX_SIZE = 6;
const INVALID = -1;
/** A walk over a string is metered after this many bytes. */
const STRETCH = 1 << 12;

const isContinuation = (at: I32): I32 => u8At(at).and(0xc0).eq(0x80);
const isInsideCode = (at: I32, end: I32): I32 => at.lt(end).and(isContinuation(at));

/** One byte holds 7 bits, and n bytes hold 5n + 1. Multiplying by 13/64 divides by five. */
export const sizeOfCode = (code: I32): I32 =>
  select(code.lt(0x80), i32(1), i32(35).sub(code.leadingZeros()).mul(13).shr(6));

export function writeCode(code: I32, size: I32, target: I32): void {
  const rest = variable(code);
  forRange(1, size, 1, (back) => {
    u8At(target.add(size).sub(back)).set(rest.and(0x3f).or(0x80));
    rest.set(rest.shr(6));
  });
  u8At(target).set(select(size.eq(1), rest, i32(0xff00).shr(size).or(rest)));
}

/** The code of the sequence of several bytes at `at`, or INVALID. */
const decodeLong = define("decodeLong", [I32, I32, I32], I32, (at, end, isLax) => {
  const size = hold(u8At(at).shl(24).xor(-1).leadingZeros());
  when(
    size
      .lt(2)
      .or(size.gt(MAX_SIZE))
      .or(size.gt(end.sub(at))),
    () => answer(i32(INVALID)),
  );
  const code = variable(u8At(at).and(i32(0x7f).shr(size)));
  forRange(at.add(1), at.add(size), 1, (next) => {
    when(isContinuation(next).not(), () => answer(i32(INVALID)));
    code.set(code.shl(6).or(u8At(next).and(0x3f)));
  });
  const isUnicode = code.le(MAX_UNICODE).and(code.and(~0x7ff).ne(0xd800));
  answer(select(isUnicode.or(isLax).and(sizeOfCode(code).eq(size)), code, i32(INVALID)));
});

/** Passes the character at `at`, and gives its code. */
export function readCode(at: Place<I32>, end: I32, isLax: I32, ifInvalid: () => void): I32 {
  const code = variable<I32>(u8At(at));
  when(
    code.lt(0x80),
    () => increase(at),
    () => {
      code.set(decodeLong(at, end, isLax));
      when(code.eq(INVALID), ifInvalid);
      increase(at, sizeOfCode(code));
    },
  );
  return code;
}

const failAsInvalid = (): void => answer(i32(Problem.invalidCode));

/** A position argument as counted from the front. One far outside the string ends up just outside. */
function positionIn(call: Call, string: I32, argument: number, absent: Int64): I32 {
  const length = hold(lengthOf(string).toI64());
  const position = fromEitherEnd(call.integer(argument, absent), length);
  const clamped = select(position.gt(length.add(2)), length.add(2), position);
  return hold(select(position.lt(0), i32(0), clamped.low()));
}

const countCodes = operation("countCodes", (call) => {
  const string = call.string(1);
  const { begin, end } = spanOf(string);
  const [first, last] = [positionIn(call, string, 2, 1), positionIn(call, string, 3, -1)];
  failIf(first.lt(1).or(first.gt(lengthOf(string).add(1))), Problem.startOutOfBounds);
  failIf(last.gt(lengthOf(string)), Problem.endOutOfBounds);
  const isLax = hold(isFalsy(call.argument(4)).not());
  const [at, count] = [variable(begin.add(first).sub(1)), variable(i32(0))];
  loop((counted) => {
    const size = hold(lesser(begin.add(last).sub(at), i32(STRETCH)));
    counted.jumpIf(size.le(0));
    meter(size.mul(Work.utf8Byte));
    const stop = hold(at.add(size));
    loop((done) => {
      done.jumpIf(at.ge(stop));
      readCode(at, end, isLax, () => call.give(nilWord(), countWord(at.sub(begin).add(1))));
      increase(count);
    });
  });
  call.give(countWord(count));
});

const readCodes = operation("readCodes", (call) => {
  const string = call.string(1);
  const { begin, end } = spanOf(string);
  const first = positionIn(call, string, 2, 1);
  const last = positionIn(call, string, 3, first.toI64());
  failIf(first.lt(1), Problem.outOfBounds, 2);
  failIf(last.gt(lengthOf(string)), Problem.outOfBounds, 3);
  when(first.gt(last), () => call.give());
  call.needResults(last.sub(first).add(1));
  meter(last.sub(first).mul(Work.decodedByte));
  const isLax = hold(isFalsy(call.argument(4)).not());
  const [at, slot] = [variable(begin.add(first).sub(1)), variable(call.top)];
  loop(() => {
    i64At(slot).set(countWord(readCode(at, end, isLax, failAsInvalid)));
    increase(slot, WORD);
    when(at.ge(begin.add(last)), () => answer(slot));
  });
});

/** Moves `at` by `step` until it has come to the start of `count` characters, or to `limit`. Gives how many are left. */
function walk(at: Place<I32>, step: I32, limit: I32, count: I64): I64 {
  const [left, walked] = [variable(count), variable(i32(0))];
  loop((done) => {
    done.jumpIf(left.eq(0).or(at.eq(limit)));
    increase(at, step);
    increase(walked);
    when(walked.eq(STRETCH), () => (meter(STRETCH * Work.utf8Byte), walked.set(0)));
    left.set(left.sub(at.eq(limit).or(isContinuation(at).not()).toI64()));
  });
  meter(walked.mul(Work.utf8Byte));
  return left;
}

const findCode = operation("findCode", (call) => {
  const string = call.string(1);
  const { begin, end } = spanOf(string);
  const count = call.integer(2);
  const absent = select(count.lt(0), lengthOf(string).add(1), i32(1)).toI64();
  const at = variable(begin.add(positionIn(call, string, 3, absent)).sub(1));
  failIf(at.lt(begin).or(at.gt(end)), Problem.positionOutOfBounds);
  const [isForwards, isInside] = [hold(count.gt(0)), hold(isInsideCode(at, end))];
  failIf(isInside.and(count.ne(0)), Problem.startsInsideCode);
  // The character at the initial position is the first one going forwards, but not going back.
  const moves = select(isForwards, count.sub(1), isInside.toI64().sub(count));
  const step = hold(select(isForwards, i32(1), i32(-1)));
  const left = walk(at, step, hold(select(isForwards, end, begin)), moves);
  when(left.ne(0).and(count.ne(0)), () => call.give(nilWord()));
  const first = hold(countWord(at.sub(begin).add(1)));
  if (!version().hasCharacterEnds) return call.give(first);
  failIf(isInsideCode(at, end), Problem.startsInsideCode);
  const isLong = at.lt(end).and(u8At(at).ge(0x80));
  when(isLong, () =>
    loop((found) => (found.jumpUnless(isInsideCode(at.add(1), end)), increase(at))),
  );
  call.give(first, countWord(at.sub(begin).add(1)));
});

const encodeCodes = operation("encodeCodes", (call) => {
  startText(0);
  forRange(1, call.count.add(1), 1, (position) => {
    const value = call.integer(position);
    failIf(value.below(2 ** 31).not(), Problem.outOfRange, position);
    const size = hold(sizeOfCode(value.low()));
    writeCode(value.low(), size, extendText(size));
    meter(Work.encodedCode);
  });
  call.give(stringWord(finishText()));
});

const iterator = (name: string, isLax: boolean): Operation =>
  operation(name, (call) => {
    const span = spanOf(call.string(1));
    // A control value that is not an integer counts as 0.
    const isValid = hold(isProblem(convertToInteger(call.argument(2))).not());
    const previous = hold(select<I64>(isValid, text.integer, i64(0)));
    when(previous.below(span.end.sub(span.begin).toI64()).not(), () => call.give());
    const at = variable(span.begin.add(previous.low()).sub(1));
    walk(at, i32(1), span.end, i64(1));
    when(at.eq(span.end), () => call.give());
    const position = hold(at.sub(span.begin).add(1));
    const code = readCode(at, span.end, truth(isLax), failAsInvalid);
    // No stray continuation byte may follow the character.
    failIf(isInsideCode(at, span.end), Problem.invalidCode);
    call.give(countWord(position), countWord(code));
  });

export const UTF8_OPERATIONS = {
  "utf8.len": countCodes,
  "utf8.codepoint": readCodes,
  "utf8.offset": findCode,
  "utf8.char": encodeCodes,
  "utf8.codes iterator": iterator("nextCode", false),
  "utf8.codes lax iterator": iterator("nextLaxCode", true),
};

/** From an ASCII character to the next, where no continuation byte follows that. */
function nextAscii(g: Guards, subject: Operand, previous: Operand): Operand[] {
  const [string, position] = [g.object(subject, "string"), g.integer(previous)];
  g.guard(position.ne(0).and(position.below(lengthOf(string).toI64())));
  const { begin, end } = spanOf(string);
  const at = hold(begin.add(position.low()));
  g.guard(
    u16At(at.sub(1))
      .and(0x8080)
      .not()
      .and(isInsideCode(at.add(1), end).not()),
  );
  return [small(hold(position.add(1))), small(hold(u8At(at).toI64()))];
}

export const UTF8_INTRINSICS: Intrinsics = {
  ...UTF8_OPERATIONS,
  "utf8.codes iterator": { ...UTF8_OPERATIONS["utf8.codes iterator"], cases: [nextAscii] },
};
