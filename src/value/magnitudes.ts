/**
 * The fields of a double, and the ranges of magnitude that a profile sorts floats into:
 *
 *   double   |s|e e e e e|e e e e e e|mantissa                    |
 *               ^^^^^^^^^ the band
 */

const MANTISSA_BITS = 52n;
export const EXPONENT_BIAS = 1023;
export const EXPONENT_COUNT = 2048;
export const EXPONENTS_PER_BAND = 64;
const BAND_COUNT = 32;

const scratch = new DataView(new ArrayBuffer(8));

export interface DoubleFields {
  readonly bits: bigint;
  readonly sign: number;
  readonly biasedExponent: number;
  readonly mantissa: bigint;
}

export function fieldsOf(value: number): DoubleFields {
  scratch.setFloat64(0, value);
  const bits = scratch.getBigUint64(0);
  return {
    bits,
    sign: Number(bits >> 63n),
    biasedExponent: Number(BigInt.asUintN(11, bits >> MANTISSA_BITS)),
    mantissa: BigInt.asUintN(Number(MANTISSA_BITS), bits),
  };
}

/** The floats that share their top five exponent bits, from `low` up to `high`. */
export interface Band {
  readonly exponentBits: string;
  readonly low: number;
  readonly high: number;
}

const bandStart = (band: number): number => 2 ** (band * EXPONENTS_PER_BAND - EXPONENT_BIAS);

export const BANDS: readonly Band[] = Array.from({ length: BAND_COUNT }, (_, band) => ({
  exponentBits: band.toString(2).padStart(5, "0"),
  low: band === 0 ? Number.MIN_VALUE : bandStart(band),
  high: Math.min(bandStart(band + 1), Number.MAX_VALUE),
}));

export function biasedExponentOf(value: number): number {
  scratch.setFloat64(0, value);
  return (scratch.getUint16(0) >> 4) & (EXPONENT_COUNT - 1);
}

/** Two digits, as the papers give the edges of a range. */
export function formatMagnitude(value: number): string {
  return value
    .toExponential(1)
    .replace("+", "")
    .replace(/\.0e0$/, "");
}
