/** Sets of what can come next in a subject: any of the 256 bytes, or its end. A set never changes. */

/** Eight words with a bit for each byte, lowest first, and then 1 or 0 for the end. */
export type ByteSet = readonly number[];

export const END_OF_SUBJECT = 256;
export const SET_WORDS = 8;

export const NOTHING: ByteSet = [0, 0, 0, 0, 0, 0, 0, 0, 0];
export const ANY_BYTE: ByteSet = [-1, -1, -1, -1, -1, -1, -1, -1, 0];
export const ANYTHING: ByteSet = [-1, -1, -1, -1, -1, -1, -1, -1, 1];

/** For a set that is being built, which starts as a copy of another. */
export function addRange(set: number[], first: number, last: number): number[] {
  for (let byte = first; byte <= last; byte++) set[byte >> 5] |= 1 << byte;
  return set;
}

export const rangeOf = (first: number, last: number): ByteSet =>
  addRange(NOTHING.slice(), first, last);

const singletons = new Array<ByteSet | undefined>(END_OF_SUBJECT).fill(undefined);

export const singleton = (byte: number): ByteSet => (singletons[byte] ??= rangeOf(byte, byte));

// These three are written out, since a literal is several times as fast as a copy and a loop.

export function union(a: ByteSet, b: ByteSet): ByteSet {
  if (a === NOTHING || b === ANYTHING) return b;
  if (b === NOTHING || a === ANYTHING) return a;
  // prettier-ignore
  return [a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3], a[4] | b[4], a[5] | b[5], a[6] | b[6], a[7] | b[7], a[8] | b[8]];
}

export function intersection(a: ByteSet, b: ByteSet): ByteSet {
  if (a === NOTHING || b === ANYTHING) return a;
  if (b === NOTHING || a === ANYTHING) return b;
  // prettier-ignore
  return [a[0] & b[0], a[1] & b[1], a[2] & b[2], a[3] & b[3], a[4] & b[4], a[5] & b[5], a[6] & b[6], a[7] & b[7], a[8] & b[8]];
}

export function difference(a: ByteSet, b: ByteSet): ByteSet {
  if (b === NOTHING) return a;
  // prettier-ignore
  return [a[0] & ~b[0], a[1] & ~b[1], a[2] & ~b[2], a[3] & ~b[3], a[4] & ~b[4], a[5] & ~b[5], a[6] & ~b[6], a[7] & ~b[7], a[8] & ~b[8]];
}

export function overlap(left: ByteSet, right: ByteSet): boolean {
  for (let word = 0; word <= SET_WORDS; word++) if (left[word] & right[word]) return true;
  return false;
}
