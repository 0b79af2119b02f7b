/** Where Lua 5.1 asks fewer metamethods: a comparison needs the same one from both sides, and a table has no `__len`. */

import { Table } from "../../../../src/heap/objects.ts";
import type { Case, Machine } from "../../../../src/kernel/machine.ts";
import { eq, le, lt } from "../../../../src/kernel/opcodes/comparison.ts";
import { setIndex } from "../../../../src/kernel/opcodes/indexing.ts";
import { len } from "../../../../src/kernel/opcodes/sequences.ts";
import { integer, NIL, type Operand, wordOf } from "../../../../src/kernel/operand.ts";
import { rawLength } from "../../../../src/kernel/tables/access.ts";
import { eventNumber, handlerOf } from "../../../../src/kernel/tables/metatables.ts";
import { rawEquals } from "../../../../src/kernel/values/compare.ts";
import { Kind } from "../../../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isNil,
  isNumber,
  kindOf,
  nilWord,
  Word,
} from "../../../../src/value/word.ts";
import {
  answer,
  block,
  define,
  hold,
  I32,
  i32,
  select,
  truth,
  when,
} from "../../../../src/wasm/index.ts";
import type { Replacements } from "./arithmetic.ts";

/** One number for each type that is not ordered by itself. */
const typeOf = (value: Word): I32 =>
  select(isKind(value, Kind.true), i32(Kind.false), kindOf(value));

/** The metamethod of two values that have the same type and the same one, or nil. */
const sharedHandler = define("sharedHandler", [Word, Word, I32], Word, (left, right, event) => {
  const isOrdered = isNumber(left).or(isNumber(right)).or(isKind(left, Kind.string));
  when(isOrdered.or(typeOf(left).ne(typeOf(right))), () => answer(nilWord()));
  const handler = hold(handlerOf(left, event));
  answer(select(rawEquals(handler, handlerOf(right, event)), handler, nilWord()));
});

const sharedEquality = define("sharedEquality", [Word, Word], Word, (left, right) => {
  const isObject = isKind(left, Kind.table).or(isKind(left, Kind.userdata));
  when(isObject.and(left.ne(right)), () => sharedHandler.tailCall(left, right, eventNumber("eq")));
  answer(nilWord());
});

function expectShared(m: Machine, a: Operand, b: Operand, event: "lt" | "le"): void {
  const [left, right] = [a, b].map(wordOf);
  block((shared) => {
    when(isKind(left, Kind.table).and(isKind(right, Kind.table)), () =>
      shared.jumpIf(Table.at(addressOf(left)).metatable.eq(Table.at(addressOf(right)).metatable)),
    );
    m.guard(isNil(sharedHandler(left, right, eventNumber(event))).not());
  });
}

const notGreater: Case = (m, a, b) => {
  const [left, right] = [a, b].map(wordOf);
  m.guard(isNil(sharedHandler(left, right, eventNumber("le"))));
  m.callHandler(sharedHandler(right, left, eventNumber("lt")), [b, a], "negatedBranch");
};

const lengthByHandler: Case = (m, value) => {
  const word = wordOf(value);
  m.guard(isKind(word, Kind.table).or(isKind(word, Kind.string)).not());
  m.callHandler(handlerOf(word, eventNumber("len")), [value, NIL], "store");
};

/** A table refuses a key of nil or NaN before it asks `__newindex`. */
const storeByHandler: Case = (m, object, key, value) => {
  const word = wordOf(key);
  when(isKind(wordOf(object), Kind.table).and(isNil(word).or(isNumber(word))), () =>
    m.guard(isNil(word).not().and(rawEquals(word, word))),
  );
  setIndex.cases.handler(m, object, key, value);
};

export function metamethodCases(): Replacements {
  const replaced: (readonly [Case, Case])[] = [
    [lt.cases.handler, (m, a, b) => (expectShared(m, a, b, "lt"), lt.cases.handler(m, a, b))],
    [le.cases.handler, (m, a, b) => (expectShared(m, a, b, "le"), le.cases.handler(m, a, b))],
    [le.cases.notGreater, notGreater],
    [
      eq.cases.raw,
      (m, a, b) => {
        const [left, right] = [a, b].map(wordOf);
        m.guard(isNil(sharedEquality(left, right)));
        m.branch(rawEquals(left, right));
      },
    ],
    [
      eq.cases.handler,
      (m, a, b) => m.callHandler(sharedEquality(wordOf(a), wordOf(b)), [a, b], "branch"),
    ],
    [
      len.cases.table,
      (m, value) =>
        m.push(integer(rawLength(m.table(value), (search) => m.unusually(truth(true), search)))),
    ],
    [len.cases.handler, lengthByHandler],
    [setIndex.cases.handler, storeByHandler],
  ];
  return replaced.map(([standard, own]) => [
    standard,
    { usual: Object.assign(own, { ...standard }) },
  ]);
}
