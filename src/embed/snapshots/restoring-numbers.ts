/** Reads a snapshot's numbers into the heap. */

import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind } from "../../value/layout.ts";
import { Boxes } from "./boxes.ts";
import { ValueTag } from "./format.ts";
import type { ByteReader } from "./streams.ts";

const bits = new DataView(new ArrayBuffer(8));

export class NumberReader {
  readonly boxes = new Boxes();

  constructor(private readonly vm: Vm) {}

  /** Reads what follows a number's `tag`, and stores it at `address`, by way of the stack slot `scratch`. */
  read(input: ByteReader, tag: number, address: number, scratch: number): void {
    const { memory, kernel, allocator } = this.vm;
    const isWhole = tag === ValueTag.positive || tag === ValueTag.negative;
    if (isWhole)
      bits.setFloat64(
        0,
        (tag === ValueTag.negative ? -1 : 1) * input.count(Number.MAX_SAFE_INTEGER),
        true,
      );
    else if (tag === ValueTag.float) bits.setFloat64(0, input.float(), true);
    else bits.setBigInt64(0, input.wide(), true);
    const [low, high] = [bits.getInt32(0, true), bits.getInt32(4, true)];
    const kind = tag === ValueTag.float ? Kind.heapFloat : Kind.heapInteger;
    const known = this.boxes.find(low, high, tag);
    if (known !== 0) return memory.setReference(address, kind, known);

    if (isWhole) kernel.storeWhole(scratch, bits.getFloat64(0, true));
    else if (tag === ValueTag.float) kernel.storeFloat(scratch, bits.getFloat64(0, true));
    else kernel.storeInteger(scratch, bits.getBigInt64(0, true));
    kernel.storeInHeap(address, scratch);
    if (memory.kindAt(address) === kind) this.boxes.add(low, high, tag, memory.addressAt(address));
    // A box is made even beyond the limit.
    if (allocator.isOverdrawn) throw MEMORY_FAULT;
  }
}
