/** Checks that text is UTF-8, sixteen bytes at a time. Each mask has a bit for each of those bytes. */

import { chargeOverhead } from "../../src/kernel/metering.ts";
import {
  answer,
  define,
  everyByte,
  hold,
  I32,
  i32,
  increase,
  loop,
  select,
  type V128,
  variable,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";

/** `at` is the start of a character. Up to a vector past `end` is read, and ignored. */
export const isUtf8 = define("isUtf8", [I32, I32], I32, (at, end) => {
  /** Where the first bytes so far call for continuation bytes. */
  const expected = variable(i32(0));
  loop(() => {
    const [bytes, seconds] = [hold(vectorAt(at)), hold(vectorAt(at, 1))];
    const left = hold(end.sub(at));
    const within = hold(
      i32(1)
        .shl(select(left.lt(VECTOR), left, i32(VECTOR)))
        .sub(1),
    );
    const from = (least: number): I32 => bytes.below(everyByte(least)).not().topBits().and(within);
    const firsts = hold(from(0xc0));
    expected.set(expected.or(firsts.shl(1)).or(from(0xe0).shl(2)).or(from(0xf0).shl(3)));
    const continuations = bytes.topBits().and(within).xor(firsts);

    // These rule out forms that are longer than needed, surrogates, and codes past U+10FFFF.
    const is = (byte: number): V128 => bytes.eq(everyByte(byte));
    const [belowA0, below90] = [0xa0, 0x90].map((limit) => hold(seconds.below(everyByte(limit))));
    const forbidden = bytes
      .and(everyByte(0xfe))
      .eq(everyByte(0xc0))
      .or(is(0xe0).and(belowA0))
      .or(is(0xed).without(belowA0))
      .or(is(0xf0).and(below90))
      .or(is(0xf4).without(below90))
      .or(everyByte(0xf4).below(bytes));
    const wrong = expected.xor(continuations).or(forbidden.topBits()).and(within);
    when(wrong, () => answer(i32(0)));
    when(left.le(VECTOR), () => answer(expected.shr(left).not()));
    expected.set(expected.shr(VECTOR));
    increase(at, VECTOR);
    chargeOverhead(2 * VECTOR);
  });
});
