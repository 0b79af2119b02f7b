/**
 * An incremental mark-sweep collection. It goes through these phases, a step at a time:
 *
 *   clearing      zeroes the mark bits
 *   marking       marks all that the roots reach, and then clears the dead values out of weak tables
 *   separating    finds the unmarked objects that have a finalizer
 *   resurrecting  marks those and all that they reach, and then clears the dead weak keys and the caches
 *   forgetting    drops what JavaScript keeps for dead objects, and lets their finalizers run
 *   strings       takes the dead strings out of the table of interned ones
 *   sweeping      frees the empty pages, and queues the others for the allocator
 *
 * A step runs only at a safepoint, where every live value is in VM memory and the nursery is empty. A step with
 * unlimited work is a whole collection.
 */

import { Kind } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import type { Allocator } from "./allocator.ts";
import { Finalizables } from "./finalizables.ts";
import { type PausableWork, GROUP_SIZE, inGroups } from "./groups.ts";
import { Marker, type MarkerClient } from "./marker.ts";
import { Interned, NO_MORE_DIRTY, OWNER_MASK, Table, Thread, Userdata } from "./objects.ts";
import { PageKind } from "./spaces.ts";
import { OBJECT_WORK, StateIndex, TYPE_METATABLES } from "./statics.ts";

export interface CollectorClient extends MarkerClient {
  markRoots(marker: Marker): void;
  /**
   * The objects that the host has handles to. They are marked last, so that the bytes which only they keep alive can
   * be counted. The list is read once, so a handle that is made during marking has to mark its object.
   */
  held(): Iterable<number>;
  /** Called once nothing leads to a dead object any more, and before any of their memory is reused. */
  beforeFreeing(): void;
  /** Called in the step that ends marking, to clear each table of addresses whose readers do not check `Pages.isDead`. */
  clearCaches(): void;
  /** Lets go of whatever the host holds for objects that are not marked. */
  forgetUnmarked(): PausableWork;
}

const ROOT_FIELDS = [
  StateIndex.thread,
  StateIndex.interned,
  StateIndex.nextFunction,
  StateIndex.ipairsFunction,
];

type Phase =
  | "idle"
  | "clearing"
  | "marking"
  | "separating"
  | "resurrecting"
  | "forgetting"
  | "strings"
  | "sweeping";

/** The price of each piece of work, in the units of `Marker.work`. */
const Work = {
  clearingPage: 48,
  sweepingPage: 160,
  bucket: 2,
  separatingGroup: 12 * GROUP_SIZE,
} as const;
/**
 * How much of the room in tables with weak keys counts as floating garbage. The rest counts as alive, so that a table
 * which stays large and empty is not scanned too often.
 */
const FLOATING_SHARE = 7 / 8;
/** An object with a finalizer is several times the work to collect, so it counts as this much more allocation. */
const FINALIZER_BYTES = 128;
/** The price of running a finalizer, in objects marked. */
const FINALIZER_PRICE = 3;
/** The interned strings are swept in calls of this size, because V8 swaps in optimised Wasm only between calls. */
const BUCKET_BYTES_PER_CALL = 8 << 10;

export class Collector {
  phase: Phase = "idle";
  /**
   * For stress tests: makes marking last one step longer than it needs, so that the program runs against a fully
   * marked heap.
   */
  prolongsMarking = false;
  /** After a collection, roughly how many bytes were reachable only from the host's handles. */
  heldBytes = 0;
  /** For each page, how many objects were marked before the host's handles were. */
  private countsBeforeHeld: Int32Array | undefined;
  /** The same before any object was resurrected for its finalizer, or undefined if none was. */
  private countsBeforeResurrected: Int32Array | undefined;
  /** How far the phase has got, in pages or in bytes of buckets. */
  private cursor = 0;
  private sweptTable = 0;
  private wasDrained = false;

  private forgetting: PausableWork | undefined;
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
    return this.phase === "marking" || this.phase === "separating" || this.phase === "resurrecting";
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
    // The search for dead objects with finalizers may have passed its place, so this collection must keep it.
    if (this.phase === "separating" || this.phase === "resurrecting") this.marker.mark(object);
    return before;
  }

  /** Returns the owner that it had. */
  removeFinalizer(object: number): number {
    return this.swapOwner(object, 0);
  }

  /** Makes every finalizer due, as the VM closes. */
  finalizeAll(): void {
    this.abandon();
    this.finalizables.finalizeAll();
  }

  /**
   * Starts a collection if none is in progress, and does as much work as marking `objects` objects. Returns whether it
   * has ended.
   */
  step(objects: number): boolean {
    const { marker } = this;
    if (this.phase === "idle") {
      this.allocator.pages.beginMarking();
      this.countsBeforeHeld = this.countsBeforeResurrected = undefined;
      this.heldBytes = 0;
      this.enter("clearing");
    }
    do {
      marker.work = objects * OBJECT_WORK;
      if (this.phase === "clearing") this.clear();
      if (this.phase === "marking") this.mark();
      if (this.phase === "separating") this.separate();
      if (this.phase === "resurrecting") this.resurrect();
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
    if (this.phase === "separating") this.separate();
    this.finalizables.release(Infinity);
    this.marker.reset();
    this.allocator.pages.collecting = "no";
    this.enter("idle");
  }

  /**
   * Scans the frames that have run since the last step. It has to come before a flush of the nursery, which clears the
   * list of threads that have run. The running thread must be saved.
   */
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
    this.marker.markInTurn(this.finalizables.queue);
  }

  private mark(): void {
    const { marker } = this;
    if (!this.markAllReachable()) return;
    this.enter("separating");
    // An object about to be finalized leaves weak values now, but stays a weak key until it is freed.
    marker.weak.clearValues();
    if (!marker.weak.showsDeadKey) return;
    // Marking now has to end within this step. Otherwise `next` could hand the program a dead key, which has been
    // cleared from weak values already, or which leads to objects that are about to be finalized.
    const { work } = marker;
    marker.work = Infinity;
    this.separate();
    if (marker.drain()) this.endMarking();
    marker.work = work;
  }

  /** No dead object is scanned until all are found, or one that refers to another would keep that one from its finalizer. */
  private separate(): void {
    const { marker, finalizables } = this;
    for (; marker.work >= 0; marker.work -= Work.separatingGroup) {
      const dead = finalizables.separateGroup(this.allocator.pages);
      if (!dead) return this.enter("resurrecting");
      if (dead.length === 0) continue;
      this.countsBeforeResurrected ??= this.allocator.pages.live.slice();
      marker.markInTurn([dead]);
    }
  }

  private resurrect(): void {
    if (this.markAllReachable()) this.endMarking();
  }

  private endMarking(): void {
    const { weak } = this.marker;
    weak.clearValues();
    weak.clearKeys();
    this.client.kernel.sweepHints();
    this.client.clearCaches();
    this.allocator.retireRuns();
    this.allocator.floatingBytes = this.marker.weakKeyBytes * FLOATING_SHARE;
    this.enter("forgetting");
  }

  private forget(): void {
    const { marker } = this;
    const work = this.forgetting ?? this.forgetAll();
    // A generator that has thrown cannot go on, so it is put back only after a normal pause. After a throw, the next
    // step starts over.
    this.forgetting = undefined;
    while (marker.work >= 0) {
      const { done, value } = work.next();
      if (done) return this.enter("strings");
      marker.work -= value * OBJECT_WORK;
    }
    this.forgetting = work;
  }

  private *forgetAll(): PausableWork {
    const { marker, finalizables } = this;
    yield* marker.weak.clearRemovedKeys();
    marker.reset();
    yield* this.client.forgetUnmarked();
    // The finalizers that a step lets through run right after it, and so are part of its work.
    while (finalizables.heldBackCount > 0) {
      const count = Math.min(finalizables.heldBackCount, GROUP_SIZE);
      finalizables.release(count);
      yield count * FINALIZER_PRICE;
    }
  }

  /** Returns whether marking is over. Roots have no write barrier, so they are marked again until they lead to nothing new. */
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
    this.wasDrained = this.prolongsMarking && !wasDrained;
    return !this.wasDrained;
  }

  private readonly weigh = (page: number, objects: number, size: number): void => {
    // A page that the earlier counts lack was taken after them by the running program, and adds nothing.
    this.heldBytes += (objects - (this.countsBeforeHeld?.[page] ?? objects)) * size;
    this.allocator.floatingBytes +=
      (objects - (this.countsBeforeResurrected?.[page] ?? objects)) * size;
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
