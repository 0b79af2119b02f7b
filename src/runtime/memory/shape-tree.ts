import type { Allocator } from "../../heap/allocator.ts";
import { type PausableWork, GROUP_SIZE } from "../../heap/groups.ts";
import { Shape } from "../../heap/objects.ts";
import { WORD } from "../../value/layout.ts";
import type { Memory } from "../../value/memory.ts";
import { ENTRY_BYTES } from "./owned.ts";

/** For a look at one shape, in objects marked. */
const SHAPE_PRICE = 4;

/** The children of each shared shape, by the name that they add. A child keeps its parent alive. */
export class ShapeTree {
  private children = new Map<number, Map<number, number>>();
  /** Every child, since a list is several times as fast to go through as the maps. */
  private all: number[] = [];
  /** Whether a copy of the VM has the same maps and list, so that they must not be changed. */
  private isShared = false;

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
  ) {}

  find(parent: number, name: number): number {
    const child = this.children.get(parent)?.get(name) ?? 0;
    return this.allocator.pages.isDead(child) ? 0 : child;
  }

  copyFrom(original: ShapeTree): void {
    this.children = original.children;
    this.all = original.all;
    this.isShared = original.isShared = true;
  }

  add(parent: number, child: number): void {
    this.unshare();
    const name = this.nameAddedBy(child);
    const byName = this.children.get(parent) ?? new Map<number, number>();
    // It may take the place of one that is dead.
    if (!byName.has(name)) this.allocator.addExternal(2 * ENTRY_BYTES);
    this.children.set(parent, byName.set(name, child));
    this.all.push(child);
  }

  *forgetUnmarked(): PausableWork {
    for (let index = 0; index < this.all.length;) {
      index = this.forgetUnmarkedFrom(index);
      if (index < this.all.length) yield SHAPE_PRICE * GROUP_SIZE;
    }
  }

  /** Looks at a group of shapes, and answers where it got to. */
  private forgetUnmarkedFrom(index: number): number {
    const { pages } = this.allocator;
    for (let left = GROUP_SIZE; left > 0 && index < this.all.length; left--) {
      if (pages.isMarked(this.all[index])) index++;
      else this.forget(index);
    }
    return index;
  }

  /** A dead shape can still be read, since nothing is freed until all has been forgotten. */
  private forget(index: number): void {
    this.unshare();
    const { all } = this;
    const child = all[index];
    const [parent, name] = [this.memory.get(child, Shape.parent), this.nameAddedBy(child)];
    const byName = this.children.get(parent);
    if (byName?.get(name) === child) {
      byName.delete(name);
      if (byName.size === 0) this.children.delete(parent);
      this.allocator.addExternal(-2 * ENTRY_BYTES);
    }
    all[index] = all[all.length - 1];
    all.pop();
  }

  private nameAddedBy(child: number): number {
    return this.memory.addressAt(child + Shape.SIZE + this.memory.get(child, Shape.used) - WORD);
  }

  private unshare(): void {
    if (!this.isShared) return;
    this.children = new Map(
      [...this.children].map(([parent, byName]) => [parent, new Map(byName)]),
    );
    this.all = this.all.slice();
    this.isShared = false;
  }
}
