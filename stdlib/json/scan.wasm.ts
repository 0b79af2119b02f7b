/** Finding the next byte of a string that JSON treats specially, sixteen bytes at a time. */

import { chargeOverhead } from "../../src/kernel/metering.ts";
import { code } from "../../src/kernel/strings/decimals.ts";
import {
  answer,
  define,
  everyByte,
  hold,
  I32,
  increase,
  loop,
  select,
  type V128,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";

/** Gives the first special byte from `at` on, or else `end`. */
export type Skip = (at: I32, end: I32) => I32;

export const controlsIn = (bytes: V128): V128 => bytes.below(everyByte(code(" ")));

/** Quotes and backslashes are special, and so is each byte whose top bit `others` sets. */
export function skipping(name: string, others: (bytes: V128) => V128): Skip {
  return define(name, [I32, I32], I32, (at, end) => {
    loop(() => {
      const bytes = hold(vectorAt(at));
      const isSpecial = bytes
        .eq(everyByte(code('"')))
        .or(bytes.eq(everyByte(code("\\"))))
        .or(others(bytes));
      const plain = hold(
        isSpecial
          .topBits()
          .or(1 << VECTOR)
          .trailingZeros(),
      );
      increase(at, plain);
      when(plain.ne(VECTOR).or(at.ge(end)), () => answer(select(at.lt(end), at, end)));
      chargeOverhead(VECTOR);
    });
  });
}
