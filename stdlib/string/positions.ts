/** Lua's string positions, which count from 1 or back from the end, as offsets from 0. */

/** The offset of the first byte of a range. It may lie past the end. */
export function startOffset(position: number, length: number): number {
  if (position > 0) return position - 1;
  return position === 0 || position < -length ? 0 : length + position;
}

/** The offset just after the last byte of a range, within the string. */
export function endOffset(position: number, length: number): number {
  if (position >= 0) return position < length ? position : length;
  return position < -length ? 0 : length + position + 1;
}
