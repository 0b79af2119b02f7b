/**
 * A collection, in steps: clear the marks, mark, settle weak tables and finalizers, sweep the interned
 * strings, and sweep the pages. A step runs only at a safepoint, where every live value is in VM memory
 * and the nursery is empty. One that is given unlimited work is a whole collection.
 */

import { Kind } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import type { Allocator } from "./allocator.ts";
import { Marker, type MarkerClient } from "./marker.ts";
import { Interned, NO_MORE_DIRTY, OWNER_MASK, Table, Thread, Userdata } from "./objects.ts";
import { PageKind } from "./spaces.ts";
import { OBJECT_WORK, StateIndex, TYPE_METATABLES } from "./statics.ts";

export interface CollectorClient extends MarkerClient {
  markRoots(marker: Marker): void;
  /** The roots that JavaScript's own collector decides on. They come last, so that what they alone keep can be weighed. */
  markHeld(marker: Marker): void;
  /** Once no dead object can be reached in any way, and before any is reused. */
  beforeFreeing(): void;
  /** Lets go of whatever the host holds for objects that are not marked. */
  forgetUnmarked(): void;
}

const ROOT_FIELDS = [
  StateIndex.thread,
  StateIndex.interned,
  StateIndex.nextFunction,
  StateIndex.ipairsFunction,
];

/** While "reviving", it marks what the finalizers that have become due can reach. */
type Phase = "idle" | "clearing" | "marking" | "reviving" | "strings" | "sweeping";

/** In slots, as `Marker.work` counts. */
const Work = { clearingPage: 32, sweepingPage: 96, bucket: 2 } as const;
/** V8 swaps in optimised code only between calls. */
const BUCKET_BYTES_PER_CALL = 8 << 10;

export class Collector {
  phase: Phase = "idle";
  /** For stress: marking ends only in a step that began with nothing left to mark. */
  lingers = false;
  /** After a collection, about how many bytes only `markHeld` led to. */
  heldBytes = 0;
  /** By page, how many objects were marked before those. */
  private countsBeforeHeld: Int32Array | undefined;
  /** How far the phase has got, in pages or in bytes of buckets. */
  private cursor = 0;
  private sweptTable = 0;
  private wasDrained = false;

  /** Objects with a finalizer, in the order that they got it. */
  private finalizable: number[] = [];
  /** Unreachable objects whose finalizer has yet to run. The next is last. */
  private doomed: number[] = [];
  readonly marker: Marker;

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly client: CollectorClient,
  ) {
    this.marker = new Marker(memory, allocator.pages, client);
  }

  get hasDoomed(): boolean {
    return this.doomed.length > 0 && this.phase !== "reviving";
  }

  get isMarking(): boolean {
    return this.phase === "marking" || this.phase === "reviving";
  }

  get doomedCount(): number {
    return this.doomed.length;
  }

  get awaitingFinalizers(): number[] {
    return this.finalizable.concat(this.doomed);
  }

  /** Neither may be in the middle of a collection. */
  copyFrom(original: Collector): void {
    this.finalizable = original.finalizable.slice();
    this.doomed = original.doomed.slice();
  }

  ownerOf(object: number): number {
    return this.memory.get(object, this.ownerField(object)) & OWNER_MASK;
  }

  /** `owner` is any number but 0. Returns the one before, or 0 if the object had no finalizer. */
  addFinalizer(object: number, owner: number): number {
    const before = this.swapOwner(object, owner);
    if (before === 0) this.finalizable.push(object);
    // It is too late for this collection to find it dead.
    if (this.phase === "reviving") this.marker.mark(object);
    return before;
  }

  /** The next object to finalize, which the caller must put in a slot at once. There must be one. */
  takeDoomed(): { object: number; owner: number } {
    const object = this.doomed.pop() as number;
    return { object, owner: this.swapOwner(object, 0) };
  }

  /** For closing the VM. */
  doomAll(): void {
    this.abandon();
    this.doomed = this.finalizable.concat(this.doomed);
    this.finalizable = [];
  }

  /** Starts a collection if none is in progress, and does about so many objects' worth. Answers whether it has ended. */
  step(objects: number): boolean {
    const { marker } = this;
    if (this.phase === "idle") {
      this.allocator.pages.beginMarking();
      this.countsBeforeHeld = undefined;
      this.heldBytes = 0;
      this.enter("clearing");
    }
    do {
      marker.work = objects * OBJECT_WORK;
      if (this.phase === "clearing") this.clear();
      if (this.isMarking) this.mark();
      if (this.phase === "strings") this.sweepStrings();
      if (
        this.phase === "sweeping" &&
        marker.work >= 0 &&
        this.allocator.sweep(this.afford(Work.sweepingPage), this.weighHeld)
      ) {
        this.enter("idle");
        return true;
      }
    } while (objects === Infinity);
    return false;
  }

  /** Drops a collection that is still marking. */
  abandon(): void {
    if (this.phase === "strings" || this.phase === "sweeping") return;
    this.marker.reset();
    this.allocator.pages.collecting = "no";
    this.enter("idle");
  }

  /** Before a flush of the nursery, which forgets what has run. The running thread must be saved. */
  markChangedFrames(isFlushing: boolean): void {
    const { memory } = this;
    const { kernel } = this.client;
    if (!this.isMarking) return;
    kernel.markChangedFrames(memory.i32[StateIndex.thread], Number(isFlushing));
    let thread = memory.i32[StateIndex.dirtyThreads];
    for (; thread !== NO_MORE_DIRTY; thread = memory.get(thread, Thread.nextDirty))
      kernel.markChangedFrames(thread, Number(isFlushing));
  }

  private enter(phase: Phase): void {
    this.phase = phase;
    this.cursor = 0;
    this.memory.i32[StateIndex.isMarking] = Number(this.isMarking);
    this.memory.i32[StateIndex.revivesStrings] = Number(phase === "strings");
  }

  /** How many things of this price the step has work left for, and at least one. */
  private afford(price: number): number {
    return Math.max(Math.floor(this.marker.work / price), 1);
  }

  private clear(): void {
    const { pages } = this.allocator;
    const end = Math.min(this.cursor + this.afford(Work.clearingPage), pages.end);
    pages.area.clear(this.cursor, end, pages.space);
    this.marker.work -= (end - this.cursor) * Work.clearingPage;
    this.cursor = end;
    if (end < pages.end) return;
    this.enter("marking");
    this.marker.mark(this.memory.i32[StateIndex.thread]);
  }

  private mark(): void {
    const { marker } = this;
    if (!this.markAllReachable()) return;
    // An object about to be finalized leaves weak values now, but stays a weak key until it is freed.
    marker.weak.clearValues();
    if (this.phase === "marking") {
      this.enter("reviving");
      this.resurrectFinalizable();
      if (!marker.drain()) return;
      marker.weak.clearValues();
    }
    marker.weak.clearKeys();
    marker.reset();
    this.client.kernel.sweepHints();
    this.client.forgetUnmarked();
    this.allocator.retireRuns();
    this.enter("strings");
  }

  /** Roots have no barrier, so marking is over only if they lead to nothing new. */
  private markAllReachable(): boolean {
    const { marker, memory } = this;
    const { wasDrained } = this;
    this.wasDrained = false;
    for (const field of ROOT_FIELDS) marker.mark(memory.i32[field]);
    if (!marker.drain()) return false;
    for (let kind = 0; kind <= Kind.float; kind++)
      marker.mark(memory.get(TYPE_METATABLES, 4 * kind));
    for (const object of this.doomed) marker.mark(object);
    this.client.markRoots(marker);
    if (!marker.drain()) return false;
    this.countsBeforeHeld ??= this.allocator.pages.live.slice();
    this.client.markHeld(marker);
    if (!marker.drain()) return false;
    this.wasDrained = this.lingers && !wasDrained;
    return !this.wasDrained;
  }

  private readonly weighHeld = (page: number, objects: number, size: number): void => {
    // A page that is not counted there was taken later, by the running program.
    this.heldBytes += (objects - (this.countsBeforeHeld?.[page] ?? objects)) * size;
  };

  private sweepStrings(): void {
    const { marker } = this;
    const { i32 } = this.memory;
    if (i32[StateIndex.interned] !== this.sweptTable) this.cursor = 0;
    this.sweptTable = i32[StateIndex.interned];
    for (
      ;
      this.cursor <= i32[StateIndex.internedMask];
      marker.work -= (BUCKET_BYTES_PER_CALL / Interned.SIZE) * Work.bucket
    ) {
      if (marker.work < 0) return;
      const end = Math.min(
        this.cursor + BUCKET_BYTES_PER_CALL,
        i32[StateIndex.internedMask] + Interned.SIZE,
      );
      this.cursor = this.client.kernel.sweepInterned(this.cursor, end);
    }
    this.client.beforeFreeing();
    this.allocator.pages.beginSweep();
    this.enter("sweeping");
  }

  private ownerField(object: number): number {
    return this.allocator.pages.kindAt(object) === PageKind.table
      ? Table.finalizerOwner
      : Userdata.finalizerOwner;
  }

  private swapOwner(object: number, owner: number): number {
    const before = this.memory.get(object, this.ownerField(object));
    this.memory.set(object, this.ownerField(object), (before & ~OWNER_MASK) | owner);
    return before & OWNER_MASK;
  }

  private resurrectFinalizable(): void {
    const { pages } = this.allocator;
    const { finalizable } = this;
    const unreachable: number[] = [];
    let kept = 0;
    for (const object of finalizable) {
      if (pages.isMarked(object)) finalizable[kept++] = object;
      else unreachable.push(object);
    }
    if (unreachable.length === 0) return;
    finalizable.length = kept;
    this.doomed = unreachable.concat(this.doomed);
    for (const object of unreachable) this.marker.mark(object);
  }
}
