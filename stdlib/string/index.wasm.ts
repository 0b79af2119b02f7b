/** The string library's operations, and the cases of `len`, `byte`, `sub` and `char` that compiled code inlines. */

import { state } from "../../src/heap/statics.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import {
  declineIf,
  declineUnless,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { spend } from "../../src/kernel/metering.ts";
import { object, type Operand, small } from "../../src/kernel/operand.ts";
import { bytesOf, characterString, lengthOf, newString } from "../../src/kernel/strings/strings.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind, isSmallInteger, smallIntegerOf } from "../../src/value/word.ts";
import {
  answer,
  hold,
  type I32,
  i64,
  type I64,
  i64At,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import {
  fromEitherEnd,
  joinBytes,
  lowerText,
  measureText,
  rangeOf,
  readBytes,
  repeatText,
  reverseText,
  sliceText,
  storeBytes,
  upperText,
} from "./basic.wasm.ts";
import { findText, matchText, nextMatch, startMatches } from "./find.wasm.ts";
import { findUnconverted, formatConverted, formatText, formatWithCalls } from "./format.wasm.ts";
import { continueGsub, gsubWithCalls, startGsub } from "./gsub.wasm.ts";
import { measureValues, packValues, unpackValues } from "./pack.wasm.ts";

export const MATCH_ITERATOR = "string.gmatch iterator";

const CHARGED_LENGTH = 256;
const MAX_BYTE_RESULTS = 1 << 16;

function byteAt(g: Guards, string: I32, position: I64): Operand {
  const length = hold(lengthOf(string).toI64());
  const offset = hold(fromEitherEnd(position, length).sub(1));
  g.guard(offset.below(length));
  return small(hold(u8At(bytesOf(string.add(offset.low()))).toI64()));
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

/** `string.byte(s, i, j)`, straight into the frame: hashes and compressors do it for every few bytes. */
const bytesInRange = generalPath("bytesInRange", (frame, top) => {
  declineUnless(top.sub(frame).eq(4 * WORD));
  const [subject, from, to] = [1, 2, 3].map((position) => hold(i64At(frame, position * WORD)));
  declineUnless(isKind(subject, Kind.string).and(isSmallInteger(from)).and(isSmallInteger(to)));
  const string = hold(addressOf(subject));
  const [bytes, count] = rangeOf(string, hold(smallIntegerOf(from)), hold(smallIntegerOf(to)));
  declineUnless(count.sub(1).below(MAX_BYTE_RESULTS));
  declineIf(state.stackLimit.below(frame.add(count.mul(WORD))));
  spend(count.mul(Work.byteResult));
  answer(storeBytes(frame, bytes, count));
});

const OPERATIONS = {
  "string.byte": readBytes,
  "string.char": joinBytes,
  "string.find": findText,
  "string.format": formatText,
  "string.gmatch": startMatches,
  [MATCH_ITERATOR]: nextMatch,
  "string.len": measureText,
  "string.lower": lowerText,
  "string.match": matchText,
  "string.pack": packValues,
  "string.packsize": measureValues,
  "string.rep": repeatText,
  "string.reverse": reverseText,
  "string.sub": sliceText,
  "string.unpack": unpackValues,
  "string.upper": upperText,
};

export const STRING_EXPORTS = {
  ...OPERATIONS,
  findUnconverted,
  formatConverted,
  startGsub,
  continueGsub,
};

export const STRING_INTRINSICS: Intrinsics = {
  ...OPERATIONS,
  "string.format": { general: formatWithCalls },
  "string.gsub": { general: gsubWithCalls },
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
    general: joinBytes.general,
  },
};
