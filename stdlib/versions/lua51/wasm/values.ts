/** The fast paths of the table library and of the basic functions that differ in Lua 5.1. */

import type { Guards } from "../../../../src/kernel/guards.ts";
import type { IntrinsicCase, Intrinsics } from "../../../../src/kernel/intrinsic.ts";
import { integer, type Operand, small, stored } from "../../../../src/kernel/operand.ts";
import { code } from "../../../../src/kernel/strings/decimals.ts";
import { bytesOf, lengthOf } from "../../../../src/kernel/strings/strings.ts";
import { rawGet, rawLength } from "../../../../src/kernel/tables/access.ts";
import { smallInteger } from "../../../../src/kernel/values/numbers.ts";
import { isNil, type Word } from "../../../../src/value/word.ts";
import { hold, type I64, u8At } from "../../../../src/wasm/index.ts";
import { ITERATION_INTRINSICS, LIST_ITERATOR } from "../../../base/iteration.wasm.ts";
import { TONUMBER_CASES } from "../../../base/tonumber.wasm.ts";
import { TABLE_INTRINSICS } from "../../../table/index.wasm.ts";

/** In any base, so many digits stay within `MAX_WHOLE`. */
const SHORT_NUMERAL = 10;

/** The one case of `tonumber` that takes a base reads a sign in another way, and has no bound. */
function inShortNumerals(standard: IntrinsicCase): IntrinsicCase {
  if (standard.length < 3) return standard;
  return (g, value, base) => {
    const string = g.object(value, "string");
    g.guard(
      lengthOf(string)
        .le(SHORT_NUMERAL)
        .and(u8At(bytesOf(string)).ge(code("0"))),
    );
    return standard(g, value, base);
  };
}

function itemAfter(g: Guards, list: Operand, previous: Operand): [index: I64, item: Word] {
  const index = hold(g.integer(previous).add(1));
  g.guard(index.below(2 ** 31));
  return [index, rawGet(g.table(list), smallInteger(index))];
}

const [removeLast, , removeAt] = TABLE_INTRINSICS["table.remove"].cases as IntrinsicCase[];

export const VALUES: Intrinsics = {
  tonumber: { cases: TONUMBER_CASES.map(inShortNumerals) },
  pairs: { cases: ITERATION_INTRINSICS.pairs.cases },
  [LIST_ITERATOR]: {
    cases: [
      (g, list, previous) => {
        const [index, item] = itemAfter(g, list, previous);
        g.guard(isNil(item).not());
        return [small(index), stored(item)];
      },
      (g, list, previous) => (g.guard(isNil(itemAfter(g, list, previous)[1])), []),
    ],
  },
  "table.remove": {
    cases: [
      removeLast,
      (g, list) => (g.guard(rawLength(g.table(list)).eq(0)), []),
      removeAt,
      (g, list, at) => (
        g.guard(
          g
            .integer(at)
            .sub(1)
            .below(rawLength(g.table(list)))
            .not(),
        ),
        []
      ),
    ],
  },
  "table.getn": { cases: [(g, list) => integer(rawLength(g.table(list)))] },
};
