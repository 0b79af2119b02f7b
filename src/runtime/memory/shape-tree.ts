import type { Allocator } from "../../heap/allocator.ts";
import { type Chore, GROUP_SIZE } from "../../heap/groups.ts";
import { Shape } from "../../heap/objects.ts";
import { WORD } from "../../value/layout.ts";
import type { Memory } from "../../value/memory.ts";
import { ENTRY_BYTES } from "./owned.ts";

/** For a look at one shape, as a `Chore` counts. */
const SHAPE_PRICE = 4;

/** The children of each shared shape, by the name that they add. A child keeps its parent alive. */
export class ShapeTree {
  private children = new Map<number, Map<number, number>>();
  /** Whether a copy of the VM has the same maps, so that they must not be changed. */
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
    this.isShared = original.isShared = true;
  }

  add(parent: number, child: number): void {
    this.unshare();
    const name = this.memory.addressAt(
      child + Shape.SIZE + this.memory.get(child, Shape.used) - WORD,
    );
    const byName = this.children.get(parent) ?? new Map<number, number>();
    // It may take the place of one that is dead.
    if (!byName.has(name)) this.allocator.addExternal(2 * ENTRY_BYTES);
    this.children.set(parent, byName.set(name, child));
  }

  private unshare(): void {
    if (this.isShared)
      this.children = new Map(
        [...this.children].map(([parent, byName]) => [parent, new Map(byName)]),
      );
    this.isShared = false;
  }

  *forgetUnmarked(): Chore {
    this.unshare();
    let seen = 0;
    for (const [parent, byName] of this.children) {
      for (const [name, child] of byName) {
        if (++seen % GROUP_SIZE === 0) yield SHAPE_PRICE * GROUP_SIZE;
        if (this.allocator.pages.isMarked(child) || byName.get(name) !== child) continue;
        byName.delete(name);
        this.allocator.addExternal(-2 * ENTRY_BYTES);
      }
      if (byName.size === 0) this.children.delete(parent);
    }
  }
}
