/**
 * Floats as text. The kernel writes the common cases itself (`kernel/strings/decimals.ts`).
 *
 * JS rounds the exact binary value as C does, but takes a tie upwards where C takes it to the even
 * digit. So the digits come from JS, and ties are put right afterwards.
 */

import { POWERS_OF_TEN } from "../../lang/numeral.ts";

const DEFAULT_PRECISION = 6;
export const TOSTRING_DIGITS = 14;
/** The digits that a version which prints floats exactly tries first, and those that are always enough. */
export const EXACT_DIGITS = { first: 15, always: 17 } as const;
/** From here on `toFixed` gives an exponent. */
const FIXED_LIMIT = 1e21;
const FRACTION_HEX_DIGITS = 13;
const EXPONENT_BIAS = 1023;

const bits = new DataView(new ArrayBuffer(8));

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
function formatFixed(magnitude: number, decimals: number, alternate: boolean): string {
  if (magnitude >= FIXED_LIMIT) {
    return withPoint(BigInt(magnitude).toString(), "0".repeat(decimals), alternate);
  }
  const roundedUp = magnitude.toFixed(decimals);
  const text = isTie(magnitude, decimals) ? toEven(roundedUp) : roundedUp;
  return alternate && decimals === 0 ? `${text}.` : text;
}

/** %g */
function formatGeneral(magnitude: number, precision: number, alternate: boolean): string {
  const count = Math.max(precision, 1);
  const { digits, exponent } = significantDigits(magnitude, count);
  const shown = alternate ? digits : withoutTrailingZeros(digits);
  if (exponent < -4 || exponent >= count) return scientific(shown, exponent, alternate);
  if (exponent < 0) return `0.${"0".repeat(-exponent - 1)}${shown}`;
  return withPoint(digits.slice(0, exponent + 1), shown.slice(exponent + 1), alternate);
}

/** %a without its "0x". Negative `decimals` ask for as many as the value needs. */
function formatHexadecimal(magnitude: number, decimals: number, alternate: boolean): string {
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

function formatMagnitude(
  magnitude: number,
  conversion: string,
  precision: number,
  alternate: boolean,
): string {
  if (!Number.isFinite(magnitude)) return magnitude === Infinity ? "inf" : "nan";
  const decimals = precision < 0 ? DEFAULT_PRECISION : precision;
  if (conversion === "a") return `0x${formatHexadecimal(magnitude, precision, alternate)}`;
  if (conversion === "f") return formatFixed(magnitude, decimals, alternate);
  if (conversion === "g") return formatGeneral(magnitude, decimals, alternate);
  const { digits, exponent } = significantDigits(magnitude, decimals + 1);
  return scientific(digits, exponent, alternate);
}

/** A directive of `string.format` without its padding: one of `aAeEfgGq`. A negative `precision` is none. */
export function formatFloat(
  value: number,
  conversion: string,
  precision = -1,
  alternate = false,
): string {
  if (conversion === "q")
    return value !== value ? "(0/0)" : formatFloat(value, "a").replace("inf", "1e9999");
  // Unlike a comparison, this sees the sign of a zero or a NaN.
  bits.setFloat64(0, value);
  const sign = bits.getInt8(0) < 0 ? "-" : "";
  const text =
    sign + formatMagnitude(Math.abs(value), conversion.toLowerCase(), precision, alternate);
  return conversion < "a" ? text.toUpperCase() : text;
}

/** Adds ".0" to what would read as an integer. */
export const markedAsFloat = (text: string): string => (/[.en]/.test(text) ? text : `${text}.0`);

/** What `tostring` gives in Lua 5.4. */
export function floatToString(value: number): string {
  return markedAsFloat(formatFloat(value, "g", TOSTRING_DIGITS));
}
