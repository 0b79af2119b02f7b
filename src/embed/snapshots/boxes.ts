/** Slots may share the box of a number. A snapshot does not say which did, so equal numbers get one box. */

import type { Marker } from "../../heap/marker.ts";

const FIRST_CAPACITY = 1 << 10;
/** An entry is the two halves of a number's bits, its kind, and its box. */
const ENTRY = 4;

export class Boxes {
  /** Open addressing. A Map would take several times the memory of the boxes themselves. */
  private entries = new Int32Array(0);
  private count = 0;
  /** So that a forged snapshot cannot make the numbers collide. */
  private readonly multiplier = (Math.random() * 2 ** 32) | 1;

  /** The address of the box, or 0. */
  find(low: number, high: number, kind: number): number {
    return this.count === 0 ? 0 : this.entries[this.placeOf(low, high, kind) + 3];
  }

  add(low: number, high: number, kind: number, box: number): void {
    if (2 * ++this.count * ENTRY > this.entries.length) this.grow();
    this.put(low, high, kind, box);
  }

  mark(marker: Marker): void {
    for (let at = 3; at < this.entries.length; at += ENTRY) marker.mark(this.entries[at]);
  }

  private put(low: number, high: number, kind: number, box: number): void {
    const { entries } = this;
    const at = this.placeOf(low, high, kind);
    entries[at] = low;
    entries[at + 1] = high;
    entries[at + 2] = kind;
    entries[at + 3] = box;
  }

  private placeOf(low: number, high: number, kind: number): number {
    const { entries, multiplier } = this;
    const mixed = Math.imul(low, multiplier);
    const hash = Math.imul(mixed ^ (mixed >>> 15) ^ high, multiplier);
    let at = (hash >>> (Math.clz32(entries.length / ENTRY) + 1)) * ENTRY;
    while (
      entries[at + 3] !== 0 &&
      (entries[at] !== low || entries[at + 1] !== high || entries[at + 2] !== kind)
    )
      at = (at + ENTRY) & (entries.length - 1);
    return at;
  }

  private grow(): void {
    const old = this.entries;
    this.entries = new Int32Array(Math.max(2 * old.length, FIRST_CAPACITY * ENTRY));
    for (let at = 0; at < old.length; at += ENTRY)
      if (old[at + 3] !== 0) this.put(old[at], old[at + 1], old[at + 2], old[at + 3]);
  }
}
