/** Fast paths of the string library. */

import { SCRATCH, SCRATCH_SIZE } from "../../src/heap/statics.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import {
  DECLINED,
  declineUnless,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { spend } from "../../src/kernel/metering.ts";
import { object, type Operand, small } from "../../src/kernel/operand.ts";
import { bytesOf, characterString, lengthOf, newString } from "../../src/kernel/strings/strings.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { ifStackEndsBefore } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isSmallInteger,
  reference,
  smallIntegerOf,
} from "../../src/value/word.ts";
import {
  answer,
  forRange,
  hold,
  i32,
  type I32,
  i64,
  type I64,
  i64At,
  select,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { ARITHMETIC_INTRINSICS } from "./arithmetic.wasm.ts";
import { lowerText, repeatText, reverseText, upperText } from "./basic.wasm.ts";
import { findText, matchText, nextMatch, startMatches } from "./find.wasm.ts";
import { FORMAT_INTRINSIC } from "./format.wasm.ts";
import { GSUB_INTRINSIC } from "./gsub.wasm.ts";
import { measureValues, packValues, unpackValues } from "./pack.wasm.ts";

export const MATCH_ITERATOR = "string.gmatch iterator";

const CHARGED_LENGTH = 256;
/** What `spend` needs to take the same fuel as the functions themselves, for each value. */
const [BYTE_WORK, CHAR_WORK] = [32, 64];
const MAX_BYTE_RESULTS = 1 << 16;

/** A position as Lua counts it, from the end if it is negative. */
function fromEitherEnd(position: I64, length: I64): I64 {
  if (position.known !== undefined && position.known >= 0n) return position;
  return hold(select(position.lt(0), position.add(length).add(1), position));
}

function byteAt(g: Guards, string: I32, position: I64): Operand {
  const length = hold(lengthOf(string).toI64());
  const offset = hold(fromEitherEnd(position, length).sub(1));
  g.guard(offset.below(length));
  return small(hold(u8At(bytesOf(string.add(offset.low()))).toI64()));
}

function rangeOf(string: I32, from: I64, to: I64): [bytes: I32, size: I32] {
  const length = hold(lengthOf(string).toI64());
  const [first, last] = [fromEitherEnd(from, length), fromEitherEnd(to, length)];
  const start = hold(select(first.lt(1), i64(0), first.sub(1)));
  const end = hold(select(last.gt(length), length, last));
  const size = hold(select(start.lt(end), end.sub(start).low(), i32(0)));
  return [hold(bytesOf(string.add(select(size, start.low(), i32(0))))), size];
}

function substring(g: Guards, string: I32, from: I64, to: I64): Operand {
  const [bytes, size] = rangeOf(string, from, to);
  const result = variable(characterString(u8At(bytes)));
  when(size.ne(1), () => {
    result.set(newString(bytes, size));
    g.guard(result);
    when(size.ge(CHARGED_LENGTH), () => spend(size));
  });
  return object("string", result);
}

/** `string.byte(s, i, j)`, for a range that is not empty. */
const bytesInRange = generalPath("bytesInRange", (frame, top) => {
  declineUnless(top.sub(frame).eq(4 * WORD));
  const [subject, from, to] = [1, 2, 3].map((position) => hold(i64At(frame, position * WORD)));
  declineUnless(isKind(subject, Kind.string).and(isSmallInteger(from)).and(isSmallInteger(to)));
  const string = hold(addressOf(subject));
  const [bytes, count] = rangeOf(string, hold(smallIntegerOf(from)), hold(smallIntegerOf(to)));
  declineUnless(count.sub(1).below(MAX_BYTE_RESULTS));
  const end = hold(frame.add(count.mul(WORD)));
  ifStackEndsBefore(end, () => answer(i32(DECLINED)));
  spend(count.mul(BYTE_WORK));
  forRange(0, count, 1, (index) =>
    i64At(frame.add(index.mul(WORD))).set(smallInteger(u8At(bytes.add(index)).toI64())),
  );
  answer(end);
});

const stringOfCodes = generalPath("stringOfCodes", (frame, top) => {
  const count = hold(top.sub(frame).shr(3).sub(1));
  declineUnless(count.le(SCRATCH_SIZE));
  forRange(0, count, 1, (index) => {
    const word = hold(i64At(frame.add(index.mul(WORD)), WORD));
    declineUnless(isSmallInteger(word).and(smallIntegerOf(word).below(256)));
    u8At(index, SCRATCH).set(smallIntegerOf(word).low());
  });
  const string = hold(newString(SCRATCH, count));
  declineUnless(string);
  spend(count.mul(CHAR_WORK));
  i64At(frame).set(reference(Kind.string, string));
  answer(frame.add(WORD));
});

export const STRING_INTRINSICS: Intrinsics = {
  ...ARITHMETIC_INTRINSICS,
  "string.pack": packValues.intrinsic,
  "string.unpack": unpackValues.intrinsic,
  "string.packsize": measureValues.intrinsic,
  "string.find": findText.intrinsic,
  "string.match": matchText.intrinsic,
  "string.gmatch": startMatches.intrinsic,
  [MATCH_ITERATOR]: nextMatch.intrinsic,
  "string.gsub": GSUB_INTRINSIC,
  "string.format": FORMAT_INTRINSIC,
  "string.upper": upperText.intrinsic,
  "string.lower": lowerText.intrinsic,
  "string.reverse": reverseText.intrinsic,
  "string.rep": repeatText.intrinsic,
  "string.len": { cases: [(g, s) => small(lengthOf(g.object(s, "string")).toI64())] },
  "string.byte": {
    cases: [
      (g, s, at) => byteAt(g, g.object(s, "string"), g.integer(at)),
      (g, s) => byteAt(g, g.object(s, "string"), i64(1)),
      (g, s, from, to) => {
        const position = g.integer(from);
        g.guard(position.eq(g.integer(to)));
        return byteAt(g, g.object(s, "string"), position);
      },
      (g, s, at) => {
        g.guard(g.integer(at).gt(lengthOf(g.object(s, "string")).toI64()));
        return [];
      },
    ],
    general: bytesInRange,
  },
  "string.sub": {
    cases: [
      (g, s, from, to) => substring(g, g.object(s, "string"), g.integer(from), g.integer(to)),
      (g, s, from) => substring(g, g.object(s, "string"), g.integer(from), i64(-1)),
    ],
  },
  "string.char": {
    cases: [
      (g, code) => {
        const value = g.integer(code);
        g.guard(value.below(256));
        return object("string", characterString(value.low()));
      },
    ],
    general: stringOfCodes,
  },
};
