/** A number for each object of a heap, in a table with about one entry for each cell of the pages in question. */

import type { Allocator } from "../../heap/allocator.ts";
import { PAGE, PAGE_SHIFT } from "../../heap/spaces.ts";
import { WORD } from "../../value/layout.ts";

export class AddressMap {
  /** By page: where its entries start, and the binary logarithm of the bytes that one covers. */
  private readonly starts: Int32Array;
  private readonly shifts: Uint8Array;
  /** One more than the numbers. */
  private readonly entries: Int32Array;

  /** The heap must take no page while this is in use. */
  constructor(allocator: Allocator) {
    const { first, end, space } = allocator.pages;
    this.starts = new Int32Array(end);
    this.shifts = new Uint8Array(end);
    let count = 0;
    for (let page = 0; page < end; page++) {
      // The static area has strings of several sizes.
      const size = page < first ? WORD : space[page] === 0 ? PAGE : allocator.cellSizeOn(page);
      this.starts[page] = count;
      this.shifts[page] = 31 - Math.clz32(Math.min(size, PAGE));
      count += PAGE >> this.shifts[page];
    }
    this.entries = new Int32Array(count);
  }

  /** -1 if it has none. */
  get(address: number): number {
    return this.entries[this.indexOf(address)] - 1;
  }

  set(address: number, number: number): void {
    this.entries[this.indexOf(address)] = number + 1;
  }

  private indexOf(address: number): number {
    const page = address >> PAGE_SHIFT;
    return this.starts[page] + ((address & (PAGE - 1)) >> this.shifts[page]);
  }
}
