/**
 * A snapshot's short strings are made after all the other heads have been read. By then it is known how
 * large the table of interned strings has to be, so that is not rebuilt at every doubling.
 */

import { Interned } from "../../heap/objects.ts";
import { MAX_OBJECT } from "../../heap/spaces.ts";
import { StateIndex } from "../../heap/statics.ts";
import type { Vm } from "../../runtime/vm.ts";
import { IntegerList } from "./integer-list.ts";

/** The kernel doubles the table when it is fuller than this. */
const MAX_LOAD = 5 / 8;

export class ShortStrings {
  /** Three items for each string: its object's number, where its bytes start, and their count. */
  private readonly waiting = new IntegerList();

  add(number: number, start: number, end: number): void {
    this.waiting.push(number);
    this.waiting.push(start);
    this.waiting.push(end - start);
  }

  /** Makes the strings, and puts the address of each in `addresses`, at its number. */
  makeAll({ frame, kernel, memory }: Vm, source: Uint8Array, addresses: IntegerList): void {
    const { waiting } = this;
    const { top } = frame;
    const bytes = Interned.SIZE * 2 ** Math.ceil(Math.log2((waiting.length / 3 - 1) / MAX_LOAD));
    if (bytes > memory.i32[StateIndex.internedMask] + Interned.SIZE)
      frame.allocate(() => kernel.resizeInterned(Math.min(bytes, MAX_OBJECT)));
    for (let index = 0; index < waiting.length; index += 3, frame.top = top) {
      const start = waiting.at(index + 1) >>> 0;
      const slot = frame.pushBytes(source, start, start + waiting.at(index + 2));
      addresses.set(waiting.at(index), frame.objectAt(slot));
    }
  }
}
