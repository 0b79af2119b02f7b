/**
 * Sets of bytes, laid out so that a vector of bytes is tested in a few instructions.
 *
 * A set is two vectors of rows, one for the bytes below 128 and one for the rest. A byte's low four
 * bits pick the row, and the next three a bit in it.
 */

import {
  I32,
  V128,
  VECTOR,
  answer,
  block,
  declare,
  define,
  everyByte,
  forRange,
  hold,
  i32,
  truth,
  u8At,
  vectorAt,
  vectorOf,
  when,
} from "../../../src/wasm/index.ts";
import { code } from "../../../src/kernel/strings/decimals.ts";
import { version } from "../../../src/kernel/version.ts";

export const SET_SIZE = 2 * VECTOR;
export type Rows = readonly [low: V128, high: V128];

/** The classes of the C locale, as pairs of first and last byte. */
const CLASS_RANGES = {
  a: "AZaz",
  c: "\0\x1f\x7f\x7f",
  d: "09",
  g: "!~",
  l: "az",
  p: "!/:@[`{~",
  s: "\t\r  ",
  u: "AZ",
  w: "09AZaz",
  x: "09AFaf",
  z: "\0\0",
} as const;
const CASE_BIT = 0x20;

const rowOf = (byte: I32): I32 => byte.and(15).or(byte.shr(3).and(VECTOR));
const bitOf = (byte: I32): I32 => byte.shr(4).and(7);

export const noBytes = (): Rows => [everyByte(0), everyByte(0)];
export const allBytes = (): Rows => [everyByte(0xff), everyByte(0xff)];
export const rowsAt = (set: I32): Rows => [vectorAt(set), vectorAt(set.add(VECTOR))];
export const inverse = ([low, high]: Rows): Rows => [low.not(), high.not()];
export const union = (a: Rows, b: Rows): Rows => [a[0].or(b[0]), a[1].or(b[1])];
export const difference = (a: Rows, b: Rows): Rows => [a[0].without(b[0]), a[1].without(b[1])];
export const overlap = (a: Rows, b: Rows): I32 => a[0].and(b[0]).or(a[1].and(b[1])).hasAnyBit();

export function storeRows(set: I32, [low, high]: Rows): void {
  low.storeAt(set);
  high.storeAt(set.add(VECTOR));
}

/** A constant set of ASCII bytes, from pairs of first and last. */
export function asciiRanges(ranges: string): Rows {
  const rows = new Uint8Array(VECTOR);
  for (let at = 0; at < ranges.length; at += 2) {
    for (let byte = code(ranges[at]); byte <= code(ranges[at + 1]); byte++)
      rows[byte & 15] |= 1 << (byte >> 4);
  }
  return [vectorOf((row) => rows[row]), everyByte(0)];
}

export function contains(set: I32, byte: I32): I32 {
  const held = hold(byte);
  return u8At(set.add(rowOf(held)))
    .shr(bitOf(held))
    .and(1);
}

/** A bit for each byte of the vector at `address` that is not in the set. */
export function strangersAt([low, high]: Rows, address: I32): I32 {
  const bytes = hold(vectorAt(address));
  // With its top bit set, an index picks nothing.
  const index = hold(bytes.and(everyByte(0x8f)));
  const rows = low.pick(index).or(high.pick(index.xor(everyByte(0x80))));
  const bits = vectorOf((lane) => 1 << (lane & 7)).pick(bytes.shr(4));
  return hold(rows.and(bits).eq(everyByte(0)).topBits());
}

export const addRange = define("addRange", [I32, I32, I32], undefined, (set, first, last) =>
  forRange(first, last.add(1), 1, (byte) => {
    const row = u8At(hold(set.add(rowOf(byte))));
    row.set(row.or(i32(1).shl(bitOf(byte))));
  }),
);

/** Adds what `%` before this byte stands for. Answers whether that is a class, and not the byte. */
export const addEscaped = define("addEscaped", [I32, I32], I32, (set, byte) => {
  const members = declare(V128);
  block((found) => {
    for (const [letter, ranges] of Object.entries(CLASS_RANGES)) {
      if (!version().patterns.classes.includes(letter)) continue;
      when(byte.or(CASE_BIT).eq(code(letter)), () => {
        members.set(asciiRanges(ranges)[0]);
        found.jump();
      });
    }
    addRange(set, byte, byte);
    answer(truth(false));
  });
  // A capital letter stands for the rest of the bytes.
  const flip = hold(everyByte(byte.and(CASE_BIT).ne(0).sub(1)));
  storeRows(set, union(rowsAt(set), [members.xor(flip), flip]));
  answer(truth(true));
});
