/** The numeric conversions of string.format. */

import type { ByteString } from "../../lang/bytes.ts";
import { checkIndex, checkInteger, checkNumber } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import {
  formatExponential,
  formatFixed,
  formatGeneral,
  formatHexadecimal,
  hasSignBit,
  POWERS_OF_TEN,
  scaleAndRound,
} from "../../src/value/float-format.ts";
import type { ByteBuffer } from "../buffer.ts";
import { Ascii } from "./ascii.ts";
import { type Directive, Modifier } from "./directive.ts";

const UNSIGNED = Modifier.Left | Modifier.Zeros | Modifier.Precision;
const SIGNED = UNSIGNED | Modifier.Plus | Modifier.Space;
const DEFAULT_PRECISION = 6;
const FLOAT_STEPS = 8;

function appendSign(buffer: ByteBuffer, directive: Directive, negative: boolean): void {
  if (negative) buffer.appendByte(Ascii.Minus);
  else if (directive.has(Modifier.Plus)) buffer.appendByte(Ascii.Plus);
  else if (directive.has(Modifier.Space)) buffer.appendByte(Ascii.Space);
}

function padInteger(buffer: ByteBuffer, directive: Directive, start: number, digits: number): void {
  if (directive.precision < 0) directive.padNumber(buffer, start, digits);
  else directive.pad(buffer, start);
}

function minimumDigits(directive: Directive): number {
  return directive.precision < 0 ? 1 : directive.precision;
}

/** %d and %i */
export function appendSigned(
  frame: Frame,
  buffer: ByteBuffer,
  directive: Directive,
  slot: number,
): void {
  const value = checkIndex(frame, slot);
  directive.allowOnly(SIGNED);
  const start = buffer.length;
  appendSign(buffer, directive, value < 0);
  const digits = buffer.length;
  if (Number.isSafeInteger(value)) {
    buffer.appendDigits(Math.abs(value), minimumDigits(directive));
  } else {
    const exact = checkInteger(frame, slot);
    buffer.appendText(String(value < 0 ? -exact : exact).padStart(directive.precision, "0"));
  }
  padInteger(buffer, directive, start, digits);
}

/** Appends the digits of a safe integer that is not negative, in a radix that is a power of two. */
function appendInRadix(buffer: ByteBuffer, value: number, alphabet: string, minimum: number): void {
  const radix = alphabet.length;
  let count = 0;
  for (let power = 1; power <= value; power *= radix) count++;
  const start = buffer.extend(Math.max(count, minimum));
  for (let at = buffer.length - 1; at >= start; at--) {
    buffer.bytes[at] = alphabet.charCodeAt(value & (radix - 1));
    value = Math.floor(value / radix);
  }
}

/** %u, %o, %x and %X, each with the `alphabet` of its digits. */
export function appendUnsigned(
  frame: Frame,
  buffer: ByteBuffer,
  directive: Directive,
  slot: number,
  alphabet: string,
): void {
  const value = checkIndex(frame, slot);
  const radix = alphabet.length;
  directive.allowOnly(radix === 10 ? UNSIGNED : UNSIGNED | Modifier.Alternate);
  const alternate = directive.has(Modifier.Alternate);
  const start = buffer.length;
  if (alternate && radix === 16 && value !== 0) buffer.appendText(`0${directive.conversion}`);
  const digits = buffer.length;
  const minimum = minimumDigits(directive);
  if (value < 0 || !Number.isSafeInteger(value)) {
    const text = BigInt.asUintN(64, checkInteger(frame, slot)).toString(radix);
    const cased = directive.conversion === "X" ? text.toUpperCase() : text;
    buffer.appendText(cased.padStart(minimum, "0"));
  } else if (radix === 10) {
    buffer.appendDigits(value, minimum);
  } else {
    appendInRadix(buffer, value, alphabet, minimum);
  }
  const startsWithZero = buffer.length > digits && buffer.bytes[digits] === Ascii.Zero;
  if (alternate && radix === 8 && !startsWithZero) buffer.insert(digits, Ascii.Zero, 1);
  padInteger(buffer, directive, start, digits);
}

/** Appends %f without making a JS string, or returns false if the value is not that simple. */
function appendShortFixed(buffer: ByteBuffer, magnitude: number, decimals: number): boolean {
  const scaled = scaleAndRound(magnitude, decimals);
  if (scaled < 0) return false;
  const whole = Math.floor(scaled / POWERS_OF_TEN[decimals]);
  buffer.appendDigits(whole);
  if (decimals > 0) {
    buffer.appendByte(Ascii.Dot);
    buffer.appendDigits(scaled - whole * POWERS_OF_TEN[decimals], decimals);
  }
  return true;
}

function floatText(magnitude: number, directive: Directive, decimals: number): ByteString {
  const alternate = directive.has(Modifier.Alternate);
  if (!Number.isFinite(magnitude)) return magnitude === Infinity ? "inf" : "nan";
  switch (directive.conversion) {
    case "f":
      return formatFixed(magnitude, decimals, alternate);
    case "e":
    case "E":
      return formatExponential(magnitude, decimals, alternate);
    case "g":
    case "G":
      return formatGeneral(magnitude, decimals, alternate);
    default:
      return `0x${formatHexadecimal(magnitude, directive.precision, alternate)}`;
  }
}

/** %f, %e, %g and %a, and their capitals. */
export function appendFloat(
  frame: Frame,
  buffer: ByteBuffer,
  directive: Directive,
  slot: number,
): void {
  const { conversion, precision } = directive;
  const isHexadecimal = conversion === "a" || conversion === "A";
  // Which of two mistakes Lua reports depends on the conversion.
  if (isHexadecimal) directive.allowOnly(SIGNED | Modifier.Alternate);
  const value = checkNumber(frame, slot);
  directive.allowOnly(SIGNED | Modifier.Alternate);

  const magnitude = Math.abs(value);
  const decimals = precision < 0 ? DEFAULT_PRECISION : precision;
  const isFinite = Number.isFinite(value);
  const start = buffer.length;
  appendSign(buffer, directive, hasSignBit(value));
  const digits = buffer.length + (isHexadecimal ? "0x".length : 0);
  const mayBeShort = conversion === "f" && isFinite && !directive.has(Modifier.Alternate);
  if (!mayBeShort || !appendShortFixed(buffer, magnitude, decimals)) {
    const text = floatText(magnitude, directive, decimals);
    frame.charge(FLOAT_STEPS + (text.length >> 2));
    buffer.appendText(conversion < "a" ? text.toUpperCase() : text);
  }
  if (isFinite) directive.padNumber(buffer, start, digits);
  else directive.pad(buffer, start);
}
