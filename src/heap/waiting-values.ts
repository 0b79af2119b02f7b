/**
 * The values of ephemerons, by the unmarked key that each waits for. A key's address leads to its chain of
 * entries, so nothing is ever rehashed. A Map would be, and refuses more than 2^24 entries.
 */

/** Each region of the heap that has a waiting key gets a chain for every 64 bytes. */
const REGION_SHIFT = 16;
const CHAIN_SHIFT = 6;
const CHAINS = 1 << (REGION_SHIFT - CHAIN_SHIFT);
/** Entries are numbered from 1, since 0 ends a chain, and are kept in blocks of 2^BLOCK_SHIFT. */
const BLOCK_SHIFT = 10;
const Entry = { key: 0, slot: 1, next: 2, SIZE: 3 } as const;

const chainOf = (key: number): number => (key >> CHAIN_SHIFT) & (CHAINS - 1);
const placeOf = (entry: number): number => (entry & ((1 << BLOCK_SHIFT) - 1)) * Entry.SIZE;

export class WaitingValues {
  count = 0;
  private readonly regions: (Int32Array | undefined)[] = [];
  private readonly blocks: Int32Array[] = [];

  add(key: number, slot: number): void {
    const chains = (this.regions[key >> REGION_SHIFT] ??= new Int32Array(CHAINS));
    const entry = ++this.count;
    const block = (this.blocks[entry >> BLOCK_SHIFT] ??= new Int32Array(Entry.SIZE << BLOCK_SHIFT));
    const place = placeOf(entry);
    block[place + Entry.key] = key;
    block[place + Entry.slot] = slot;
    block[place + Entry.next] = chains[chainOf(key)];
    chains[chainOf(key)] = entry;
  }

  /** A key is marked only once, so its entries need not be removed. */
  visitSlotsOf(key: number, visit: (slot: number) => void): void {
    for (let entry = this.regions[key >> REGION_SHIFT]?.[chainOf(key)] ?? 0; entry !== 0;) {
      const block = this.blocks[entry >> BLOCK_SHIFT];
      const place = placeOf(entry);
      if (block[place + Entry.key] === key) visit(block[place + Entry.slot]);
      entry = block[place + Entry.next];
    }
  }
}
