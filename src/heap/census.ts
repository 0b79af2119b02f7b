/** For the verifier: finds the cells that are in use before a collection, and overwrites those that the collection frees. */

import type { Memory } from "../value/memory.ts";
import type { Allocator } from "./allocator.ts";
import { MARK_SHIFT } from "./pages.ts";
import { PAGE, PAGE_SHIFT } from "./spaces.ts";

/** Read as an address this is beyond any memory, and read as a length it is too large. */
const POISON = 0x7ffffbad & ~7;
const ENTRIES_PER_PAGE = PAGE >> MARK_SHIFT;

/** A set of addresses, laid out as the mark bits are. */
export class AddressSet {
  bits = new Int32Array(0);

  clear(pageCount: number): void {
    const length = pageCount * ENTRIES_PER_PAGE;
    if (this.bits.length < length) this.bits = new Int32Array(2 * length);
    else this.bits.fill(0);
  }

  has(address: number): boolean {
    return (address & 7) === 0 && (this.bits[address >> MARK_SHIFT] & (1 << (address >> 3))) !== 0;
  }

  add(address: number): void {
    this.bits[address >> MARK_SHIFT] |= 1 << (address >> 3);
  }
}

export class Census {
  /** The start of every cell that is in use. */
  readonly cells = new AddressSet();
  /** Each page's cell size, or 0 for an unused page. */
  readonly cellSizes: number[] = [];

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
  ) {}

  take(): void {
    const { allocator, cells, cellSizes } = this;
    const { pages } = allocator;
    const sweptTo = allocator.sweepPositions();
    cells.clear(pages.end);
    cellSizes.length = pages.end;
    const [first, end] = [pages.first * ENTRIES_PER_PAGE, pages.end * ENTRIES_PER_PAGE];
    cells.bits.set(pages.marks.subarray(first, end), first);
    for (let page = pages.first; page < pages.end; page++) {
      const size = (cellSizes[page] = pages.space[page] === 0 ? 0 : allocator.cellSizeOn(page));
      if (size === 0) continue;
      const start = page << PAGE_SHIFT;
      const limit = sweptTo.get(page) ?? start + Math.max(PAGE, size);
      for (let cell = start; cell + size <= limit; cell += size) cells.add(cell);
    }
  }

  /** Fills each dead object with `POISON`, so that any later use of its address fails at once. */
  poisonFreed(): void {
    const { cellSizes } = this;
    const { area, first, live } = this.allocator.pages;
    const marks = area.marksOf(0, cellSizes.length);
    const { bits } = this.cells;
    const end = cellSizes.length * ENTRIES_PER_PAGE;
    for (let index = first * ENTRIES_PER_PAGE; index < end; index++) {
      if (live[Math.floor(index / ENTRIES_PER_PAGE)] < 0) continue;
      for (let dead = bits[index] & ~marks[index]; dead !== 0; dead &= dead - 1) {
        const cell = (index << MARK_SHIFT) + ((31 - Math.clz32(dead & -dead)) << 3);
        this.memory.i32.fill(POISON, cell >> 2, (cell + cellSizes[cell >> PAGE_SHIFT]) >> 2);
      }
    }
  }
}
