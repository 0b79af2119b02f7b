/**
 * The fields of a double, and the ranges of magnitude that a profile sorts floats into:
 *
 *   double   |s|e e e e e|e e e e e e|mantissa                    |
 *               ^^^^^^^^^ the band
 */

const MANTISSA_BITS = 52n;
const EXPONENT_BIAS = 1023;
const EXPONENTS_PER_BAND = 64;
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

/** An index into `BANDS`. */
export function bandOf(value: number): number {
  scratch.setFloat64(0, value);
  return (scratch.getUint8(0) >> 2) & (BAND_COUNT - 1);
}

/** Self-tagging of a float32 in a 32-bit word (Melançon et al. 2025, §5). No mode runs these. */
export interface NarrowEncoding {
  readonly name: string;
  /** It keeps magnitudes below `tiny`, from `low` up to `high`, and from `huge`. */
  readonly tiny: number;
  readonly low: number;
  readonly high: number;
  readonly huge: number;
}

export const NARROW_ENCODINGS: readonly NarrowEncoding[] = [
  { name: "32-bit, 1 tag", tiny: 2 ** -111, low: 2 ** -15, high: 2 ** 17, huge: 2 ** 113 },
  { name: "32-bit, 2 tags", tiny: 2 ** -95, low: 2 ** -31, high: 2 ** 33, huge: 2 ** 97 },
];

/** A double that float32 would turn into zero or infinity is lost, and so not kept. */
export function narrowKeeps({ tiny, low, high, huge }: NarrowEncoding, value: number): boolean {
  if (value === 0 || !Number.isFinite(value)) return true;
  const magnitude = Math.abs(Math.fround(value));
  if (magnitude === 0 || magnitude === Infinity) return false;
  return magnitude < tiny || (magnitude >= low && magnitude < high) || magnitude >= huge;
}
