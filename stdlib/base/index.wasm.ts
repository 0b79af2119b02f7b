/** Fast paths of the basic functions. */

import type { Table } from "../../src/heap/objects.ts";
import { CHARACTER_SIZE, CHARACTERS, fixedName, SCRATCH, state } from "../../src/heap/statics.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  isFalsy,
  isKind,
  isNil,
  isNumber,
  isSmallInteger,
  kindOf,
  nilWord,
  reference,
  smallInteger,
  smallIntegerOf,
  Word,
} from "../../src/value/word.ts";
import {
  answer,
  define,
  hold,
  I32,
  i32,
  i64,
  i64At,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import {
  boolean,
  heapWord,
  integer,
  isNumberOperand,
  isTruthy,
  NIL,
  object,
  type Operand,
  small,
  stored,
  wordOf,
} from "../../src/kernel/operand.ts";
import { rawEquals } from "../../src/kernel/values/compare.ts";
import { writeNumber } from "../../src/kernel/strings/decimals.ts";
import { mayHandle, typeMetatable } from "../../src/kernel/tables/metatables.ts";
import { placeResults } from "../../src/kernel/values/slot-runs.ts";
import { newString } from "../../src/kernel/strings/strings.ts";
import {
  entryAt,
  nextPosition,
  NO_POSITION,
  payForSearch,
  positionAfter,
  rawGet,
  rawLength,
  rawSet,
} from "../../src/kernel/tables/access.ts";
import { general, type Intrinsics } from "../../src/kernel/intrinsic.ts";
import { TONUMBER_CASES } from "./tonumber.wasm.ts";

const HASH_SIGN = CHARACTERS + 0x23 * CHARACTER_SIZE;

const nameOfType = define("nameOfType", [Word], I32, (value) => {
  const is = (name: Parameters<typeof fixedName>[0], condition: I32): void =>
    when(condition, () => answer(i32(fixedName(name))));
  is("number", isNumber(value));
  for (const name of ["string", "function", "nil", "userdata", "thread"] as const) {
    is(name, kindOf(value).eq(Kind[name]));
  }
  answer(i32(fixedName("boolean")));
});

function typeName(value: Operand): I32 {
  if (value.type === "word") {
    const name = variable(i32(fixedName("table")));
    when(isKind(value.word, Kind.table).not(), () => name.set(nameOfType(value.word)));
    return name;
  }
  const isANumber = value.type === "integer" || value.type === "float";
  return i32(fixedName(isANumber || value.type === "cell" ? "number" : value.type));
}

/** The position after `key`, if that is at the end or not as `isEnd` says. */
function positionFollowing(g: Guards, table: Table, key: Operand, isEnd: boolean): I32 {
  const start = hold(positionAfter(table.address, wordOf(key)));
  g.guard(start.ne(NO_POSITION));
  const position = hold(nextPosition(table.address, start));
  g.guard(isEnd ? position.eq(NO_POSITION) : position.ne(NO_POSITION));
  payForSearch(table, start, position);
  return position;
}

function entryAfter(g: Guards, value: Operand, key: Operand): Operand[] {
  const table = g.table(value);
  return entryAt(table, positionFollowing(g, table, key, false)).map(stored);
}

function endAfter(g: Guards, table: Operand, key: Operand): Operand {
  positionFollowing(g, g.table(table), key, true);
  return NIL;
}

function passing(g: Guards, ...values: Operand[]): Operand[] {
  g.guard(isTruthy(values[0]));
  return values;
}

const selectFrom = general("selectFrom", (frame, top) => {
  const selector = hold(i64At(frame, WORD));
  const count = hold(top.sub(frame).shr(3).sub(2));
  when(count.lt(0), () => answer(i32(0)));
  when(selector.eq(reference(Kind.string, HASH_SIGN)), () => {
    i64At(frame).set(smallInteger(count.toI64()));
    answer(frame.add(WORD));
  });
  when(isSmallInteger(selector).not(), () => answer(i32(0)));
  const position = hold(smallIntegerOf(selector));
  const skipped = hold(select(position.lt(0), position.add(count.toI64()), position.sub(1)));
  when(count.toI64().below(skipped), () => answer(i32(0)));
  const start = hold(frame.add(skipped.low().add(2).shl(3)));
  answer(placeResults(frame, start, top.sub(start)));
});

export const BASE_INTRINSICS: Intrinsics = {
  type: { cases: [(_, value) => object("string", typeName(value))] },
  assert: {
    cases: [(g, value) => passing(g, value), (g, value, message) => passing(g, value, message)],
  },
  select: { general: selectFrom },
  rawequal: { cases: [(_, a, b) => boolean(hold(rawEquals(wordOf(a), wordOf(b))))] },
  rawlen: { cases: [(g, table) => integer(rawLength(g.table(table)))] },
  rawget: { cases: [(g, table, key) => stored(rawGet(g.table(table), wordOf(key)))] },
  rawset: {
    cases: [
      (g, value, key, item) => {
        const { address } = g.table(value);
        g.guard(rawSet(address, wordOf(key), heapWord(item)));
        g.reshaped();
        return object("table", address);
      },
    ],
  },
  setmetatable: {
    cases: [
      (g, value, meta) => {
        const [table, metatable] = [g.table(value), g.table(meta)];
        g.guard(
          mayHandle(table.metatable, "metatable").or(mayHandle(metatable.address, "gc")).not(),
        );
        table.metatable.set(metatable.address);
        return value.type === "table" ? value : object("table", table.address);
      },
    ],
  },
  getmetatable: {
    cases: [
      (g, value) => {
        const metatable = hold(g.table(value).metatable);
        g.guard(mayHandle(metatable, "metatable").not());
        return stored(select(metatable, reference(Kind.table, metatable), nilWord()));
      },
    ],
  },
  next: {
    cases: [
      (g, table, key) => entryAfter(g, table, key),
      (g, table, key) => endAfter(g, table, key),
      (g, table) => entryAfter(g, table, NIL),
      (g, table) => endAfter(g, table, NIL),
    ],
  },
  pairs: {
    cases: [
      (g, value) => {
        const table = g.table(value);
        g.guard(mayHandle(table.metatable, "pairs").not());
        return [object("function", state.nextFunction), object("table", table.address), NIL];
      },
    ],
  },
  ipairs: {
    cases: [
      (g, value) => {
        const table = object("table", g.table(value).address);
        return [object("function", state.ipairsFunction), table, small(i64(0))];
      },
    ],
  },
  tonumber: { cases: TONUMBER_CASES },
  tostring: {
    cases: [
      (g, value) => {
        g.guard(isNumberOperand(value).and(typeMetatable(Kind.float).not()));
        const text = hold(newString(SCRATCH, writeNumber(wordOf(value), SCRATCH)));
        g.guard(text);
        return object("string", text);
      },
      (g, value) => {
        const text = g.object(value, "string");
        g.guard(mayHandle(typeMetatable(Kind.string), "tostring").not());
        return object("string", text);
      },
      (g, value) => {
        const word = wordOf(value);
        const isTrue = isKind(word, Kind.true);
        g.guard(isTrue.or(isFalsy(word)));
        g.guard(typeMetatable(Kind.nil).or(typeMetatable(Kind.true)).not());
        const falsy = select(isNil(word), i32(fixedName("nil")), i32(fixedName("false")));
        return object("string", hold(select(isTrue, i32(fixedName("true")), falsy)));
      },
    ],
  },
};
