/**
 * The rules for weak tables. Scanning one lists the slots that hold an unmarked object. Whatever is stored
 * later gets marked, so at the end of marking only the listed slots need another look.
 */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { Kind, WORD } from "../value/layout.ts";
import { Memory } from "../value/memory.ts";
import { LuaString, Table } from "./objects.ts";
import { Pages } from "./pages.ts";
import { MARKING, Marking } from "./statics.ts";
import { WaitingValues } from "./waiting-values.ts";

const LETTER_K = 0x6b;
const LETTER_V = 0x76;

export interface Weakness {
  readonly keys: boolean;
  readonly values: boolean;
}

interface Client {
  readonly kernel: {
    markObject(address: number): void;
    clearUnmarked(start: number, end: number): void;
    findUnmarked(keys: number, values: number, from: number, bytes: number): number;
  };
  modeSlot(metatable: number): number;
}

/** Only these can vanish from a weak table. Strings and boxed numbers are values. */
function hasIdentity(kind: Kind): boolean {
  return kind >= Kind.table && kind <= Kind.thread;
}

export class WeakTables {
  /** Pairs: the start and the end of a run of weak values, of which some were unmarked. */
  private values: number[] = [];
  /** Slots of keys whose value is nil. They were left unmarked. */
  private idleKeys: number[] = [];
  /** Pairs of slots: a weak key and its value. */
  private keys: number[] = [];
  /** Pairs of slots: a string that is a key, and the weak value without which it may die. */
  private dependentKeys: number[] = [];
  private waiting = new WaitingValues();
  private readonly markAt = (slot: number): void =>
    this.client.kernel.markObject(this.memory.targetAt(slot));

  constructor(
    private readonly memory: Memory,
    private readonly pages: Pages,
    private readonly client: Client,
  ) {}

  reset(): void {
    this.values = [];
    this.idleKeys = [];
    this.keys = [];
    this.dependentKeys = [];
    if (this.waiting.count > 0) this.waiting = new WaitingValues();
  }

  weaknessOf(table: number): Weakness | undefined {
    const { memory } = this;
    const modeSlot = this.client.modeSlot(memory.get(table, Table.metatable));
    if (memory.kindAt(modeSlot) !== Kind.string) return undefined;
    const string = memory.addressAt(modeSlot);
    const start = string + LuaString.SIZE;
    const mode = memory.u8.subarray(
      start,
      start + Math.min(memory.get(string, LuaString.length), 40),
    );
    const [keys, values] = [mode.includes(LETTER_K), mode.includes(LETTER_V)];
    return keys || values ? { keys, values } : undefined;
  }

  /** This and the next return how many slots were in doubt. */
  scanItems(start: number, bytes: number, weakness: Weakness): number {
    return this.eachUnmarked(start, start, bytes, (_, slot) => {
      if (weakness.values && hasIdentity(this.memory.kindAt(slot))) this.doubtValue(slot, start);
      else this.markAt(slot);
    });
  }

  scanEntries(keys: number, values: number, bytes: number, weakness: Weakness): number {
    const { memory } = this;
    return this.eachUnmarked(keys, values, bytes, (key, value) => {
      if (memory.kindAt(value) === Kind.nil) return this.visitIdleKey(key);
      const isWeakValue = weakness.values && hasIdentity(memory.kindAt(value));
      if (isWeakValue && !this.isAlive(value)) this.doubtValue(value, values);

      if (isWeakValue && memory.kindAt(key) === Kind.string) this.dependentKeys.push(key, value);
      else if (!weakness.keys || !hasIdentity(memory.kindAt(key))) this.markAt(key);
      else if (!this.isAlive(key)) this.keys.push(key, value);

      if (isWeakValue || this.isAlive(value)) return;
      if (this.isAlive(key)) return this.markAt(value);
      this.waiting.add(memory.targetAt(key), value);
      memory.set(MARKING, Marking.hasWaitingValues, 1);
    });
  }

  /** Marks the values of ephemerons whose key this object is. */
  markValuesOf(key: number): void {
    this.waiting.visitSlotsOf(key, this.markAt);
  }

  /**
   * A short string or a number that is set again must find its old place, or the order of keys would
   * depend on when collections run. An object or a long string that dies never returns: see `rawSet`.
   */
  visitIdleKey(key: number): void {
    const { memory } = this;
    const kind = memory.kindAt(key);
    const isLong =
      kind === Kind.string && memory.get(memory.targetAt(key), LuaString.length) > SHORT_STRING;
    if (isLong || hasIdentity(kind)) this.idleKeys.push(key);
    else this.markAt(key);
  }

  /** When all that the program can reach is marked. */
  clearValues(): void {
    const runs = this.values.splice(0);
    for (let index = 0; index < runs.length; index += 2)
      this.client.kernel.clearUnmarked(runs[index], runs[index + 1]);
  }

  /** When marking is over, and after `clearValues`. */
  clearKeys(): void {
    const { memory, keys, dependentKeys } = this;
    for (let index = 0; index < dependentKeys.length; index += 2) {
      if (memory.kindAt(dependentKeys[index + 1]) === Kind.nil)
        this.visitIdleKey(dependentKeys[index]);
      else this.markAt(dependentKeys[index]);
    }
    for (let index = 0; index < keys.length; index += 2) {
      if (this.isAlive(keys[index])) continue;
      memory.setReference(keys[index], Kind.none, 0);
      memory.setNil(keys[index + 1]);
    }
    for (const key of this.idleKeys) if (!this.isAlive(key)) memory.setReference(key, Kind.none, 0);
  }

  /** The slots of one piece come in order, and share a run. */
  private doubtValue(slot: number, pieceStart: number): void {
    const { values } = this;
    const last = values.length - 2;
    if (last >= 0 && values[last] >= pieceStart && values[last] < slot)
      values[last + 1] = Math.max(values[last + 1], slot + WORD);
    else values.push(slot, slot + WORD);
  }

  private isAlive(slot: number): boolean {
    return this.pages.isMarked(this.memory.targetAt(slot));
  }

  private eachUnmarked(
    keys: number,
    values: number,
    bytes: number,
    visit: (key: number, value: number) => void,
  ): number {
    const { kernel } = this.client;
    let count = 0;
    for (
      let at = 0;
      (at = kernel.findUnmarked(keys, values, at, bytes)) < bytes;
      at += WORD, count++
    )
      visit(keys + at, values + at);
    return count;
  }
}
