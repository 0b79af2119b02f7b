/** Arithmetic in twice a double's precision, on the sum of two. No part may come near overflowing. */

import { type F64, f64, hold } from "../../wasm/index.ts";

/** `low` is what rounding has left out of `high`. */
export interface Wide {
  readonly high: F64;
  readonly low: F64;
}

export const widen = (value: F64): Wide => ({ high: value, low: f64(0) });

/** Dekker's split into two halves, whose products are exact. */
function halvesOf(value: F64): [high: F64, low: F64] {
  const spread = hold(value.mul(2 ** 27 + 1));
  const high = hold(spread.sub(spread.sub(value)));
  return [high, hold(value.sub(high))];
}

export function exactProduct(left: F64, right: F64): Wide {
  const [[a, b], [c, d]] = [halvesOf(left), halvesOf(right)];
  const high = hold(left.mul(right));
  return { high, low: hold(a.mul(c).sub(high).add(a.mul(d)).add(b.mul(c)).add(b.mul(d))) };
}

/** `larger` has the larger magnitude, or is 0. */
export function exactSum(larger: F64, smaller: F64): Wide {
  const added = hold(smaller);
  const high = hold(larger.add(added));
  return { high, low: hold(added.sub(high.sub(larger))) };
}

export function wideSum(larger: Wide, smaller: Wide): Wide {
  const { high, low } = exactSum(larger.high, smaller.high);
  return exactSum(high, low.add(larger.low).add(smaller.low));
}

export function wideProduct(left: Wide, right: Wide): Wide {
  const { high, low } = exactProduct(left.high, right.high);
  return exactSum(high, low.add(left.high.mul(right.low).add(left.low.mul(right.high))));
}

export function wideQuotient(dividend: F64, divisor: Wide): Wide {
  const high = hold(dividend.div(divisor.high));
  const back = exactProduct(high, divisor.high);
  const remainder = dividend.sub(back.high).sub(back.low).sub(high.mul(divisor.low));
  return exactSum(high, remainder.div(divisor.high));
}
