/** The page table and the mark bits. Both live outside the VM's memory, so pages have no header. For a
 * collection they move into the unused memory above the heap, where the kernel can reach them. */

import type { Memory } from "../value/memory.ts";
import { CLASS_BITS, MAX_MEMORY, PAGE, PAGE_SHIFT, type PageKind } from "./spaces.ts";
import { MARKING, PENDING_BYTES } from "./statics.ts";

/** A mark bit covers 8 bytes, so an entry of `marks` covers 256. */
export const MARK_SHIFT = 8;
/** Requests for up to this many pages remember where the search for them got to. */
const ROVERS = 64;

const MARK_BYTES_PER_PAGE = PAGE / 64;

/** What a collection needs above a heap of so many pages. */
const roomToMark = (pages: number): number => pages * (MARK_BYTES_PER_PAGE + 8) + PENDING_BYTES;

function widened<Array extends Int32Array | Uint16Array>(old: Array, larger: Array): Array {
  larger.set(old);
  return larger;
}

export class Pages {
  /** Each page's space; 0 if it is unused, or continues a large object. */
  space = new Uint16Array(0);
  /** At the first page of a large object, its number of pages. */
  span = new Int32Array(0);
  /** How many objects the last collection marked on each page. */
  live: Int32Array = new Int32Array(0);
  marks: Int32Array = new Int32Array(0);
  readonly first: number;
  /** No page from here up is in use. */
  end: number;
  /** The highest that `end` has been, boxes that went over the bound aside. These pages are paid for. */
  private touched = 0;
  /** Runs of unused pages below `end`, in address order. */
  private runStarts: number[] = [];
  private runLengths: number[] = [];
  /** The marks and the counts, while those in use are the kernel's. */
  private own: Int32Array[] = [];
  private readonly rovers = new Int32Array(ROVERS + 1);

  constructor(
    private readonly memory: Memory,
    start: number,
  ) {
    this.first = this.end = Math.ceil(start / PAGE);
    this.coverMemory();
  }

  kindAt(address: number): PageKind {
    return (this.space[address >> PAGE_SHIFT] >> CLASS_BITS) as PageKind;
  }

  /** Static objects count as marked. */
  isMarked(address: number): boolean {
    if (address >> PAGE_SHIFT < this.first) return true;
    return (this.marks[address >> MARK_SHIFT] & (1 << (address >> 3))) !== 0;
  }

  /** The first cell of this size from `cell` on in its page that is not marked, or 0. */
  nextUnmarked(cell: number, size: number): number {
    const { marks } = this;
    const lastCell = (cell & -PAGE) + PAGE - size;
    while (cell <= lastCell && (marks[cell >> MARK_SHIFT] & (1 << (cell >> 3))) !== 0) cell += size;
    return cell <= lastCell ? cell : 0;
  }

  /** The first marked address from `start` up to `end`, a page boundary; or else `end`. */
  nextMarked(start: number, end: number): number {
    const { marks } = this;
    let index = start >> MARK_SHIFT;
    let bits = marks[index] & (-1 << (start >> 3));
    while (bits === 0) {
      if (++index === end >> MARK_SHIFT) return end;
      bits = marks[index];
    }
    return (index << MARK_SHIFT) + ((31 - Math.clz32(bits & -bits)) << 3);
  }

  /** Gives the kernel clear marks. Nothing may be allocated until `takeBackMarks`. */
  lendMarks(): void {
    const { memory, end } = this;
    const { buffer } = memory.u8;
    const marks = end * PAGE;
    const live = marks + end * MARK_BYTES_PER_PAGE;
    const spaces = live + end * 4;
    const pending = spaces + end * 4;
    memory.u8.fill(0, marks, spaces);
    memory.u16.set(this.space.subarray(0, end), spaces >> 1);
    memory.i32.set([marks, live, spaces, pending, pending, 0], MARKING >> 2);
    this.own = [this.marks, this.live];
    this.marks = new Int32Array(buffer, marks, (live - marks) >> 2);
    this.live = new Int32Array(buffer, live, end);
  }

  takeBackMarks(): void {
    const [marks, live] = this.own;
    this.marks = widened(this.marks, marks);
    this.live = widened(this.live, live);
  }

  /** The first of `count` adjacent unused pages, or 0 if the heap would have to span more than `maxPages`. */
  take(count: number, space: number, maxPages: number): number {
    const page =
      this.takeFromRuns(count) || (this.fitsAtEnd(count, maxPages) ? this.takeFromEnd(count) : 0);
    if (page === 0) return 0;
    if (maxPages !== Infinity) this.touched = Math.max(this.touched, page + count);
    this.space[page] = space;
    this.span[page] = count;
    return page;
  }

  /** Whether `take` has at least one page to give. */
  canTake(maxPages: number): boolean {
    return this.fitsAtEnd(1, maxPages) || this.runLengths.some((length) => length > 0);
  }

  /** Frees every page on which nothing was marked, and visits the others. */
  releaseUnmarked(visit: (page: number) => void): void {
    this.runStarts = [];
    this.runLengths = [];
    this.rovers.fill(0);
    let unusedFrom = this.first;
    for (let page = this.first; page < this.end; page++) {
      if (this.live[page] === 0) {
        this.space[page] = 0;
        continue;
      }
      if (page > unusedFrom) {
        this.runStarts.push(unusedFrom);
        this.runLengths.push(page - unusedFrom);
      }
      unusedFrom = page + this.span[page];
      visit(page);
    }
    this.end = unusedFrom;
  }

  private fitsAtEnd(count: number, maxPages: number): boolean {
    return this.end + count <= Math.max(this.first + maxPages, this.touched);
  }

  private takeFromRuns(count: number): number {
    const { runStarts, runLengths } = this;
    const rover = Math.min(count, ROVERS);
    // Runs only shrink between collections, so what was too short stays too short.
    let run = this.rovers[rover];
    while (run < runLengths.length && runLengths[run] < rover) run++;
    this.rovers[rover] = run;
    while (run < runLengths.length && runLengths[run] < count) run++;
    if (run === runLengths.length) return 0;
    runLengths[run] -= count;
    runStarts[run] += count;
    return runStarts[run] - count;
  }

  private takeFromEnd(count: number): number {
    // The room beyond the end also lets the kernel read a whole word at the end of any string.
    const needed = (this.end + count) * PAGE + roomToMark(this.end + count);
    if (needed > MAX_MEMORY) return 0;
    if (needed > this.memory.size) {
      // Untouched pages cost nothing, and each growth makes V8 consider a collection of its own.
      const generous = Math.min(MAX_MEMORY, Math.max(needed, 4 * this.memory.size));
      if (!this.memory.growTo(generous) && !this.memory.growTo(needed)) return 0;
      this.coverMemory();
    }
    this.end += count;
    return this.end - count;
  }

  private coverMemory(): void {
    const count = this.memory.size / PAGE;
    this.space = widened(this.space, new Uint16Array(count));
    this.span = widened(this.span, new Int32Array(count));
    this.live = widened(this.live, new Int32Array(count));
    this.marks = widened(this.marks, new Int32Array(count << (PAGE_SHIFT - MARK_SHIFT)));
  }
}
