/** Fast paths of the basic functions. */

import { CHARACTER_SIZE, CHARACTERS, fixedName } from "../../src/heap/statics.ts";
import {
  declineIf,
  declineUnless,
  generalPath,
  type IntrinsicCase,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import {
  boolean,
  object,
  type Operand,
  slotWord,
  small,
  stored,
  wordOf,
} from "../../src/kernel/operand.ts";
import { rawGet, rawSet } from "../../src/kernel/tables/access.ts";
import {
  eventNumber,
  handlerOf,
  mayHandle,
  metatableOf,
} from "../../src/kernel/tables/metatables.ts";
import { rawEquals } from "../../src/kernel/values/compare.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { placeResults } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  isKind,
  isNil,
  isSmallInteger,
  nilWord,
  reference,
  smallIntegerOf,
  type Word,
} from "../../src/value/word.ts";
import {
  answer,
  hold,
  type I32,
  i32,
  i64,
  i64At,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { ERROR_INTRINSICS } from "./errors.wasm.ts";
import { ITERATION_INTRINSICS } from "./iteration.wasm.ts";
import { TONUMBER_CASES } from "./tonumber.wasm.ts";
import { nameOfType, TOSTRING_INTRINSIC } from "./tostring.wasm.ts";

const HASH_SIGN = CHARACTERS + 0x23 * CHARACTER_SIZE;

function typeName(value: Operand): I32 {
  if (value.type === "word") {
    const name = variable(i32(fixedName("table")));
    when(isKind(value.word, Kind.table).not(), () => name.set(nameOfType(value.word)));
    return name;
  }
  const isANumber = value.type === "integer" || value.type === "float";
  return i32(fixedName(isANumber || value.type === "cell" ? "number" : value.type));
}

export const tableOrNil = (address: I32): Word =>
  select(address, reference(Kind.table, address), nilWord());

const selectFrom = generalPath("selectFrom", (frame, top) => {
  const selector = hold(i64At(frame, WORD));
  const count = hold(top.sub(frame).shr(3).sub(2));
  declineIf(count.lt(0));
  when(selector.eq(reference(Kind.string, HASH_SIGN)), () => {
    i64At(frame).set(smallInteger(count.toI64()));
    answer(frame.add(WORD));
  });
  declineUnless(isSmallInteger(selector));
  const position = hold(smallIntegerOf(selector));
  const skipped = hold(select(position.lt(0), position.add(count.toI64()), position.sub(1)));
  declineIf(count.toI64().below(skipped));
  const start = hold(frame.add(skipped.low().add(2).shl(3)));
  answer(placeResults(frame, start, top.sub(start)));
});

const MAX_SELECTIONS = 8;

function selectionsAmong(count: number): IntrinsicCase[] {
  if (count === 0 || count > MAX_SELECTIONS) return [];
  const counting: IntrinsicCase = (g, selector) => {
    g.guard(g.object(selector, "string").eq(HASH_SIGN));
    return small(i64(count - 1));
  };
  const selecting =
    (skipped: number): IntrinsicCase =>
    (g, selector, ...values) => {
      g.guard(g.integer(selector).eq(skipped + 1));
      return values.slice(skipped);
    };
  return [counting, ...Array.from({ length: count }, (_, skipped) => selecting(skipped))];
}

export const BASE_INTRINSICS: Intrinsics = {
  type: { cases: [(_, value) => object("string", typeName(value))] },
  ...ERROR_INTRINSICS,
  ...ITERATION_INTRINSICS,
  select: { general: selectFrom, casesFor: selectionsAmong },
  rawequal: { cases: [(_, a, b) => boolean(hold(rawEquals(wordOf(a), wordOf(b))))] },
  rawget: { cases: [(g, table, key) => stored(rawGet(g.table(table), wordOf(key)))] },
  rawset: {
    cases: [
      (g, value, key, item) => {
        const { address } = g.table(value);
        g.guard(rawSet(address, wordOf(key), slotWord(item)));
        g.reshaped();
        return object("table", address);
      },
    ],
  },
  setmetatable: {
    cases: [
      (g, value, meta) => {
        const [old, { address }] = [g.metatable(value), g.table(meta)];
        g.guard(mayHandle(old, "metatable").or(mayHandle(address, "gc")).not());
        g.setMetatable(value, address);
        return value;
      },
    ],
  },
  getmetatable: {
    cases: [
      (g, value) => {
        const metatable = hold(g.metatable(value));
        g.guard(mayHandle(metatable, "metatable").not());
        return metatable.known ? object("table", metatable) : stored(tableOrNil(metatable));
      },
      (_, value) => {
        const word = wordOf(value);
        const shown = variable(handlerOf(word, eventNumber("metatable")));
        when(isNil(shown), () => shown.set(tableOrNil(hold(metatableOf(word)))));
        return stored(shown);
      },
    ],
  },
  tonumber: { cases: TONUMBER_CASES },
  tostring: TOSTRING_INTRINSIC,
};
