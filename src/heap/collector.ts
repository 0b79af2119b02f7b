/**
 * A whole collection: mark, settle weak tables and finalizers, and hand the marks to the allocator.
 * It runs only at a safepoint, where every live value is in VM memory and the nursery is empty.
 */

import { Kind, WORD } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import type { Allocator } from "./allocator.ts";
import { hasIdentity, Marker, type MarkerClient } from "./marker.ts";
import { OWNER_MASK, Shape, Table, Userdata } from "./objects.ts";
import { PageKind } from "./spaces.ts";
import { StateIndex, TYPE_METATABLES } from "./statics.ts";

export interface CollectorClient extends MarkerClient {
  markRoots(marker: Marker): void;
  /** Lets go of whatever the host holds for objects that are not marked. */
  forgetUnmarked(): void;
}

const ROOT_FIELDS = [
  StateIndex.thread,
  StateIndex.interned,
  StateIndex.nextFunction,
  StateIndex.ipairsFunction,
];

export class Collector {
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
    return this.doomed.length > 0;
  }

  get doomedCount(): number {
    return this.doomed.length;
  }

  get awaitingFinalizers(): number[] {
    return this.finalizable.concat(this.doomed);
  }

  /** `owner` is any number but 0. Returns the one before, or 0 if the object had no finalizer. */
  addFinalizer(object: number, owner: number): number {
    const before = this.swapOwner(object, owner);
    if (before === 0) this.finalizable.push(object);
    return before;
  }

  /** The next object to finalize, which the caller must put in a slot at once. There must be one. */
  takeDoomed(): { object: number; owner: number } {
    const object = this.doomed.pop() as number;
    return { object, owner: this.swapOwner(object, 0) };
  }

  /** For closing the VM. */
  doomAll(): void {
    this.doomed = this.finalizable.concat(this.doomed);
    this.finalizable = [];
  }

  collect(): void {
    const { marker, memory } = this;
    this.allocator.beginCollection();
    for (const field of ROOT_FIELDS) marker.mark(memory.i32[field]);
    for (let kind = 0; kind <= Kind.float; kind++)
      marker.mark(memory.get(TYPE_METATABLES, 4 * kind));
    for (const object of this.doomed) marker.mark(object);
    this.client.markRoots(marker);
    marker.drain();

    // An object about to be finalized leaves weak values now, but stays a weak key until it is freed.
    this.clearWeakValues();
    this.resurrectFinalizable();
    this.clearWeakValues();
    const { dependentKeys } = marker;
    for (let index = 0; index < dependentKeys.length; index += 2) {
      const key = dependentKeys[index];
      if (memory.kindAt(dependentKeys[index + 1]) === Kind.nil) marker.idleKeys.push(key);
      else marker.mark(memory.targetAt(key));
    }
    marker.drain();
    this.clearWeakKeys();

    for (const key of marker.idleKeys)
      if (!this.isAlive(key)) memory.setReference(key, Kind.none, 0);
    marker.reset();
    this.client.kernel.sweepInterned();
    this.client.kernel.sweepHints();
    this.client.forgetUnmarked();
    this.allocator.endCollection();
  }

  private swapOwner(object: number, owner: number): number {
    const isTable = this.allocator.pages.kindAt(object) === PageKind.table;
    const field = isTable ? Table.finalizerOwner : Userdata.finalizerOwner;
    const before = this.memory.get(object, field);
    this.memory.set(object, field, (before & ~OWNER_MASK) | owner);
    return before & OWNER_MASK;
  }

  private isAlive(slot: number): boolean {
    return this.allocator.pages.isMarked(this.memory.targetAt(slot));
  }

  private resurrectFinalizable(): void {
    const { pages } = this.allocator;
    const unreachable = this.finalizable.filter((object) => !pages.isMarked(object));
    if (unreachable.length === 0) return;
    this.finalizable = this.finalizable.filter((object) => pages.isMarked(object));
    this.doomed = unreachable.concat(this.doomed);
    for (const object of unreachable) this.marker.mark(object);
    this.marker.drain();
  }

  private clearWeakValues(): void {
    const { memory } = this;
    const clear = (start: number, bytes: number): void => {
      for (let slot = start; slot < start + bytes; slot += WORD) {
        if (hasIdentity(memory.kindAt(slot)) && !this.isAlive(slot)) memory.setNil(slot);
      }
    };
    for (const table of this.marker.weakValued.splice(0)) {
      clear(memory.get(table, Table.array), memory.get(table, Table.arraySize) * WORD);
      clear(
        memory.get(table, Table.values),
        memory.get(memory.get(table, Table.shape), Shape.used),
      );
    }
  }

  private clearWeakKeys(): void {
    const { memory } = this;
    for (const table of this.marker.weakKeyed) {
      const shape = memory.get(table, Table.shape);
      for (let entry = 0; entry < memory.get(shape, Shape.used); entry += WORD) {
        if (this.isAlive(shape + Shape.SIZE + entry)) continue;
        memory.setReference(shape + Shape.SIZE + entry, Kind.none, 0);
        memory.setNil(memory.get(table, Table.values) + entry);
      }
    }
  }
}
