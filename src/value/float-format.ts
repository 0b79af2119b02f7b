/**
 * C's %f, %e, %g and %a, for finite floats without their sign.
 *
 * JS rounds the exact binary value as C does, but takes a tie upwards where C takes it to the even
 * digit. So the digits come from JS, and ties are put right afterwards.
 */

/** The powers of ten that a double holds exactly. */
export const POWERS_OF_TEN: readonly number[] = [
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17,
  1e18, 1e19, 1e20, 1e21, 1e22,
];

/** From here on `toFixed` gives an exponent. */
const FIXED_LIMIT = 1e21;
/** Below this a double holds every half. */
const HALVES_LIMIT = 2 ** 52;
const FRACTION_HEX_DIGITS = 13;
const EXPONENT_BIAS = 1023;

const bits = new DataView(new ArrayBuffer(8));

/** Unlike a comparison, this sees the sign of a zero or a NaN. */
export function hasSignBit(value: number): boolean {
  if (value > 0) return false;
  bits.setFloat64(0, value);
  return bits.getInt8(0) < 0;
}

/**
 * `magnitude * 10^decimals` rounded to an integer, or -1 if one multiplication cannot tell. The
 * product's own rounding may bring it onto a half, but never past one.
 */
export function scaleAndRound(magnitude: number, decimals: number): number {
  if (decimals >= POWERS_OF_TEN.length) return -1;
  const scaled = magnitude * POWERS_OF_TEN[decimals];
  const whole = Math.floor(scaled);
  const fraction = scaled - whole;
  if (scaled >= HALVES_LIMIT || fraction === 0.5) return -1;
  return fraction > 0.5 ? whole + 1 : whole;
}

/** Whether `magnitude` lies exactly halfway between two multiples of 10^-decimals. */
function isTie(magnitude: number, decimals: number): boolean {
  if (decimals >= 0) return (magnitude * 2 ** decimals) % 1 === 0.5;
  if (-decimals >= POWERS_OF_TEN.length) return false;
  const unit = POWERS_OF_TEN[-decimals];
  return magnitude % unit === unit / 2;
}

/** Takes back the rounding up of a tie if it left an odd last digit. */
function toEven(digits: string): string {
  const last = Number(digits[digits.length - 1]);
  return last % 2 === 0 ? digits : digits.slice(0, -1) + (last - 1);
}

function significantDigits(magnitude: number, count: number): { digits: string; exponent: number } {
  const text = magnitude.toExponential(count - 1);
  const mark = count === 1 ? 1 : count + 1;
  const digits = text[0] + text.slice(2, mark);
  const exponent = Number(text.slice(mark + 1));
  return { digits: isTie(magnitude, count - 1 - exponent) ? toEven(digits) : digits, exponent };
}

function withPoint(whole: string, fraction: string, keepPoint: boolean): string {
  return fraction !== "" || keepPoint ? `${whole}.${fraction}` : whole;
}

function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (end > 0 && digits[end - 1] === "0") end--;
  return digits.slice(0, end);
}

function scientific(digits: string, exponent: number, keepPoint: boolean): string {
  const size = Math.abs(exponent);
  const suffix = `${exponent < 0 ? "e-" : "e+"}${size < 10 ? "0" : ""}${size}`;
  return withPoint(digits.slice(0, 1), digits.slice(1), keepPoint) + suffix;
}

/** %f. `alternate` is the flag `#`, here and below. */
export function formatFixed(magnitude: number, decimals: number, alternate = false): string {
  if (magnitude >= FIXED_LIMIT) {
    return withPoint(BigInt(magnitude).toString(), "0".repeat(decimals), alternate);
  }
  const roundedUp = magnitude.toFixed(decimals);
  const text = isTie(magnitude, decimals) ? toEven(roundedUp) : roundedUp;
  return alternate && decimals === 0 ? `${text}.` : text;
}

/** %e */
export function formatExponential(magnitude: number, decimals: number, alternate = false): string {
  const { digits, exponent } = significantDigits(magnitude, decimals + 1);
  return scientific(digits, exponent, alternate);
}

/** A decimal of up to this many digits survives the trip to a double and back. */
const ROUND_TRIP_DIGITS = 15;

/** %g where it needs no exponent and is quick to find, or else undefined. */
function formatShort(magnitude: number, count: number): string | undefined {
  if (count > ROUND_TRIP_DIGITS || magnitude < 1e-4) return undefined;
  const limit = POWERS_OF_TEN[count];
  if (magnitude >= limit) return undefined;
  let decimals = count - 1;
  if (magnitude >= 1) while (magnitude >= POWERS_OF_TEN[count - decimals]) decimals--;
  else while (magnitude * POWERS_OF_TEN[decimals - count + 1] < 1) decimals++;
  const digits = scaleAndRound(magnitude, decimals);
  return digits < 0 || digits >= limit ? undefined : String(digits / POWERS_OF_TEN[decimals]);
}

/** %g */
export function formatGeneral(magnitude: number, precision: number, alternate = false): string {
  const count = Math.max(precision, 1);
  const short = alternate ? undefined : formatShort(magnitude, count);
  if (short !== undefined) return short;

  const { digits, exponent } = significantDigits(magnitude, count);
  const shown = alternate ? digits : withoutTrailingZeros(digits);
  if (exponent < -4 || exponent >= count) return scientific(shown, exponent, alternate);
  if (exponent < 0) return `0.${"0".repeat(-exponent - 1)}${shown}`;
  return withPoint(digits.slice(0, exponent + 1), shown.slice(exponent + 1), alternate);
}

/** %a without its "0x". Negative `decimals` ask for as many as the value needs. */
export function formatHexadecimal(magnitude: number, decimals: number, alternate = false): string {
  bits.setFloat64(0, magnitude);
  const biased = bits.getUint16(0) >> 4;
  const exponent = magnitude === 0 ? 0 : Math.max(biased, 1) - EXPONENT_BIAS;
  const leading = biased === 0 ? 0 : 2 ** 52;
  const significand = leading + (bits.getUint32(0) & 0xfffff) * 2 ** 32 + bits.getUint32(4);

  const kept = decimals < 0 ? FRACTION_HEX_DIGITS : Math.min(decimals, FRACTION_HEX_DIGITS);
  const scaled = significand / 16 ** (FRACTION_HEX_DIGITS - kept);
  const rounded = scaled % 2 === 0.5 ? Math.floor(scaled) : Math.round(scaled);
  const digits = rounded.toString(16).padStart(kept + 1, "0");
  const fraction = withoutTrailingZeros(digits.slice(1)).padEnd(decimals, "0");
  return `${withPoint(digits[0], fraction, alternate)}p${exponent < 0 ? "" : "+"}${exponent}`;
}
