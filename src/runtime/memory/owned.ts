/** What the host keeps on behalf of heap objects, and lets go of when they die. */

import type { Allocator } from "../../heap/allocator.ts";
import { type PausableWork, GROUP_SIZE } from "../../heap/groups.ts";

/** Roughly what one entry of these tables costs the JS heap, for the memory limit. */
export const ENTRY_BYTES = 96;

/** What stands behind a userdata. */
export interface HostObject {
  readonly object: object;
  readonly release?: () => void;
}

/** JS values by a small number, each owned by the heap object that holds the number. */
export class Owned<Value> {
  /** Number 0 is never used. */
  values: (Value | undefined)[] = [undefined];
  private owners: number[] = [0];
  private free: number[] = [];

  constructor(
    protected readonly allocator: Allocator,
    private readonly onFree?: (value: Value) => void,
  ) {}

  register(owner: number, value: Value): number {
    const id = this.free.pop() ?? this.values.length;
    this.values[id] = value;
    this.owners[id] = owner;
    this.allocator.addExternal(ENTRY_BYTES);
    return id;
  }

  ownersOf(isWanted: (value: Value) => boolean): number[] {
    return this.owners.filter((owner, id) => owner !== 0 && isWanted(this.values[id] as Value));
  }

  copyFrom(original: Owned<Value>): void {
    this.values = original.values.slice();
    this.owners = original.owners.slice();
    this.free = original.free.slice();
  }

  /** `price` is what forgetting one costs, in objects marked. */
  *forgetUnmarked(price: number): PausableWork {
    for (let from = 1; from < this.owners.length; from += GROUP_SIZE)
      yield GROUP_SIZE / 8 + price * this.forgetUnmarkedFrom(from);
  }

  forgetAll(): void {
    for (let id = 1; id < this.owners.length; id++) if (this.owners[id] !== 0) this.forget(id);
  }

  private forgetUnmarkedFrom(from: number): number {
    const { owners, free } = this;
    const before = free.length;
    for (let id = from; id < Math.min(from + GROUP_SIZE, owners.length); id++)
      if (!this.allocator.pages.isMarked(owners[id])) this.forget(id);
    return free.length - before;
  }

  private forget(id: number): void {
    const value = this.values[id] as Value;
    this.values[id] = undefined;
    this.owners[id] = 0;
    this.free.push(id);
    this.allocator.addExternal(-ENTRY_BYTES);
    this.onFree?.(value);
  }
}
