/**
 * The values of ephemerons, by the unmarked key that each waits for. It is a chained hash table in
 * typed arrays: a Map gets slower with every million entries, and refuses more than 2^24.
 */

const FIRST_CAPACITY = 64;
/** Neighbouring objects get neighbouring buckets, which suits the processor's caches. */
const GRANULE_SHIFT = 4;
/** An entry is named by its index, and 0 ends a chain. */
const Entry = { key: 0, slot: 1, next: 2, SIZE: 3 } as const;

const NONE = new Int32Array(0);

export class WaitingValues {
  count = 0;
  private buckets = NONE;
  private entries = NONE;

  add(key: number, slot: number): void {
    if (this.count === this.buckets.length) this.grow();
    const entry = ++this.count * Entry.SIZE;
    this.entries[entry + Entry.key] = key;
    this.entries[entry + Entry.slot] = slot;
    this.link(entry);
  }

  /** A key is marked only once, so its entries need not be removed. */
  visitSlotsOf(key: number, visit: (slot: number) => void): void {
    const { entries } = this;
    for (
      let entry = this.buckets[this.bucketOf(key)];
      entry !== 0;
      entry = entries[entry + Entry.next]
    ) {
      if (entries[entry + Entry.key] === key) visit(entries[entry + Entry.slot]);
    }
  }

  private bucketOf(key: number): number {
    return (key >> GRANULE_SHIFT) & (this.buckets.length - 1);
  }

  private link(entry: number): void {
    const bucket = this.bucketOf(this.entries[entry + Entry.key]);
    this.entries[entry + Entry.next] = this.buckets[bucket];
    this.buckets[bucket] = entry;
  }

  private grow(): void {
    const capacity = Math.max(2 * this.count, FIRST_CAPACITY);
    const larger = new Int32Array((capacity + 1) * Entry.SIZE);
    larger.set(this.entries);
    this.entries = larger;
    this.buckets = new Int32Array(capacity);
    for (let index = 1; index <= this.count; index++) this.link(index * Entry.SIZE);
  }
}
