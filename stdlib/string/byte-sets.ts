/** Sets of bytes: what one item of a pattern matches. */

/** 256 entries, each 0 or 1. Most sets are shared, so none is changed once made. */
export type ByteSet = Uint8Array;

export const SET_SIZE = 256;
export const NO_BYTES: ByteSet = new Uint8Array(SET_SIZE);
export const ALL_BYTES: ByteSet = new Uint8Array(SET_SIZE).fill(1);

/** The classes of the C locale, as pairs of first and last byte. */
const CLASS_RANGES: Readonly<Record<string, string | undefined>> = {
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
};
const CASE_BIT = 0x20;

const singles = new Array<ByteSet | undefined>(SET_SIZE);
const escapes = new Array<ByteSet | undefined>(SET_SIZE);

export function singleByte(byte: number): ByteSet {
  return (singles[byte] ??= new Uint8Array(SET_SIZE).fill(1, byte, byte + 1));
}

export function invert(set: ByteSet): void {
  for (let byte = 0; byte < SET_SIZE; byte++) set[byte] ^= 1;
}

export function addAll(set: ByteSet, others: ByteSet): void {
  for (let byte = 0; byte < SET_SIZE; byte++) set[byte] |= others[byte];
}

function namedClass(letter: number): ByteSet | undefined {
  const ranges = CLASS_RANGES[String.fromCharCode(letter | CASE_BIT)];
  if (ranges === undefined) return undefined;
  const set = new Uint8Array(SET_SIZE);
  for (let at = 0; at < ranges.length; at += 2) {
    set.fill(1, ranges.charCodeAt(at), ranges.charCodeAt(at + 1) + 1);
  }
  if ((letter & CASE_BIT) === 0) invert(set);
  return set;
}

/** What `%` before this byte stands for: a class, or else the byte itself. */
export function escapedByte(byte: number): ByteSet {
  return (escapes[byte] ??= namedClass(byte) ?? singleByte(byte));
}

export function union(left: ByteSet, right: ByteSet): ByteSet {
  if (left === ALL_BYTES || right === NO_BYTES || left === right) return left;
  if (right === ALL_BYTES) return right;
  const set = left.slice();
  addAll(set, right);
  return set;
}

export function areDisjoint(left: ByteSet, right: ByteSet): boolean {
  for (let byte = 0; byte < SET_SIZE; byte++) if ((left[byte] & right[byte]) !== 0) return false;
  return true;
}
