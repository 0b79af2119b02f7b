/**
 * Fast paths for whole floats where an integer is usual. A script for Lua 5.1 has no `//`, so it indexes and cuts
 * strings with what `/` and `^` give.
 */

import type { Table } from "../../../../src/heap/objects.ts";
import type { IntrinsicCase, Intrinsics } from "../../../../src/kernel/intrinsic.ts";
import type { Case, Machine } from "../../../../src/kernel/machine.ts";
import { pushUnlessInherited } from "../../../../src/kernel/opcodes/fields.ts";
import { getIndex, setIndex } from "../../../../src/kernel/opcodes/indexing.ts";
import { integer, type Operand, slotWord, wordOf } from "../../../../src/kernel/operand.ts";
import { rawGet, rawSet } from "../../../../src/kernel/tables/access.ts";
import { mayHandle } from "../../../../src/kernel/tables/metatables.ts";
import { isInArray } from "../../../../src/kernel/tables/storage.ts";
import { moveWord } from "../../../../src/kernel/values/numbers.ts";
import { Word } from "../../../../src/value/word.ts";
import { choose, hold, type I32, i64At, when } from "../../../../src/wasm/index.ts";
import { STRING_INTRINSICS } from "../../../string/index.wasm.ts";
import type { Replacements } from "./arithmetic.ts";

/** The sum of this and a whole float below 2^51 has that integer in its lowest bits. */
const ROUNDER = 2 ** 52 + 2 ** 51;

/** Only compiled code has such an operand. */
const mayBeFloat = ({ type }: Operand): boolean => type === "float" || type === "number";

function itemAtFloat(m: Machine, table: Table, key: Operand): [isThere: I32, slot: I32] {
  const value = hold(m.number(key));
  const index = hold(value.add(ROUNDER).bits().low().toI64());
  const isThere = index.toF64().eq(value).and(isInArray(table, index));
  return [isThere, table.array.add(index.low().sub(1).shl(3))];
}

const readEntry: Case = (m, object, key) => {
  if (!mayBeFloat(key)) return getIndex.cases.entry(m, object, key);
  const table = m.table(object);
  const [isThere, slot] = itemAtFloat(m, table, key);
  pushUnlessInherited(
    m,
    table,
    choose(
      Word,
      isThere,
      () => i64At(slot),
      () => rawGet(table, wordOf(key)),
    ),
  );
};

const writeEntry: Case = (m, object, key, value) => {
  if (!mayBeFloat(key)) return setIndex.cases.entry(m, object, key, value);
  const table = m.table(object);
  m.guard(mayHandle(table.metatable, "newindex").not());
  const [isThere, slot] = itemAtFloat(m, table, key);
  const word = hold(slotWord(m.encoded(value)));
  when(
    isThere,
    () => moveWord(slot, word),
    () => m.guard(rawSet(table.address, wordOf(key), word)),
  );
  m.reshaped();
};

export const WHOLE_FLOAT_CASES: Replacements = [
  [getIndex.cases.entry, { usual: Object.assign(readEntry, { ...getIndex.cases.entry }) }],
  [setIndex.cases.entry, { usual: Object.assign(writeEntry, { ...setIndex.cases.entry }) }],
];

/** Gives a library function one more case, which has its first take whole floats as the arguments from `first` on. */
function withWholeFloats(name: string, first: number): Intrinsics {
  const intrinsic = STRING_INTRINSICS[name];
  const cases = intrinsic.cases as readonly IntrinsicCase[];
  const converting: IntrinsicCase = (g, ...values) =>
    cases[0](
      g,
      ...values.map((each, at) => (at + 1 < first ? each : integer(g.wholeNumber(each)))),
    );
  // A case takes as many arguments as it names.
  Object.defineProperty(converting, "length", { value: cases[0].length });
  return { [name]: { ...intrinsic, cases: [...cases, converting] } };
}

export const WHOLE_FLOAT_INTRINSICS: Intrinsics = {
  ...withWholeFloats("string.byte", 2),
  ...withWholeFloats("string.sub", 2),
  ...withWholeFloats("string.char", 1),
};
