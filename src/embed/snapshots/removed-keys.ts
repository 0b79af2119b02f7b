/**
 * A table remembers the keys that have been removed from it, so that `next` can go on from one. They may be secrets,
 * so a snapshot keeps one only if it has the same value anyway: as data that a script may give to `next`, or in a
 * function's source. That is known only once all else is written, so these keys have a section of their own.
 */

import { SHORT_STRING } from "../../../lang/opcodes.ts";
import type { Prototype } from "../../../lang/prototype.ts";
import { LuaString } from "../../heap/objects.ts";
import { readString } from "../../runtime/frames/strings.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind } from "../../value/layout.ts";
import type { Graph } from "./graph.ts";
import { IntegerList } from "./integer-list.ts";

export class RemovedKeys {
  /** The slots of the removed keys, in the order in which their tables were written. */
  readonly slots = new IntegerList();
  /** The removed keys that are numbers, and whether each has been seen as a value. */
  private readonly numbers = new Map<number, boolean>();
  private readonly prototypes = new Set<Prototype>();
  private constants: Set<unknown> | undefined;

  constructor(
    private readonly vm: Vm,
    private readonly graph: Graph,
  ) {}

  get hasNumbers(): boolean {
    return this.numbers.size > 0;
  }

  add(slot: number): void {
    this.slots.push(slot);
    // A Map cannot hold many more, and no script is in the middle of that many loops.
    if (this.isNumber(slot) && this.numbers.size < 2 ** 23)
      this.numbers.set(this.numberAt(slot), false);
  }

  /** Is called for each function of the snapshot. */
  notePrototype(prototype: Prototype): void {
    this.prototypes.add(prototype);
  }

  /** Is called for each value of the snapshot, once all removed keys have been added. */
  noteValue(slot: number): void {
    if (this.isNumber(slot) && this.numbers.has(this.numberAt(slot)))
      this.numbers.set(this.numberAt(slot), true);
  }

  isKept(slot: number): boolean {
    const { memory } = this.vm;
    if (this.isNumber(slot)) return this.numbers.get(this.numberAt(slot)) === true;
    const kind = memory.kindAt(slot);
    const address = memory.addressAt(slot);
    if (kind <= Kind.none || this.graph.numberOf(address) >= 0) return true;
    const isName = kind === Kind.string && memory.get(address, LuaString.length) <= SHORT_STRING;
    return isName && (this.constants ??= this.gatherConstants()).has(readString(this.vm, address));
  }

  private gatherConstants(): Set<unknown> {
    const constants = new Set<unknown>();
    for (const prototype of this.prototypes) {
      for (const constant of prototype.constants) constants.add(constant);
      for (const child of prototype.children) this.prototypes.add(child);
    }
    return constants;
  }

  private isNumber(slot: number): boolean {
    const kind = this.vm.memory.kindAt(slot);
    return kind > Kind.none && (kind < Kind.string || kind > Kind.cell);
  }

  /** Integers beyond 2^53 that round alike count as one. */
  private numberAt(slot: number): number {
    return this.vm.kernel.numberAt(slot);
  }
}
