/**
 * Hands the kernel runs of free cells, and keeps the accounts.
 *
 * Sweeping is lazy and reads no dead object: a free run is the gap between two mark bits.
 * Allocation never collects. It asks for a safepoint when a collection is due, and fails when the
 * limit is reached, so that whoever asked can get to a safepoint, collect and try again.
 */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import type { Memory, Range } from "../value/memory.ts";
import { LuaString } from "./objects.ts";
import { Pacer } from "./pacer.ts";
import { Pages, PageTables } from "./pages.ts";
import {
  CELL_SIZES,
  CLASS_BITS,
  CLASS_MASK,
  FreeRun,
  LARGE,
  LaterRun,
  MAX_CELL,
  MAX_OBJECT,
  PAGE,
  PAGE_SHIFT,
  PageKind,
  SPACE_COUNT,
  spaceOf,
} from "./spaces.ts";
import { CLASS_SIZES, FREE_RUNS, SIZE_CLASSES, StateIndex } from "./statics.ts";

/** A fork skips a free gap of at least this size, because the system then need not supply that memory. */
const SYSTEM_PAGE = 4096;
/** Scanning this much of an array takes as long as marking an object. */
const BLOCK_BYTES_PER_OBJECT = 64;
/** From this size up, the time that it takes to make a string is mostly the copying. */
const LONG_STRING = 1024;

/**
 * Objects never move, so a few survivors can keep many pages from being reused for another size. The pages that a VM
 * may touch are therefore bounded too: by `factor` times its memory limit, plus `extra`.
 */
const FOOTPRINT = { factor: 2, extra: 6 << 20 } as const;

/** Makes the next call or loop return to the driver, at no cost in fuel. */
export function requestSafepoint({ i32 }: Memory): void {
  i32[StateIndex.parkedFuel] += i32[StateIndex.fuel];
  i32[StateIndex.fuel] = 0;
}

export class Allocator {
  readonly pages: Pages;
  limit = Infinity;

  /** Whether collections start by themselves, before the limit forces one. */
  isAutomatic = true;
  /** Makes every allocation ask for a collection. */
  stress = false;
  /** Under stress, the allocation that fails, counted from 1. */
  failAt = 0;
  isCollectionDue = false;
  /** Bytes that the host holds on the VM's behalf, which count towards the limit. */
  externalBytes = 0;

  /** What survived the last collection. */
  liveBytes = 0;
  /** The same in objects, with a long array counted as several. */
  liveObjects = 0;
  /**
   * The part of `liveBytes` that is floating garbage: objects that await their finalizers, and the room that dead weak
   * keys took. The pacer leaves it out, or each collection would come later than the last and leave more of it.
   */
  floatingBytes = 0;
  /** Whether an allocation that cannot fail has gone over the limit: since the last collection, and in the cycle before. */
  isOverdrawn = false;
  private wasOverdrawn = false;
  private hasFreed = false;
  private knownRanges: { readonly allocatedBytes: number; readonly ranges: Range[] } | undefined;
  private peak = 0;
  private allocatedEarlier = 0;
  /** The bytes handed to the kernel since the last collection, including the unused ends of free runs. */
  private handedOut = 0;
  /** What the sweep in progress has found. */
  private swept = { bytes: 0, objects: 0 };

  /** For each space, the pages left to sweep, and how far the sweep of one has got. */
  private unswept = new Map<number, number[]>();
  private sweepAt = new Map<number, number>();
  /** The address of the `FreeRun` of each space that has been allocated from since the last collection. */
  private runsInUse: number[] = [];

  constructor(
    private readonly memory: Memory,
    heapStart: number,
    readonly pacer: Pacer,
    tables: PageTables,
  ) {
    this.pages = new Pages(memory, heapStart, tables);
  }

  /** Tells a new VM's kernel the size classes. */
  installSizes(): void {
    const { memory } = this;
    memory.i32.set(CELL_SIZES, CLASS_SIZES >> 2);
    for (let words = 0, sizeClass = 0; words <= MAX_CELL / 8; words++) {
      if (words * 8 > CELL_SIZES[sizeClass]) sizeClass++;
      memory.u8[SIZE_CLASSES + words] = sizeClass;
    }
  }

  /**
   * Copies the accounts, and the `used` ranges of memory. The statics must have been copied, and no collection be in
   * progress.
   */
  copyFrom(original: Allocator, used: readonly Range[]): void {
    const { memory, pages } = this;
    this.limit = original.limit;
    this.isAutomatic = original.isAutomatic;
    this.stress = original.stress;
    this.isCollectionDue = original.isCollectionDue;
    this.externalBytes = original.externalBytes;
    this.liveBytes = original.liveBytes;
    this.liveObjects = original.liveObjects;
    this.floatingBytes = original.floatingBytes;
    this.handedOut = original.handedOut;
    Object.assign(this.pacer, original.pacer);
    for (const [space, list] of original.unswept) this.unswept.set(space, list.slice());
    this.sweepAt = new Map(original.sweepAt);
    this.runsInUse = original.runsInUse.slice();
    pages.copyFrom(original.pages);
    for (const offset of memory.shadow ? [0, memory.shadow] : [0])
      for (const [start, end] of used)
        memory.u8.set(original.memory.u8.subarray(start + offset, end + offset), start + offset);
  }

  /** The ranges of the heap that a fork has to copy, in address order. No collection may be in progress. */
  usedRanges(): readonly Range[] {
    const { allocatedBytes } = this;
    // A VM is often forked many times over, with no change in between.
    if (this.knownRanges?.allocatedBytes !== allocatedBytes)
      this.knownRanges = { allocatedBytes, ranges: this.findUsedRanges() };
    return this.knownRanges.ranges;
  }

  private findUsedRanges(): Range[] {
    const { memory, pages } = this;
    const gaps = pages.unusedRanges();
    for (const run of this.runsInUse)
      gaps.push([memory.get(run, FreeRun.cursor), memory.get(run, FreeRun.limit)]);
    // A small heap is mostly the free ends of each space's last page. Only those are skipped, because looking at every
    // page would slow the fork of a large heap.
    for (const list of this.unswept.values()) {
      const page = list.at(-1);
      if (page === undefined) continue;
      const [free, end] = [pages.endOfMarks(page) + this.cellSizeOn(page), (page + 1) * PAGE];
      if (end - free >= SYSTEM_PAGE) gaps.push([free, end]);
    }
    const used: Range[] = [];
    let start = pages.first * PAGE;
    for (const [from, to] of gaps.sort((a, b) => a[0] - b[0])) {
      if (from > start) used.push([start, from]);
      start = Math.max(start, to);
    }
    return used;
  }

  /**
   * The ranges that have to be erased before another VM gets this memory, in address order. Until the first
   * collection, free space has never been written.
   */
  writtenRanges(): readonly Range[] {
    const { first, highestEnd } = this.pages;
    return this.hasFreed ? [[first * PAGE, highestEnd * PAGE]] : this.findUsedRanges();
  }

  /** Survivors, plus everything allocated since. */
  get usedBytes(): number {
    const { memory } = this;
    let unused = 0;
    for (const run of this.runsInUse) {
      unused += memory.get(run, FreeRun.limit) - memory.get(run, FreeRun.cursor);
      unused += memory.get(run, FreeRun.laterBytes);
    }
    return this.takenBytes - unused;
  }

  /** `usedBytes`, plus the parts of the free runs that the kernel has yet to use. */
  get takenBytes(): number {
    return this.liveBytes + this.handedOut;
  }

  get allocatedBytes(): number {
    return this.allocatedEarlier + this.usedBytes - this.liveBytes;
  }

  get peakBytes(): number {
    return Math.max(this.peak, this.usedBytes);
  }

  /** Whether allocations that cannot fail have left the VM over its limit, even after a collection. */
  get isOverLimit(): boolean {
    return this.wasOverdrawn && (!this.hasRoomFor(0) || !this.pages.canTake(this.maxPages));
  }

  hasRoomFor(bytes: number): boolean {
    const room = this.limit - this.externalBytes - bytes;
    return this.takenBytes <= room || this.usedBytes <= room;
  }

  /** Counts memory held outside the heap, which also brings the next collection nearer. */
  addExternal(bytes: number): void {
    this.externalBytes += bytes;
    if (bytes > 0) this.takeCredit(bytes);
  }

  private get maxPages(): number {
    return (FOOTPRINT.factor * this.limit + FOOTPRINT.extra) / PAGE;
  }

  /**
   * Boxing a number cannot fail, and nor can rebuilding an object at an exit from compiled code. So those may go a
   * little over the limit.
   */
  mayFail(space: number): boolean {
    return space >> CLASS_BITS !== PageKind.number && this.memory.i32[StateIndex.fixupBytes] === 0;
  }

  /** Starts a new run for `space`, and takes its first cell. Returns 0 if there is no room. */
  refill(space: number): number {
    const size = CELL_SIZES[space & CLASS_MASK];
    const mayFail = this.mayFail(space);
    if (mayFail && this.failAt > 0 && --this.failAt === 0) return 0;
    const isTight = this.stress || !this.hasRoomFor(PAGE);
    if (isTight && !this.hasRoomFor(size)) {
      if (mayFail) return 0;
      this.overdraw();
    }
    let start = this.nextFreeCell(space, size, this.maxPages);
    if (start === 0 && !mayFail) {
      this.overdraw();
      start = this.nextFreeCell(space, size, Infinity);
    }
    if (start === 0) return 0;
    const end = isTight ? start + size : this.endOfRun(start, size);
    if (isTight && (end & (PAGE - 1)) !== 0) this.sweepAt.set(space, end);
    else this.sweepAt.delete(space);

    const run = FREE_RUNS + space * FreeRun.SIZE;
    if (this.memory.get(run, FreeRun.limit) === 0) this.runsInUse.push(run);
    const laterBytes = isTight ? 0 : this.linkRunsAfter(end, size, run + FreeRun.next);
    const bytes = end - start + laterBytes;
    this.memory.set(run, FreeRun.cursor, start + size);
    this.memory.set(run, FreeRun.limit, end);
    this.memory.set(run, FreeRun.laterBytes, laterBytes);
    if (space >> CLASS_BITS === PageKind.string) {
      if (size <= LuaString.SIZE + SHORT_STRING) this.pacer.shortStringCredit -= bytes;
      else if (size >= LONG_STRING) this.pacer.longStringBytes += bytes;
    }
    this.account(bytes);
    return start;
  }

  /** Returns 0 if there is no room. */
  allocateLarge(kind: PageKind, bytes: number): number {
    if (bytes < 0 || bytes > MAX_OBJECT + PAGE) return 0;
    if (this.failAt > 0 && --this.failAt === 0) return 0;
    const count = (bytes + PAGE - 1) >> PAGE_SHIFT;
    if (!this.hasRoomFor(count * PAGE)) return 0;
    const page = this.pages.take(count, spaceOf(kind, LARGE), this.maxPages);
    if (page === 0) return 0;
    if (kind === PageKind.string) this.pacer.longStringBytes += count * PAGE;
    this.account(count * PAGE);
    return page << PAGE_SHIFT;
  }

  requestCollection(): void {
    this.isCollectionDue = true;
    requestSafepoint(this.memory);
  }

  /** When marking is over, takes back the runs in use. Until the sweep ends, all that is there counts as alive. */
  retireRuns(): void {
    this.hasFreed = true;
    this.knownRanges = undefined;
    this.peak = this.peakBytes;
    this.allocatedEarlier = this.allocatedBytes;
    this.liveBytes = this.usedBytes;
    this.pacer.endMarking(this.handedOut);
    this.handedOut = 0;
    this.wasOverdrawn = this.isOverdrawn;
    this.isOverdrawn = false;
    this.memory.u8.fill(0, FREE_RUNS, FREE_RUNS + SPACE_COUNT * FreeRun.SIZE);
    // V8 chains the tables of a map that is cleared, and its quick collections then free none of them.
    this.sweepAt = new Map();
    this.unswept = new Map();
    this.runsInUse = [];
    this.pages.collecting = "forgetting";
    this.swept = { bytes: 0, objects: 0 };
  }

  /**
   * Sweeps `pageCount` pages: frees the empty ones, and queues the partly empty for allocation. Returns whether the
   * sweep is over.
   */
  sweep(pageCount: number, visit: (page: number, objects: number, size: number) => void): boolean {
    const { pages, swept } = this;
    const isOver = pages.sweep(pageCount, (page, objects) => {
      const space = pages.space[page];
      const size = this.cellSizeOn(page);
      const bytes = objects * size;
      visit(page, objects, size);
      swept.bytes += bytes;
      swept.objects +=
        space >> CLASS_BITS === PageKind.block ? bytes / BLOCK_BYTES_PER_OBJECT : objects;
      if (bytes + size > PAGE) return;
      if (!this.unswept.get(space)?.push(page)) this.unswept.set(space, [page]);
    });
    if (!isOver) return false;
    this.peak = this.peakBytes;
    this.liveBytes = swept.bytes;
    this.liveObjects = swept.objects;
    this.planCollection();
    return true;
  }

  planCollection(): void {
    const { pacer, liveBytes } = this;
    if (this.pages.collecting !== "no") return;
    const lasting = Math.max(liveBytes - this.floatingBytes, 0);
    const room = this.limit - this.externalBytes - liveBytes;
    pacer.plan(lasting, this.liveObjects, room, this.memory.i32[StateIndex.internedMask]);
    pacer.credit -= this.handedOut;
  }

  cellSizeOn(page: number): number {
    const sizeClass = this.pages.space[page] & CLASS_MASK;
    return sizeClass === LARGE ? this.pages.span[page] * PAGE : CELL_SIZES[sizeClass];
  }

  /** For the verifier and the debugger: in each page that still has cells to hand out, the address from which it has them. */
  sweepPositions(): Map<number, number> {
    const positions = new Map<number, number>();
    for (const pages of this.unswept.values())
      for (const page of pages) positions.set(page, page << PAGE_SHIFT);
    for (const run of this.runsInUse) {
      const cursor = this.memory.get(run, FreeRun.cursor);
      positions.set((cursor - 1) >> PAGE_SHIFT, cursor);
    }
    return positions;
  }

  private overdraw(): void {
    this.isOverdrawn = true;
    this.requestCollection();
  }

  private nextFreeCell(space: number, size: number, maxPages: number): number {
    const { pages } = this;
    for (let cell = this.sweepAt.get(space) ?? 0; ; cell = 0) {
      if (cell === 0) {
        const page = this.unswept.get(space)?.pop();
        if (page === undefined) return pages.take(1, space, maxPages) << PAGE_SHIFT;
        cell = page << PAGE_SHIFT;
      }
      const free = pages.nextUnmarked(cell, size);
      if (free !== 0) return free;
    }
  }

  private endOfRun(start: number, size: number): number {
    const pageEnd = (start & -PAGE) + PAGE;
    const end = this.pages.nextMarked(start, pageEnd);
    return end === pageEnd ? pageEnd - (PAGE % size) : end;
  }

  /** Chains the rest of a page's runs from `link`, so that the kernel need not ask for each. Returns their bytes. */
  private linkRunsAfter(end: number, size: number, link: number): number {
    const { pages } = this;
    const { i32 } = this.memory;
    let bytes = 0;
    for (let start; (end & (PAGE - 1)) !== 0 && (start = pages.nextUnmarked(end, size)) !== 0;) {
      end = this.endOfRun(start, size);
      bytes += end - start;
      i32[link >> 2] = start;
      i32[(start + LaterRun.limit) >> 2] = end;
      link = start + LaterRun.next;
    }
    i32[link >> 2] = 0;
    return bytes;
  }

  private account(bytes: number): void {
    this.handedOut += bytes;
    this.takeCredit(bytes);
  }

  /** Counts an allocation against the pacer's credit, and asks for a step of the collector once that is used up. */
  takeCredit(bytes: number): void {
    this.pacer.credit -= bytes;
    if (this.isAutomatic && (this.stress || this.pacer.isDue)) this.requestCollection();
  }
}
