/** C's `pow`, where JavaScript's differs from it. */

/** Splits a double into halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;
const MAX_EXACT_EXPONENT = 1100;
/** Within these bounds no intermediate product overflows or loses bits. */
const [SMALLEST, LARGEST] = [2 ** -900, 2 ** 900];

/** What rounding took from `product`, the product of `a` and `b`. */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const [aLow, bLow] = [a - aHigh, b - bHigh];
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** By squaring in twice the precision, so that the one rounding at the end is the right one. */
function wholePower(base: number, exponent: number): number {
  let [high, low] = [base, 0];
  const count = Math.abs(exponent);
  for (let bit = 30 - Math.clz32(count); bit >= 0; bit--) {
    let product = high * high;
    let error = productError(high, high, product) + 2 * high * low;
    if ((count >> bit) & 1) {
      const square = product;
      product = square * base;
      error = productError(square, base, product) + error * base;
    }
    high = product + error;
    low = error - (high - product);
  }
  if (!(Math.abs(high) > SMALLEST && Math.abs(high) < LARGEST)) return NaN;
  if (exponent > 0) return high;
  const inverse = 1 / high;
  const unit = inverse * high;
  return inverse + inverse * (1 - unit - productError(inverse, high, unit) - inverse * low);
}

/** V8's own is off by one in the last place often enough to show: it has 10^-5 below 1e-5. */
export function power(base: number, exponent: number): number {
  if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1;
  if (Number.isInteger(exponent) && exponent !== 0 && Math.abs(exponent) <= MAX_EXACT_EXPONENT) {
    const result = wholePower(base, exponent);
    if (result === result) return result;
    if (base === 10) return Number(`1e${exponent}`);
  }
  const result = base ** exponent;
  // The processor's own NaN, whose sign C prints.
  return result === result || base !== base || exponent !== exponent ? result : (base - base) / 0;
}
