/**
 * The mark phase: finds everything that a set of roots can reach, without recursion. The kernel scans
 * ordinary objects (`kernel/marking.ts`), and comes back here for weak tables and loaded functions.
 */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { Kind, WORD } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import { LuaString, Shape, Table } from "./objects.ts";
import type { Pages } from "./pages.ts";
import { MARKING, Marking, PENDING_BYTES } from "./statics.ts";
import { WaitingValues } from "./waiting-values.ts";

const LETTER_K = 0x6b;
const LETTER_V = 0x76;

export interface MarkingKernel {
  markObject(address: number): void;
  drainMarked(): void;
  sweepInterned(): void;
  sweepHints(): void;
}

/** What the marker has to ask of the layers above it. */
export interface MarkerClient {
  readonly kernel: MarkingKernel;
  /** The addresses that a loaded function's code refers to. */
  referencesOf(routine: number): readonly number[];
  /** The slot of `__mode` in a metatable whose shape has that key. */
  modeSlot(metatable: number): number;
}

/** Only these can vanish from a weak table. Strings and boxed numbers are values. */
export function hasIdentity(kind: Kind): boolean {
  return kind >= Kind.table && kind <= Kind.thread;
}

export class Marker {
  /** The tables found so far whose values, or keys, are weak. */
  weakValued: number[] = [];
  weakKeyed: number[] = [];
  /** Slots of keys whose value is nil. They were left unmarked. */
  idleKeys: number[] = [];
  /** Pairs of slots: a string that is a key, and the weak value without which it may die. */
  dependentKeys: number[] = [];

  /** Marked objects that have yet to be scanned, and that the kernel had no room for. */
  private readonly spilled: Int32Array[] = [];
  private waiting = new WaitingValues();
  private readonly markValue = (slot: number): void => this.mark(this.memory.targetAt(slot));

  constructor(
    private readonly memory: Memory,
    private readonly pages: Pages,
    private readonly client: MarkerClient,
  ) {}

  reset(): void {
    this.weakValued = [];
    this.weakKeyed = [];
    this.idleKeys = [];
    this.dependentKeys = [];
    if (this.waiting.count > 0) this.waiting = new WaitingValues();
  }

  /** Null and static addresses are harmless: their pages have no kind, and are never swept. */
  mark(address: number): void {
    this.client.kernel.markObject(address);
  }

  /** Marks everything that the marked objects can reach. */
  drain(): void {
    const { memory } = this;
    for (;;) {
      this.client.kernel.drainMarked();
      const more = this.spilled.pop();
      if (!more) return;
      const start = memory.get(MARKING, Marking.pending);
      memory.i32.set(more, start >> 2);
      memory.set(MARKING, Marking.pendingTop, start + more.byteLength);
    }
  }

  /** Takes the upper half of the kernel's pending objects. */
  spill(): void {
    const { memory } = this;
    const top = memory.get(MARKING, Marking.pendingTop);
    const middle = top - PENDING_BYTES / 2;
    this.spilled.push(memory.i32.slice(middle >> 2, top >> 2));
    memory.set(MARKING, Marking.pendingTop, middle);
  }

  scanRoutine(routine: number): void {
    const { client } = this;
    for (const target of client.referencesOf(routine)) client.kernel.markObject(target);
  }

  /** Marks the values of ephemerons whose key this object is. */
  markValuesOf(key: number): void {
    this.waiting.visitSlotsOf(key, this.markValue);
  }

  /**
   * A short string or a number that is set again must find its old place, or the order of keys would
   * depend on when collections run. An object or a long string that dies never returns: see `rawSet`.
   */
  visitIdleKey(key: number): void {
    const { memory } = this;
    const kind = memory.kindAt(key);
    const target = memory.targetAt(key);
    const isLong = kind === Kind.string && memory.get(target, LuaString.length) > SHORT_STRING;
    if (isLong || hasIdentity(kind)) this.idleKeys.push(key);
    else this.mark(target);
  }

  /** For a table whose metatable has `__mode`. Returns whether it is weak, and so has been seen to. */
  scanIfWeak(table: number): boolean {
    const { memory } = this;
    const modeSlot = this.client.modeSlot(memory.get(table, Table.metatable));
    if (memory.kindAt(modeSlot) !== Kind.string) return false;
    const string = memory.addressAt(modeSlot);
    const start = string + LuaString.SIZE;
    const mode = memory.u8.subarray(
      start,
      start + Math.min(memory.get(string, LuaString.length), 40),
    );
    const weakKeys = mode.includes(LETTER_K);
    const weakValues = mode.includes(LETTER_V);
    if (weakKeys) this.weakKeyed.push(table);
    if (weakValues) this.weakValued.push(table);
    if (weakKeys || weakValues) this.scanWeak(table, weakKeys, weakValues);
    return weakKeys || weakValues;
  }

  private scanWeak(table: number, weakKeys: boolean, weakValues: boolean): void {
    const { memory } = this;
    const isStrongValue = (slot: number): boolean =>
      !weakValues || !hasIdentity(memory.kindAt(slot));
    const array = memory.get(table, Table.array);
    const arrayEnd = array + memory.get(table, Table.arraySize) * WORD;
    for (let slot = array; slot < arrayEnd; slot += WORD) {
      if (isStrongValue(slot)) this.mark(memory.targetAt(slot));
    }
    const shape = memory.get(table, Table.shape);
    for (let entry = 0; entry < memory.get(shape, Shape.used); entry += WORD) {
      const key = shape + Shape.SIZE + entry;
      const value = memory.get(table, Table.values) + entry;
      const target = memory.targetAt(key);
      if (memory.kindAt(value) === Kind.nil) {
        if (target !== 0) this.visitIdleKey(key);
        continue;
      }
      const isPlainKey = !hasIdentity(memory.kindAt(key));
      const isStringKey = memory.kindAt(key) === Kind.string;
      if (isStringKey && !isStrongValue(value)) this.dependentKeys.push(key, value);
      else if (isPlainKey || !weakKeys) this.mark(target);
      if (!isStrongValue(value) || memory.targetAt(value) === 0) continue;
      if (this.pages.isMarked(target)) this.markValue(value);
      else {
        this.waiting.add(target, value);
        memory.set(MARKING, Marking.hasWaitingValues, 1);
      }
    }
  }
}
