/**
 * Weak tables. Scanning one notes the runs of its slots that hold an unmarked object. The write barrier marks whatever
 * is stored later, so at the end of marking only those runs have to be cleared. They are cleared in one step, because
 * there is no read barrier to keep the program from taking a dead object out of a table.
 */

import { Kind, WORD } from "../value/layout.ts";
import { Memory } from "../value/memory.ts";
import { append, type PausableWork, type Groups } from "./groups.ts";
import { LuaString, Table } from "./objects.ts";
import { Pages } from "./pages.ts";
import { EVENTS, LeftUnmarked, MARKING, Marking, Weak } from "./statics.ts";
import { WaitingValues } from "./waiting-values.ts";

const MODE_EVENT = EVENTS.indexOf("mode");
const LETTER_K = 0x6b;
const LETTER_V = 0x76;
/** In a version that lacks ephemerons, the library asks for them with this letter. */
const LETTER_E = 0x45;

/** See `kernel/weak-slots.ts`. */
export interface WeakKernel {
  handlerSlot(metatable: number, event: number): number;
  markObject(address: number): void;
  markSlots(start: number, end: number): void;
  scanWeakValues(start: number, end: number): number;
  scanWeakEntries(keys: number, values: number, bytes: number, weakness: number): number;
  clearDeadValues(start: number, end: number): void;
  showsDeadKey(keys: number, values: number, bytes: number): number;
  clearDeadKeys(keys: number, values: number, bytes: number): void;
}

export class WeakTables {
  /** Pairs: the start and the end of a run of weak values. */
  private values: number[] = [];
  /** Triples: the address of a run of keys, the address of their values, and the length in bytes. */
  private keys: number[] = [];
  /** The slots of removed keys in strong tables. They were left unmarked, because their value is nil. */
  private removedKeys: Groups = [];
  private waiting = new WaitingValues();
  private readonly markAt = (slot: number): void =>
    this.client.kernel.markObject(this.memory.targetAt(slot));

  constructor(
    private readonly memory: Memory,
    private readonly pages: Pages,
    private readonly client: { readonly kernel: WeakKernel; readonly lacksEphemerons?: boolean },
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
    this.removedKeys = [];
    if (this.waiting.count > 0) this.waiting = new WaitingValues();
  }

  /** The `Weak` bits of a table whose metatable has `__mode`. */
  weaknessOf(table: number): number {
    const { memory } = this;
    const modeSlot = this.client.kernel.handlerSlot(memory.get(table, Table.metatable), MODE_EVENT);
    if (memory.kindAt(modeSlot) !== Kind.string) return 0;
    const string = memory.addressAt(modeSlot);
    const start = string + LuaString.SIZE;
    const mode = memory.u8.subarray(
      start,
      start + Math.min(memory.get(string, LuaString.length), 40),
    );
    const weakness =
      (mode.includes(LETTER_K) ? Weak.keys : 0) | (mode.includes(LETTER_V) ? Weak.values : 0);
    const isAlone =
      weakness === Weak.keys && this.client.lacksEphemerons && !mode.includes(LETTER_E);
    return isAlone ? weakness | Weak.keysAlone : weakness;
  }

  scanItems(start: number, end: number, weakness: number): void {
    const { kernel } = this.client;
    if ((weakness & Weak.values) === 0) kernel.markSlots(start, end);
    else if (kernel.scanWeakValues(start, end) !== 0) this.values.push(start, end);
  }

  /** Returns how many values now wait for their keys. */
  scanEntries(keys: number, values: number, bytes: number, weakness: number): number {
    const { memory, waiting } = this;
    if (weakness & Weak.keysAlone) this.client.kernel.markSlots(values, values + bytes);
    const unmarked = this.client.kernel.scanWeakEntries(keys, values, bytes, weakness);
    if (unmarked & LeftUnmarked.values) this.values.push(values, values + bytes);
    if (unmarked & LeftUnmarked.keys) this.keys.push(keys, values, bytes);
    if ((unmarked & LeftUnmarked.waitingValues) === 0) return 0;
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

  visitRemovedKey(key: number): void {
    append(this.removedKeys, key);
  }

  /** Clears the dead values, once all that the program can reach is marked. */
  clearValues(): void {
    const runs = this.values.splice(0);
    for (let index = 0; index < runs.length; index += 2)
      this.client.kernel.clearDeadValues(runs[index], runs[index + 1]);
  }

  /** Clears the dead keys. Marking must be over, and `clearValues` done. */
  clearKeys(): void {
    const runs = this.keys.splice(0);
    for (let index = 0; index < runs.length; index += 3)
      this.client.kernel.clearDeadKeys(runs[index], runs[index + 1], runs[index + 2]);
  }

  /**
   * Clears the removed keys that have died. It can be done in steps, since nothing hands out or copies a key whose
   * value is nil.
   */
  *clearRemovedKeys(): PausableWork {
    for (const group of this.removedKeys) {
      for (const key of group) if (!this.isAlive(key)) this.memory.setReference(key, Kind.none, 0);
      yield group.length;
    }
  }

  private isAlive(slot: number): boolean {
    return this.pages.isMarked(this.memory.targetAt(slot));
  }
}
