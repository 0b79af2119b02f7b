/**
 * An exponent of 8 bits instead of 11:
 *
 *   word     |s|e e e e e e e e|mantissa                    |0 1 1|
 *
 * Short exponents 1 to 254 stand for 897 to 1150. As in a double, 0 is kept for the zeros and 255
 * for infinity and NaN, which is what makes this round-trip where the published listing does not.
 */

import { hold, i64, select } from "../../wasm/index.ts";
import type { Encoding } from "../encoding.ts";
import { LOW_TAGS } from "../layout.ts";

const TAG = 0b011;
const SIGN = 1n << 63n;
const MAGNITUDE = SIGN - 1n;
const exponentBits = (exponent: number): bigint => BigInt(exponent) << 52n;
const REBIAS = exponentBits(896);
const SPECIAL_REBIAS = exponentBits(2047 - 255);

export const exponent: Encoding = {
  name: "exponent",
  idea: "A shorter exponent, which makes room for a tag",
  source: "Evans 2007",
  keeps: "1.2e-38 to 3.4e38, zero, inf and NaN",
  layout: LOW_TAGS,
  pack(bits) {
    const magnitude = hold(bits.and(MAGNITUDE));
    const bias = select(magnitude.ge(exponentBits(2047)), i64(SPECIAL_REBIAS), i64(REBIAS));
    const short = select(magnitude.eq(0), magnitude, magnitude.sub(bias));
    return short.shl(3).or(bits.and(SIGN)).or(TAG);
  },
  fits(bits) {
    const magnitude = hold(bits.and(MAGNITUDE));
    const isOrdinary = magnitude.sub(exponentBits(897)).below(exponentBits(254));
    return isOrdinary.or(magnitude.eq(0)).or(magnitude.ge(exponentBits(2047)));
  },
  holds: (word) => word.low().and(7).eq(TAG),
  unpack(word) {
    const short = hold(word.and(MAGNITUDE).shr(3));
    const bias = select(short.ge(exponentBits(255)), i64(SPECIAL_REBIAS), i64(REBIAS));
    return select(short.eq(0), short, short.add(bias)).or(word.and(SIGN));
  },
};
