import type { Allocator } from "../../heap/allocator.ts";
import { Shape } from "../../heap/objects.ts";
import { TRANSITIONS, WEAK_CACHES_END } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import type { Memory } from "../../value/memory.ts";
import { ENTRY_BYTES } from "./owned.ts";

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
    return this.children.get(parent)?.get(name) ?? 0;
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
    this.children.set(parent, (this.children.get(parent) ?? new Map()).set(name, child));
    this.allocator.addExternal(2 * ENTRY_BYTES);
  }

  private unshare(): void {
    if (this.isShared)
      this.children = new Map(
        [...this.children].map(([parent, byName]) => [parent, new Map(byName)]),
      );
    this.isShared = false;
  }

  forgetUnmarked(): void {
    this.unshare();
    this.memory.i32.fill(0, TRANSITIONS >> 2, WEAK_CACHES_END >> 2);
    for (const [parent, byName] of this.children) {
      for (const [name, child] of byName) {
        if (this.allocator.pages.isMarked(child)) continue;
        byName.delete(name);
        this.allocator.addExternal(-2 * ENTRY_BYTES);
      }
      if (byName.size === 0) this.children.delete(parent);
    }
  }
}
