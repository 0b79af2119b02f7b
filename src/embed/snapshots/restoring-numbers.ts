/** Reads a snapshot's numbers into the heap. */

import type { Marker } from "../../heap/marker.ts";
import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind } from "../../value/layout.ts";
import { ValueTag } from "./format.ts";
import type { ByteReader } from "./streams.ts";

const FIRST_CAPACITY = 1 << 10;
/** An entry has four cells: the two halves of a number's bits, its tag, and its box. */
const ENTRY = 4;

const bits = new DataView(new ArrayBuffer(8));

/** Slots may share a boxed number. A snapshot does not say which did, so equal numbers get one box. */
export class NumberReader {
  /** A hash table of the boxes, with open addressing. A Map would take several times the memory of the boxes themselves. */
  private entries = new Int32Array(0);
  private count = 0;
  /** The hash is random, so that a forged snapshot cannot make its numbers collide. */
  private readonly multiplier = (Math.random() * 2 ** 32) | 1;

  constructor(private readonly vm: Vm) {}

  /** Reads what follows a number's `tag`, and stores it at `address`, by way of the stack slot `scratch`. */
  read(input: ByteReader, tag: number, address: number, scratch: number): void {
    const { memory, kernel, allocator } = this.vm;
    const isWhole = tag === ValueTag.positive || tag === ValueTag.negative;
    const sign = tag === ValueTag.negative ? -1 : 1;
    if (isWhole) bits.setFloat64(0, sign * input.count(Number.MAX_SAFE_INTEGER), true);
    else if (tag === ValueTag.float) bits.setFloat64(0, input.float(), true);
    else bits.setBigInt64(0, input.wide(), true);
    const [low, high] = [bits.getInt32(0, true), bits.getInt32(4, true)];
    const kind = tag === ValueTag.float ? Kind.heapFloat : Kind.heapInteger;
    const known = this.count && this.entries[this.indexOf(low, high, tag) + 3];
    if (known !== 0) return memory.setReference(address, kind, known);

    if (isWhole) kernel.storeWhole(scratch, bits.getFloat64(0, true));
    else if (tag === ValueTag.float) kernel.storeFloat(scratch, bits.getFloat64(0, true));
    else kernel.storeInteger(scratch, bits.getBigInt64(0, true));
    kernel.storeInHeap(address, scratch);
    if (memory.kindAt(address) === kind) {
      if (2 * ++this.count * ENTRY > this.entries.length) this.grow();
      this.put(low, high, tag, memory.addressAt(address));
    }
    // The kernel makes a box even beyond the memory limit.
    if (allocator.isOverdrawn) throw MEMORY_FAULT;
  }

  markRoots(marker: Marker): void {
    for (let at = 3; at < this.entries.length; at += ENTRY) marker.mark(this.entries[at]);
  }

  private put(low: number, high: number, kind: number, box: number): void {
    const { entries } = this;
    const at = this.indexOf(low, high, kind);
    entries[at] = low;
    entries[at + 1] = high;
    entries[at + 2] = kind;
    entries[at + 3] = box;
  }

  private indexOf(low: number, high: number, kind: number): number {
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
