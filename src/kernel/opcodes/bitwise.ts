/** Bitwise operators, which also take floats that have an integer's value. */

import type { Event } from "../../heap/statics.ts";
import { isFloat, isInteger, Word } from "../../value/word.ts";
import { answer, define, hold, I32, i64, type I64, select, when } from "../../wasm/index.ts";
import { onIntegers, type OpcodeDefinition } from "../machine.ts";
import { integer, isSmallBound, small } from "../operand.ts";
import { floatOf, hasIntegerValue } from "../values/numbers.ts";
import { handlerCase } from "./arithmetic.ts";

const isWholeNumber = define("isWholeNumber", [Word], I32, (word) => {
  when(isFloat(word), () => answer(hasIntegerValue(floatOf(word))));
  answer(isInteger(word));
});

const unlessWhole = handlerCase("bitwiseHandler", (left, right) =>
  isWholeNumber(left).and(isWholeNumber(right)),
);

function bitwise(event: Event, compute: (...values: I64[]) => I64): OpcodeDefinition {
  return {
    uses: ["depth"],
    rare: ["wholeNumbers"],
    cases: {
      integers: onIntegers((m, ...inputs) => {
        const values = inputs.map((each) => m.integer(each));
        const isMasked = event === "band" && values.some(isSmallBound);
        m.push((isMasked ? small : integer)(compute(...values)));
      }),
      wholeNumbers: (m, ...inputs) =>
        m.push(integer(compute(...inputs.map((each) => m.wholeNumber(each))))),
      handler: unlessWhole(event),
    },
  };
}

type Shift = "shl" | "shr";

/** A negative count shifts the other way, and 64 or more leaves nothing. */
function shift(forward: Shift, backward: Shift): (value: I64, count: I64) => I64 {
  return (value, count) => {
    if (count.known !== undefined && count.known >= 0n && count.known < 64n) {
      return value[forward](count);
    }
    const reversed = hold(i64(0).sub(count));
    const outOfRange = select(reversed.below(64), value[backward](reversed), i64(0));
    return select(count.below(64), value[forward](count), outOfRange);
  };
}

export const band = bitwise("band", (left, right) => left.and(right));
export const bor = bitwise("bor", (left, right) => left.or(right));
export const bxor = bitwise("bxor", (left, right) => left.xor(right));
export const shl = bitwise("shl", shift("shl", "shr"));
export const shr = bitwise("shr", shift("shr", "shl"));
export const bnot = bitwise("bnot", (value) => value.xor(-1));
