/**
 * A collection, in steps: clear the marks, mark, settle weak tables and finalizers, forget what has died,
 * sweep the interned strings, and sweep the pages. A step runs only at a safepoint, where every live value is in VM memory
 * and the nursery is empty. One that is given unlimited work is a whole collection.
 */

import { Kind } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import type { Allocator } from "./allocator.ts";
import { Finalizables } from "./finalizables.ts";
import { type Chore, GROUP_SIZE, inGroups } from "./groups.ts";
import { Marker, type MarkerClient } from "./marker.ts";
import { Interned, NO_MORE_DIRTY, OWNER_MASK, Table, Thread, Userdata } from "./objects.ts";
import { PageKind } from "./spaces.ts";
import { OBJECT_WORK, StateIndex, TYPE_METATABLES } from "./statics.ts";

export interface CollectorClient extends MarkerClient {
  markRoots(marker: Marker): void;
  /**
   * The roots that JavaScript's own collector decides on. They come last, so that what they alone keep can be
   * weighed. They are gone through once, so whoever adds one during marking has to mark it.
   */
  held(): Iterable<number>;
  /** Once no dead object can be reached in any way, and before any is reused. */
  beforeFreeing(): void;
  /** In the step that ends marking: drops the dead addresses that would be used without asking `isDead`. */
  clearCaches(): void;
  /** Lets go of whatever the host holds for objects that are not marked. */
  forgetUnmarked(): Chore;
}

const ROOT_FIELDS = [
  StateIndex.thread,
  StateIndex.interned,
  StateIndex.nextFunction,
  StateIndex.ipairsFunction,
];

/** While "sorting" it finds the dead among the objects with finalizers, and while "reviving" it marks what those can reach. */
type Phase =
  "idle" | "clearing" | "marking" | "sorting" | "reviving" | "forgetting" | "strings" | "sweeping";

/** In slots, as `Marker.work` counts. */
const Work = {
  clearingPage: 48,
  sweepingPage: 160,
  bucket: 2,
  sortingGroup: 12 * GROUP_SIZE,
} as const;
/** Of the room in tables with weak keys. The rest pays for scanning one that stays large and empty. */
const FLEETING_SHARE = 7 / 8;
/** An object with a finalizer is several times the work to collect, so it counts as this much more allocation. */
const FINALIZER_BYTES = 128;
/** For running one, as a `Chore` counts. */
const FINALIZER_PRICE = 3;
/** V8 swaps in optimised code only between calls. */
const BUCKET_BYTES_PER_CALL = 8 << 10;

export class Collector {
  phase: Phase = "idle";
  /** For stress: marking ends only in a step that began with nothing left to mark. */
  lingers = false;
  /** After a collection, about how many bytes only `held` led to. */
  heldBytes = 0;
  /** By page, how many objects were marked before those. */
  private countsBeforeHeld: Int32Array | undefined;
  /** The same before the objects that only finalizers will see, if there were any. */
  private countsBeforeRevived: Int32Array | undefined;
  /** How far the phase has got, in pages or in bytes of buckets. */
  private cursor = 0;
  private sweptTable = 0;
  private wasDrained = false;

  private forgetting: Chore | undefined;
  readonly finalizables = new Finalizables();
  readonly marker: Marker;

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly client: CollectorClient,
  ) {
    this.marker = new Marker(memory, allocator.pages, client);
  }

  get isMarking(): boolean {
    return this.phase === "marking" || this.phase === "sorting" || this.phase === "reviving";
  }

  /** Whether the collection in progress knows what is dead. */
  get isPastMarking(): boolean {
    return this.phase !== "idle" && this.phase !== "clearing" && !this.isMarking;
  }

  ownerOf(object: number): number {
    return this.memory.get(object, this.ownerField(object)) & OWNER_MASK;
  }

  /** `owner` is any number but 0. Returns the one before, or 0 if the object had no finalizer. */
  addFinalizer(object: number, owner: number): number {
    const before = this.swapOwner(object, owner);
    if (before === 0) this.finalizables.add(object);
    this.allocator.takeCredit(FINALIZER_BYTES);
    // It is too late for this collection to find it dead.
    if (this.phase === "sorting" || this.phase === "reviving") this.marker.mark(object);
    return before;
  }

  /** Returns the owner that it had. */
  removeFinalizer(object: number): number {
    return this.swapOwner(object, 0);
  }

  /** For closing the VM. */
  doomAll(): void {
    this.abandon();
    this.finalizables.doomAll();
  }

  /** Starts a collection if none is in progress, and does about so many objects' worth. Answers whether it has ended. */
  step(objects: number): boolean {
    const { marker } = this;
    if (this.phase === "idle") {
      this.allocator.pages.beginMarking();
      this.countsBeforeHeld = this.countsBeforeRevived = undefined;
      this.heldBytes = 0;
      this.enter("clearing");
    }
    do {
      marker.work = objects * OBJECT_WORK;
      if (this.phase === "clearing") this.clear();
      if (this.phase === "marking") this.mark();
      if (this.phase === "sorting") this.sort();
      if (this.phase === "reviving") this.revive();
      if (this.phase === "forgetting") this.forget();
      if (this.phase === "strings") this.sweepStrings();
      if (
        this.phase === "sweeping" &&
        marker.work >= 0 &&
        this.allocator.sweep(this.afford(Work.sweepingPage), this.weigh)
      ) {
        this.enter("idle");
        return true;
      }
    } while (objects === Infinity);
    return false;
  }

  /** Drops a collection that is still marking. */
  abandon(): void {
    if (this.isPastMarking) return;
    // Objects that died together have to be finalized in order.
    this.marker.work = Infinity;
    if (this.phase === "sorting") this.sort();
    this.finalizables.release(Infinity);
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
    this.memory.i32[StateIndex.revivesStrings] = Number(
      phase === "forgetting" || phase === "strings",
    );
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
    this.marker.markInTurn(this.finalizables.doomed);
  }

  private mark(): void {
    const { marker } = this;
    if (!this.markAllReachable()) return;
    this.enter("sorting");
    // An object about to be finalized leaves weak values now, but stays a weak key until it is freed.
    marker.weak.clearValues();
    if (!marker.weak.showsDeadKey) return;
    // So the program must not run yet. `next` could give it back a dead key, which weak values have
    // lost, or which leads to objects that are about to be finalized.
    const { work } = marker;
    marker.work = Infinity;
    this.sort();
    if (marker.drain()) this.endMarking();
    marker.work = work;
  }

  /** Nothing is scanned meanwhile, or one dead object could keep another from its finalizer. */
  private sort(): void {
    const { marker, finalizables } = this;
    for (; marker.work >= 0; marker.work -= Work.sortingGroup) {
      const dead = finalizables.sortGroup(this.allocator.pages);
      if (!dead) return this.enter("reviving");
      if (dead.length === 0) continue;
      this.countsBeforeRevived ??= this.allocator.pages.live.slice();
      marker.markInTurn([dead]);
    }
  }

  private revive(): void {
    if (this.markAllReachable()) this.endMarking();
  }

  private endMarking(): void {
    const { weak } = this.marker;
    weak.clearValues();
    weak.clearKeys();
    this.client.kernel.sweepHints();
    this.client.clearCaches();
    this.allocator.retireRuns();
    this.allocator.fleetingBytes = this.marker.weakKeyBytes * FLEETING_SHARE;
    this.enter("forgetting");
  }

  private forget(): void {
    const { marker } = this;
    const chore = this.forgetting ?? this.forgetAll();
    // One that throws cannot go on, and the next step starts over.
    this.forgetting = undefined;
    while (marker.work >= 0) {
      const { done, value } = chore.next();
      if (done) return this.enter("strings");
      marker.work -= value * OBJECT_WORK;
    }
    this.forgetting = chore;
  }

  private *forgetAll(): Chore {
    const { marker, finalizables } = this;
    yield* marker.weak.clearIdleKeys();
    marker.reset();
    yield* this.client.forgetUnmarked();
    // The finalizers that a step lets through run right after it, and so are part of its work.
    while (finalizables.heldBackCount > 0) {
      const count = Math.min(finalizables.heldBackCount, GROUP_SIZE);
      finalizables.release(count);
      yield count * FINALIZER_PRICE;
    }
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

    this.client.markRoots(marker);
    if (!marker.drain()) return false;
    if (!this.countsBeforeHeld) {
      this.countsBeforeHeld = this.allocator.pages.live.slice();
      marker.markInTurn(inGroups(this.client.held()));
      if (!marker.drain()) return false;
    }
    this.wasDrained = this.lingers && !wasDrained;
    return !this.wasDrained;
  }

  private readonly weigh = (page: number, objects: number, size: number): void => {
    // A page that is not counted there was taken later, by the running program.
    this.heldBytes += (objects - (this.countsBeforeHeld?.[page] ?? objects)) * size;
    this.allocator.fleetingBytes +=
      (objects - (this.countsBeforeRevived?.[page] ?? objects)) * size;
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
    const field = this.ownerField(object);
    const before = this.memory.get(object, field);
    this.memory.set(object, field, (before & ~OWNER_MASK) | owner);
    return before & OWNER_MASK;
  }
}
