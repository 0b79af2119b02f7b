/**
 * A list of 32-bit integers, for something about each of millions of objects. A JS array would touch six
 * times the memory in growing, and the first touch of a page costs more than all the work done on it.
 */

const SEGMENT_SHIFT = 12;
const SEGMENT_MASK = (1 << SEGMENT_SHIFT) - 1;

export class IntegerList {
  length = 0;
  private readonly segments: Int32Array[] = [];

  /** Returns -1 beyond the end. */
  at(index: number): number {
    return index < this.length ? this.segments[index >> SEGMENT_SHIFT][index & SEGMENT_MASK] : -1;
  }

  set(index: number, value: number): void {
    this.segments[index >> SEGMENT_SHIFT][index & SEGMENT_MASK] = value;
  }

  push(value: number): void {
    if ((this.length & SEGMENT_MASK) === 0) this.segments.push(new Int32Array(SEGMENT_MASK + 1));
    this.set(this.length++, value);
  }
}
