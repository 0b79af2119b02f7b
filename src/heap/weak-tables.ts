/**
 * The rules for weak tables. Scanning one lists the runs of slots that hold an unmarked object. Whatever is
 * stored later gets marked, so at the end of marking only the listed runs need another look. That look is
 * taken in one step, since reading a table has no barrier.
 */

import { Kind, WORD } from "../value/layout.ts";
import { Memory } from "../value/memory.ts";
import { append, type Chore, type Groups } from "./groups.ts";
import { LuaString, Table } from "./objects.ts";
import { Pages } from "./pages.ts";
import { Doubt, MARKING, Marking, Weak } from "./statics.ts";
import { WaitingValues } from "./waiting-values.ts";

const LETTER_K = 0x6b;
const LETTER_V = 0x76;

/** See `kernel/weak-slots.ts`. */
export interface WeakKernel {
  markObject(address: number): void;
  markSlots(start: number, end: number): void;
  scanWeakValues(start: number, end: number): number;
  scanWeakEntries(keys: number, values: number, bytes: number, weakness: number): number;
  clearDeadValues(start: number, end: number): void;
  showsDeadKey(keys: number, values: number, bytes: number): number;
  clearDeadKeys(keys: number, values: number, bytes: number): void;
}

interface Client {
  readonly kernel: WeakKernel;
  modeSlot(metatable: number): number;
}

export class WeakTables {
  /** Pairs: the start and the end of a run of weak values. */
  private values: number[] = [];
  /** Triples: a run of keys, that of their values, and its bytes. */
  private keys: number[] = [];
  /** Slots of keys of strong tables, which were left unmarked since their value is nil. */
  private idleKeys: Groups = [];
  private waiting = new WaitingValues();
  private readonly markAt = (slot: number): void =>
    this.client.kernel.markObject(this.memory.targetAt(slot));

  constructor(
    private readonly memory: Memory,
    private readonly pages: Pages,
    private readonly client: Client,
  ) {}

  /** Whether `next` could hand out a key that is an unmarked object. */
  get showsDeadKey(): boolean {
    const { keys } = this;
    for (let index = 0; index < keys.length; index += 3)
      if (this.client.kernel.showsDeadKey(keys[index], keys[index + 1], keys[index + 2]) !== 0)
        return true;
    return false;
  }

  reset(): void {
    this.values = [];
    this.keys = [];
    this.idleKeys = [];
    if (this.waiting.count > 0) this.waiting = new WaitingValues();
  }

  /** The bits of `Weak`. */
  weaknessOf(table: number): number {
    const { memory } = this;
    const modeSlot = this.client.modeSlot(memory.get(table, Table.metatable));
    if (memory.kindAt(modeSlot) !== Kind.string) return 0;
    const string = memory.addressAt(modeSlot);
    const start = string + LuaString.SIZE;
    const mode = memory.u8.subarray(
      start,
      start + Math.min(memory.get(string, LuaString.length), 40),
    );
    return (mode.includes(LETTER_K) ? Weak.keys : 0) | (mode.includes(LETTER_V) ? Weak.values : 0);
  }

  scanItems(start: number, end: number, weakness: number): void {
    const { kernel } = this.client;
    if ((weakness & Weak.values) === 0) kernel.markSlots(start, end);
    else if (kernel.scanWeakValues(start, end) !== 0) this.values.push(start, end);
  }

  /** Returns how many values now wait for their keys. */
  scanEntries(keys: number, values: number, bytes: number, weakness: number): number {
    const { memory, waiting } = this;
    const doubts = this.client.kernel.scanWeakEntries(keys, values, bytes, weakness);
    if (doubts & Doubt.values) this.values.push(values, values + bytes);
    if (doubts & Doubt.keys) this.keys.push(keys, values, bytes);
    if ((doubts & Doubt.waitingValues) === 0) return 0;
    memory.set(MARKING, Marking.hasWaitingValues, 1);
    const before = waiting.count;
    for (let entry = 0; entry < bytes; entry += WORD) {
      if (this.isAlive(values + entry)) continue;
      if (this.isAlive(keys + entry)) this.markAt(values + entry);
      else waiting.add(memory.targetAt(keys + entry), values + entry);
    }
    return waiting.count - before;
  }

  /** Marks the values of ephemerons whose key this object is. */
  markValuesOf(key: number): void {
    this.waiting.visitSlotsOf(key, this.markAt);
  }

  visitIdleKey(key: number): void {
    append(this.idleKeys, key);
  }

  /** When all that the program can reach is marked. */
  clearValues(): void {
    const runs = this.values.splice(0);
    for (let index = 0; index < runs.length; index += 2)
      this.client.kernel.clearDeadValues(runs[index], runs[index + 1]);
  }

  /** When marking is over, and after `clearValues`. */
  clearKeys(): void {
    const runs = this.keys.splice(0);
    for (let index = 0; index < runs.length; index += 3)
      this.client.kernel.clearDeadKeys(runs[index], runs[index + 1], runs[index + 2]);
  }

  /** These need no hurry, since nothing hands out or copies a key whose value is nil. */
  *clearIdleKeys(): Chore {
    for (const group of this.idleKeys) {
      for (const key of group) if (!this.isAlive(key)) this.memory.setReference(key, Kind.none, 0);
      yield group.length;
    }
  }

  private isAlive(slot: number): boolean {
    return this.pages.isMarked(this.memory.targetAt(slot));
  }
}
