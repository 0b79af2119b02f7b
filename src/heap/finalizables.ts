/** The objects that have a finalizer. They are finalized in the opposite of the order in which they got it. */

import { append, GROUP_SIZE, type Groups } from "./groups.ts";
import type { Pages } from "./pages.ts";

/** Splits a group into its marked and unmarked objects. Usually all are one or the other, and then nothing is copied. */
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
  /** The dead objects that the collection in progress has separated so far. */
  private found: Groups = [];
  /** Unreachable objects whose finalizer has yet to run. The next is last. */
  queue: Groups = [];
  /** How many objects in the queue may be finalized now, and how many are held back to spread the work over later steps. */
  dueCount = 0;
  heldBackCount = 0;
  /** How many groups have been separated, and the survivors of the last. Those of the next join them if both are few. */
  private separated = 0;
  private lastKept: number[] | undefined;

  get all(): number[] {
    return [this.living, this.found, this.queue].flat(2);
  }

  /** Neither VM may be in the middle of a collection. */
  copyFrom(original: Finalizables): void {
    this.living = original.living.map((group) => group.slice());
    this.queue = original.queue.map((group) => group.slice());
    this.dueCount = original.dueCount;
  }

  add(object: number): void {
    append(this.living, object);
  }

  /** The object that `takeDue` would take. Both need `dueCount` to be above 0. */
  get nextDue(): number {
    return this.queue.at(-1)?.at(-1) as number;
  }

  takeDue(): number {
    const group = this.queue[this.queue.length - 1];
    if (group.length === 1) this.queue.pop();
    this.dueCount--;
    return group.pop() as number;
  }

  /**
   * Takes the unmarked objects out of the next group, and returns them. After the last group, it queues all that it
   * has taken.
   */
  separateGroup(pages: Pages): readonly number[] | undefined {
    const group = this.living.at(this.separated++);
    if (!group) return void this.endSeparating();
    const [kept, dead] = split(group, pages);
    if (dead.length > 0) this.found.push(dead);
    this.heldBackCount += dead.length;
    if (this.lastKept && this.lastKept.length + kept.length <= GROUP_SIZE / 2)
      this.lastKept.push(...kept.splice(0));
    else this.lastKept = kept;
    this.living[this.separated - 1] = kept;
    return dead;
  }

  release(count: number): void {
    const released = Math.min(count, this.heldBackCount);
    this.heldBackCount -= released;
    this.dueCount += released;
  }

  /** Makes every finalizer due, as the VM closes. */
  finalizeAll(): void {
    this.found = this.living.splice(0).filter((group) => group.length > 0);
    for (const group of this.found) this.heldBackCount += group.length;
    this.endSeparating();
    this.release(Infinity);
  }

  private endSeparating(): void {
    this.living = this.living.filter((group) => group.length > 0);
    this.queue = this.found.splice(0).concat(this.queue);
    this.separated = 0;
    this.lastKept = undefined;
  }
}
