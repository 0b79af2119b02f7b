/** The bits of a double. */

import type { F64, I64 } from "../../wasm/index.ts";

export const FRACTION_BITS = 52;
export const EXPONENT_BIAS = 1023;

/** 2 to the power of an exponent that a normal double can have. */
export const powerOfTwo = (exponent: I64): F64 =>
  exponent.add(EXPONENT_BIAS).shl(FRACTION_BITS).asF64();
