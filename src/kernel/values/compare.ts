/** Equality and order of any two values, without metamethods. */

import { Kind } from "../../value/layout.ts";
import { Word, addressOf, isInteger, isKind, isNumber } from "../../value/word.ts";
import { F64, I32, I64, answer, define, hold, i32, select, when } from "../../wasm/index.ts";
import { fitsInteger, floatOf, integerOf } from "./numbers.ts";
import { compareStrings, equalStrings } from "../strings/strings.ts";

/** Arranged so that `<` and `<=` are each one comparison with `equal`. */
export const Order = { less: -1, equal: 0, greater: 1, unordered: 2, incomparable: 3 } as const;

function orderOfIntegers(left: I64, right: I64): I32 {
  return left.gt(right).sub(left.lt(right));
}

function orderOfFloats(left: F64, right: F64): I32 {
  const isOrdered = left.eq(left).and(right.eq(right));
  return select(isOrdered, left.gt(right).sub(left.lt(right)), i32(Order.unordered));
}

/** Exact, although neither type holds every value of the other. */
const orderOfMixed = define("orderOfMixed", [I64, F64], I32, (integer, float) => {
  when(float.ne(float), () => answer(i32(Order.unordered)));
  const whole = hold(float.floor());
  when(fitsInteger(whole).not(), () =>
    answer(select(float.gt(0), i32(Order.less), i32(Order.greater))),
  );
  const order = hold(orderOfIntegers(integer, hold(whole.toI64InRange())));
  answer(select(order.not().and(whole.ne(float)), i32(Order.less), order));
});

export const orderOf = define("orderOf", [Word, Word], I32, (left, right) => {
  when(isKind(left, Kind.string).and(isKind(right, Kind.string)), () => {
    const difference = hold(compareStrings(addressOf(left), addressOf(right)));
    answer(difference.gt(0).sub(difference.lt(0)));
  });
  when(isNumber(left).and(isNumber(right)).not(), () => answer(i32(Order.incomparable)));
  when(isInteger(left), () => {
    const integer = integerOf(left);
    when(isInteger(right), () => answer(orderOfIntegers(integer, integerOf(right))));
    answer(orderOfMixed(integer, floatOf(right)));
  });
  when(isInteger(right).not(), () => answer(orderOfFloats(floatOf(left), floatOf(right))));
  const reversed = hold(orderOfMixed(integerOf(right), floatOf(left)));
  answer(select(reversed.eq(Order.unordered), reversed, i32(0).sub(reversed)));
});

export const rawEquals = define("rawEquals", [Word, Word], I32, (left, right) => {
  when(isKind(left, Kind.string).and(isKind(right, Kind.string)), () =>
    answer(equalStrings(hold(addressOf(left)), hold(addressOf(right)))),
  );
  when(isNumber(left).and(isNumber(right)), () => answer(orderOf(left, right).eq(Order.equal)));
  answer(left.eq(right));
});
