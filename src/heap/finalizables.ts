/** The objects that have a finalizer. They are finalized in the opposite of the order in which they got it. */

import { append, GROUP_SIZE, type Groups } from "./groups.ts";
import type { Pages } from "./pages.ts";

/** The marked objects and the others. Neighbours mostly share their fate, and then nothing is copied. */
function split(group: number[], pages: Pages): [kept: number[], dead: number[]] {
  let marked = 0;
  for (let index = 0; index < group.length; index++) if (pages.isMarked(group[index])) marked++;
  if (marked === group.length) return [group, []];
  if (marked === 0) return [[], group];
  const [kept, dead]: number[][] = [[], []];
  for (const object of group) (pages.isMarked(object) ? kept : dead).push(object);
  return [kept, dead];
}

export class Finalizables {
  private living: Groups = [];
  /** Those that the sorting in progress has found dead. */
  private found: Groups = [];
  /** Unreachable objects whose finalizer has yet to run. The next is last. */
  doomed: Groups = [];
  /** How many of the doomed may be finalized now, and how many are kept for later steps. */
  dueCount = 0;
  heldBackCount = 0;
  /** How many groups have been sorted, and the last of them, which the next joins if both are short. */
  private sorted = 0;
  private lastKept: number[] | undefined;

  get all(): number[] {
    return [this.living, this.found, this.doomed].flat(2);
  }

  /** Neither may be in the middle of a collection. */
  copyFrom(original: Finalizables): void {
    this.living = original.living.map((group) => group.slice());
    this.doomed = original.doomed.map((group) => group.slice());
    this.dueCount = original.dueCount;
  }

  add(object: number): void {
    append(this.living, object);
  }

  /** One must be due, here and in `takeDue`. */
  get nextDue(): number {
    return this.doomed.at(-1)?.at(-1) as number;
  }

  takeDue(): number {
    const group = this.doomed[this.doomed.length - 1];
    if (group.length === 1) this.doomed.pop();
    this.dueCount--;
    return group.pop() as number;
  }

  /** Takes the unmarked objects out of the next group, and returns them. After the last group it dooms them all. */
  sortGroup(pages: Pages): readonly number[] | undefined {
    const group = this.living.at(this.sorted++);
    if (!group) return void this.endSorting();
    const [kept, dead] = split(group, pages);
    if (dead.length > 0) this.found.push(dead);
    this.heldBackCount += dead.length;
    if (this.lastKept && this.lastKept.length + kept.length <= GROUP_SIZE / 2)
      this.lastKept.push(...kept.splice(0));
    else this.lastKept = kept;
    this.living[this.sorted - 1] = kept;
    return dead;
  }

  release(count: number): void {
    const released = Math.min(count, this.heldBackCount);
    this.heldBackCount -= released;
    this.dueCount += released;
  }

  /** For closing the VM. */
  doomAll(): void {
    this.found = this.living.splice(0).filter((group) => group.length > 0);
    for (const group of this.found) this.heldBackCount += group.length;
    this.endSorting();
    this.release(Infinity);
  }

  private endSorting(): void {
    this.living = this.living.filter((group) => group.length > 0);
    this.doomed = this.found.splice(0).concat(this.doomed);
    this.sorted = 0;
    this.lastKept = undefined;
  }
}
