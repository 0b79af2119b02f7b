/** A map from a heap object's address to a number. It is a flat array, with about one entry for each cell of each page. */

import type { Allocator } from "../../heap/allocator.ts";
import { PAGE, PAGE_SHIFT } from "../../heap/spaces.ts";
import { WORD } from "../../value/layout.ts";

export class AddressMap {
  /** For each page: where its entries start, and the binary logarithm of the bytes that one entry covers. */
  private readonly starts: Int32Array;
  private readonly shifts: Uint8Array;
  /** Each entry is its number plus one, so that 0 means none. */
  private readonly entries: Int32Array;

  /** The heap must not grow by a page while this map is in use. */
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

  /** Returns -1 for an address that has no number. */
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
