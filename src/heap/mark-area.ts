/**
 * The marks of the collection in progress. They lie in the unused memory above the heap, where the kernel
 * can reach them, and move further up if the heap grows into them.
 */

import { Memory } from "../value/memory.ts";
import { PAGE, PAGE_SHIFT } from "./spaces.ts";
import { MARKING, Marking, GRAY_STACK_BYTES } from "./statics.ts";

export const MARK_BYTES_PER_PAGE = PAGE / 64;
/** The area has three arrays with an entry for each page: its mark bits, its count of marked objects, and its space. */
const BYTES_PER_PAGE = [MARK_BYTES_PER_PAGE, 4, 4] as const;
const FIELDS = [Marking.marks, Marking.live, Marking.spaces] as const;
/**
 * The count of a fresh page: one that was taken after marking ended, so that all on it is alive. It stays negative
 * whatever is marked there.
 */
const FRESH = -(1 << 30);

/** The memory that a heap of so many pages needs, with the area. */
export const sizeWithMarks = (pages: number): number =>
  pages * (PAGE + MARK_BYTES_PER_PAGE + 8) + GRAY_STACK_BYTES;

export class MarkArea {
  /** The area starts at this page, and has room for all those below. */
  coverage = 0;

  constructor(private readonly memory: Memory) {}

  /** Moves the area to page `coverage`, for which memory has to be large enough. With `keeps`, its contents move too. */
  placeAt(coverage: number, keeps: boolean): void {
    const { memory } = this;
    const oldGray = memory.get(MARKING, Marking.gray);
    const grayBytes = keeps ? memory.get(MARKING, Marking.grayTop) - oldGray : 0;
    let start = sizeWithMarks(coverage) - GRAY_STACK_BYTES;
    memory.u8.copyWithin(start, oldGray, oldGray + grayBytes);
    memory.set(MARKING, Marking.gray, start);
    memory.set(MARKING, Marking.grayTop, start + grayBytes);
    for (let part = FIELDS.length - 1; part >= 0; part--) {
      const old = memory.get(MARKING, FIELDS[part]);
      start -= coverage * BYTES_PER_PAGE[part];
      if (keeps) memory.u8.copyWithin(start, old, old + this.coverage * BYTES_PER_PAGE[part]);
      memory.set(MARKING, FIELDS[part], start);
    }
    if (!keeps) memory.set(MARKING, Marking.hasWaitingValues, 0);
    this.coverage = coverage;
  }

  /** Leaves these pages with no marks, and with their spaces as `spaces` has them. */
  clear(from: number, to: number, spaces: Uint16Array): void {
    const { memory } = this;
    this.marksOf(from, to).fill(0);
    this.counts(to).fill(0, from);
    memory.u16.set(spaces.subarray(from, to), (memory.get(MARKING, Marking.spaces) >> 1) + from);
  }

  noteFresh(page: number): void {
    this.counts(page + 1)[page] = FRESH;
  }

  isMarked(address: number): boolean {
    const { u8, i32 } = this.memory;
    const byte = u8[i32[(MARKING + Marking.marks) >> 2] + (address >> 6)];
    return (
      (byte & (1 << ((address >> 3) & 7))) !== 0 ||
      i32[(i32[(MARKING + Marking.live) >> 2] >> 2) + (address >> PAGE_SHIFT)] < 0
    );
  }

  /**
   * For each page, how many objects are marked, or a negative number if it is fresh. This view and `marksOf` are valid
   * until memory grows.
   */
  counts(pages: number): Int32Array {
    const start = this.memory.get(MARKING, Marking.live) >> 2;
    return this.memory.i32.subarray(start, start + pages);
  }

  marksOf(from: number, to: number): Int32Array {
    const start = this.memory.get(MARKING, Marking.marks);
    return this.memory.i32.subarray(
      (start + from * MARK_BYTES_PER_PAGE) >> 2,
      (start + to * MARK_BYTES_PER_PAGE) >> 2,
    );
  }
}
