/** The numbers of the module `struct`, to and from bytes. */

import type { Numeric } from "../../lang/numeral.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import type { FieldKind } from "./format.ts";

/** A number is moved through this word, with its lowest byte first. A wider field has zeros beyond it. */
const WORD_BYTES = new Uint8Array(8);
const WORD = new DataView(WORD_BYTES.buffer);
const HALF = 2 ** 32;

export interface NumberField {
  readonly kind: FieldKind;
  readonly size: number;
  readonly isLittleEndian: boolean;
}

const placeOf = ({ size, isLittleEndian }: NumberField, index: number): number =>
  isLittleEndian ? index : size - 1 - index;

/** An integer field takes a number without its fraction, and keeps the bits that fit. */
export function writeNumber(
  field: NumberField,
  value: Numeric,
  bytes: Uint8Array,
  start: number,
): void {
  if (typeof value === "bigint") WORD.setBigInt64(0, value, true);
  else if (field.kind !== "float") {
    WORD.setInt32(0, value, true);
    WORD.setInt32(4, Math.floor(Math.trunc(value) / HALF), true);
  } else if (field.size === 4) WORD.setFloat32(0, value, true);
  else WORD.setFloat64(0, value, true);
  for (let index = Math.min(field.size, WORD_BYTES.length); index-- > 0;)
    bytes[start + placeOf(field, index)] = WORD_BYTES[index];
}

/** An integer field gives an integer, unless it is unsigned and too large for one. */
export function pushNumber(frame: Frame, field: NumberField, start: number): number {
  const { bytes } = frame;
  const { kind, size } = field;
  const isNegative =
    kind === "signed" && size > 0 && bytes[start + placeOf(field, size - 1)] >= 0x80;
  let low = isNegative ? -1 : 0;
  let high = low;
  for (let index = Math.min(size, WORD_BYTES.length); index-- > 0;) {
    high = (high << 8) | (low >>> 24);
    low = (low << 8) | bytes[start + placeOf(field, index)];
  }
  WORD.setInt32(0, low, true);
  WORD.setInt32(4, high, true);
  if (kind === "float")
    return frame.pushFloat(size === 4 ? WORD.getFloat32(0, true) : WORD.getFloat64(0, true));
  const value = (kind === "signed" ? high : high >>> 0) * HALF + (low >>> 0);
  if (high < 0 && kind === "unsigned") return frame.pushFloat(value);
  return frame.pushInteger(Number.isSafeInteger(value) ? value : WORD.getBigInt64(0, true));
}
