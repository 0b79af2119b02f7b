/**
 * Lua's string positions, which count from 1 or back from the end, as offsets from 0.
 *
 * A position arrives as a double. `| 0` keeps V8 from running the loops it bounds on doubles too.
 */

/** The offset of the first byte of a range, or `length + 1` for any that lies past the end. */
export function startOffset(position: number, length: number): number {
  if (position > 0) return position > length + 1 ? length + 1 : (position - 1) | 0;
  return position === 0 || position < -length ? 0 : (length + position) | 0;
}

/** The offset just after the last byte of a range, within the string. */
export function endOffset(position: number, length: number): number {
  if (position >= 0) return position < length ? position | 0 : length;
  return position < -length ? 0 : (length + position + 1) | 0;
}
