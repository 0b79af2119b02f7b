/** The page table, and the mark bits that the last collection left. Both live outside the VM's memory, so pages have no header. */

import type { Memory } from "../value/memory.ts";
import { MarkArea, sizeWithMarks } from "./mark-area.ts";
import {
  CLASS_BITS,
  CLASS_MASK,
  LARGE,
  MAX_MEMORY,
  PAGE,
  PAGE_SHIFT,
  type PageKind,
} from "./spaces.ts";

/** A mark bit covers 8 bytes, so an entry of `marks` covers 256. */
export const MARK_SHIFT = 8;
/** Free pages are found by next fit, with a roving pointer for each request size up to this many pages. */
const ROVERS = 64;
const FIRST_COVER = 96;
/** Sweeping a page with survivors takes as long as sweeping this many empty ones. */
const EMPTY_PER_LIVE = 8;

/**
 * How far a collection has got, which decides what `take` has to do for a new page. One that is taken after marking is
 * not swept.
 */
export type Collecting = "no" | "marking" | "forgetting" | "sweeping";

function widened<Array extends Int32Array | Uint16Array>(old: Array, larger: Array): Array {
  larger.set(old);
  return larger;
}

/**
 * Arrays with an entry for each page. A VM reuses those of a closed one, since typed arrays are slow to make and to
 * collect.
 */
export class PageTables {
  /** Each page's space; 0 if it is unused, or continues a large object. */
  space = new Uint16Array(0);
  /** At the first page of a large object, its number of pages. */
  span = new Int32Array(0);
  /** The mark bits of the last collection. They are kept only for pages of small objects, and are 0 elsewhere. */
  marks = new Int32Array(0);

  cover(pages: number): void {
    if (pages <= this.space.length) return;
    const count = Math.max(pages, 4 * this.space.length);
    this.space = widened(this.space, new Uint16Array(count));
    this.span = widened(this.span, new Int32Array(count));
    this.marks = widened(this.marks, new Int32Array(count << (PAGE_SHIFT - MARK_SHIFT)));
  }

  /** No page from `end` up has a space or a mark. */
  clear(end: number): void {
    this.space.fill(0, 0, end);
    this.marks.fill(0, 0, end << (PAGE_SHIFT - MARK_SHIFT));
  }
}

export class Pages {
  readonly area: MarkArea;
  collecting: Collecting = "no";

  readonly first: number;
  /** No page from here up is in use. */
  end: number;
  highestEnd = 0;
  /**
   * The highest that `end` has been, apart from allocations that cannot fail. Pages below it may be reused whatever
   * the limit is now.
   */
  private touched = 0;
  /** Runs of unused pages below `end`, in address order. */
  private runStarts: number[] = [];
  private runLengths: number[] = [];
  /** While sweeping: the next page to look at, the end of those to sweep, and the start of the unused ones just before. */
  private sweptTo = 0;
  private sweepEnd = 0;
  private unusedFrom = 0;
  private rovers: number[] = [];

  constructor(
    private readonly memory: Memory,
    start: number,
    private readonly tables: PageTables,
  ) {
    this.first = this.end = Math.ceil(start / PAGE);
    this.area = new MarkArea(memory);
    this.tables.cover(this.first + FIRST_COVER);
  }

  get space(): Uint16Array {
    return this.tables.space;
  }

  get span(): Int32Array {
    return this.tables.span;
  }

  get marks(): Int32Array {
    return this.tables.marks;
  }

  copyFrom(original: Pages): void {
    const { end } = original;
    this.end = this.highestEnd = end;
    this.touched = original.touched;
    this.runStarts = original.runStarts.slice();
    this.runLengths = original.runLengths.slice();
    this.tables.cover(end);
    this.space.set(original.space.subarray(0, end));
    this.span.set(original.span.subarray(0, end));
    this.marks.set(original.marks.subarray(0, end << (PAGE_SHIFT - MARK_SHIFT)));
  }

  /** The addresses at which each run of unused pages starts and ends, the endless last one included. */
  unusedRanges(): [number, number][] {
    const ranges = this.runStarts.map((start, run): [number, number] => [
      start * PAGE,
      (start + this.runLengths[run]) * PAGE,
    ]);
    return [...ranges, [this.end * PAGE, Infinity]];
  }

  kindAt(address: number): PageKind {
    return (this.space[address >> PAGE_SHIFT] >> CLASS_BITS) as PageKind;
  }

  /** By page, how many objects the collection in progress has marked. */
  get live(): Int32Array {
    return this.area.counts(this.end);
  }

  /**
   * Whether the collection in progress has marked an object. Static objects count as marked, and so do those made
   * since marking ended.
   */
  isMarked(address: number): boolean {
    return address >> PAGE_SHIFT < this.first || this.area.isMarked(address);
  }

  /**
   * Whether an object is dead but may still be in JavaScript's weak tables, which lose their dead a step at a time. A
   * lookup in one has to check this.
   */
  isDead(address: number): boolean {
    return this.collecting === "forgetting" && !this.isMarked(address);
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

  /** The address in a page from which no object is marked. */
  endOfMarks(page: number): number {
    const { marks } = this;
    const first = page << (PAGE_SHIFT - MARK_SHIFT);
    let end = first + (PAGE >> MARK_SHIFT);
    while (end > first && marks[end - 1] === 0) end--;
    return end << MARK_SHIFT;
  }

  /** Places the mark area, which then has to be cleared. It stays where it was unless the heap has grown close to it. */
  beginMarking(): void {
    const { coverage } = this.area;
    this.area.placeAt(
      coverage >= this.end + (this.end >> 2) ? coverage : this.roomyCoverage(this.end),
      false,
    );
    this.collecting = "marking";
  }

  /** The first of `count` adjacent unused pages, or 0 if the heap would have to span more than `maxPages`. */
  take(count: number, space: number, maxPages: number): number {
    const page =
      this.takeFromRuns(count) || (this.fitsAtEnd(count, maxPages) ? this.takeFromEnd(count) : 0);
    if (page === 0) return 0;
    if (maxPages !== Infinity) this.touched = Math.max(this.touched, page + count);
    this.space[page] = space;
    this.span[page] = count;
    if (this.collecting !== "no") this.area.clear(page, page + count, this.space);
    if (this.collecting === "forgetting" || this.collecting === "sweeping")
      this.area.noteFresh(page);
    return page;
  }

  /** Whether `take` has at least one page to give. */
  canTake(maxPages: number): boolean {
    return this.fitsAtEnd(1, maxPages) || this.runLengths.some((length) => length > 0);
  }

  /** Empties the list of unused pages, which the sweep builds again as it comes to them. */
  beginSweep(): void {
    this.collecting = "sweeping";
    this.runStarts = [];
    this.runLengths = [];
    this.rovers = [];
    this.sweptTo = this.unusedFrom = this.first;
    this.sweepEnd = this.end;
  }

  /**
   * Sweeps about `count` pages: frees those on which nothing was marked, and visits the others. Returns whether the
   * sweep is over.
   */
  sweep(count: number, visit: (page: number, objects: number) => void): boolean {
    const { live, space, span } = this;
    const { sweptTo: from, sweepEnd } = this;
    let page = from;
    // Only pages of cells keep their marks, which are copied a run of pages at a time.
    let cellsFrom = from;
    for (let left = count * EMPTY_PER_LIVE; left > 0 && page < sweepEnd;) {
      const next = live[page] === 0 ? page + 1 : page + span[page];
      if (space[page] === 0 || (space[page] & CLASS_MASK) === LARGE) {
        if (cellsFrom < page) this.keepMarks(cellsFrom, page);
        cellsFrom = next;
      }
      if (live[page] === 0) {
        space[page] = 0;
        left--;
      } else {
        this.addRunBefore(page);
        if (live[page] > 0) visit(page, live[page]);
        this.unusedFrom = next;
        left -= EMPTY_PER_LIVE;
      }
      page = next;
    }
    if (cellsFrom < page) this.keepMarks(cellsFrom, page);
    this.sweptTo = page;
    if (page < sweepEnd) return false;
    if (this.end === this.sweepEnd) this.end = this.unusedFrom;
    else this.addRunBefore(this.sweepEnd);
    this.collecting = "no";
    return true;
  }

  private keepMarks(from: number, to: number): void {
    this.marks.set(this.area.marksOf(from, to), from << (PAGE_SHIFT - MARK_SHIFT));
  }

  private addRunBefore(page: number): void {
    if (page === this.unusedFrom) return;
    this.runStarts.push(this.unusedFrom);
    this.runLengths.push(page - this.unusedFrom);
  }

  /** Grows memory for a heap of up to 1.5 times `least` pages and its mark area. Returns how many pages there is room for. */
  private roomyCoverage(least: number): number {
    const wanted = least + (least >> 1);
    this.reach(Math.min(sizeWithMarks(wanted), MAX_MEMORY));
    return Math.min(
      wanted,
      Math.floor((this.memory.size - sizeWithMarks(0)) / (sizeWithMarks(1) - sizeWithMarks(0))),
    );
  }

  private reach(needed: number): boolean {
    if (needed <= this.memory.size) return true;
    // Untouched pages cost nothing, and each growth makes V8 consider a collection of its own.
    const generous = Math.min(MAX_MEMORY, Math.max(needed, 4 * this.memory.size));
    return needed <= MAX_MEMORY && (this.memory.growTo(generous) || this.memory.growTo(needed));
  }

  private fitsAtEnd(count: number, maxPages: number): boolean {
    return this.end + count <= Math.max(this.first + maxPages, this.touched);
  }

  private takeFromRuns(count: number): number {
    const { runStarts, runLengths } = this;
    const rover = Math.min(count, ROVERS);
    // Runs only shrink between collections, so what was too short stays too short.
    let run = this.rovers[rover] ?? 0;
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
    if (!this.reach(sizeWithMarks(this.end + count))) return 0;
    this.tables.cover((this.end += count));
    this.highestEnd = Math.max(this.highestEnd, this.end);
    if (this.collecting !== "no" && this.end > this.area.coverage)
      this.area.placeAt(this.roomyCoverage(this.end), true);
    return this.end - count;
  }
}
