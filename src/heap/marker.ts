/** The mark phase: finds everything that a set of roots can reach, without recursion. */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { KIND_MASK, Kind, WORD } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import {
  CELL_POINTER,
  Cell,
  Closure,
  LuaString,
  Shape,
  Table,
  Thread,
  Userdata,
} from "./objects.ts";
import { MARK_SHIFT, type Pages } from "./pages.ts";
import { CLASS_BITS, PAGE, PAGE_SHIFT, PageKind } from "./spaces.ts";
import { Link, linkBelow } from "./stack.ts";
import { eventBit } from "./statics.ts";
import { WaitingValues } from "./waiting-values.ts";

const MODE_BIT = eventBit("mode");
/** A long array often has only numbers, which the kernel skips far faster than cold JavaScript. */
const LONG_PART = 32 * WORD;
const LETTER_K = 0x6b;
const LETTER_V = 0x76;

/** What the marker has to ask of the layers above it. */
export interface MarkerClient {
  /** The addresses that a loaded function's code refers to. */
  referencesOf(routine: number): readonly number[];
  /** The slot of `__mode` in a metatable whose shape has that key. */
  modeSlot(metatable: number): number;
  /** The first of these slots that refers to an object, or else `end`. */
  firstReference(start: number, end: number): number;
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
  /** Pairs of slots: a string or a box that is a key, and the weak value without which it may die. */
  dependentKeys: number[] = [];

  private pending = new Int32Array(256);
  private pendingCount = 0;
  /** Those of the last ordinary table. Its neighbours usually have the same. */
  private lastShape = 0;
  private lastMetatable = 0;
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
    this.lastShape = 0;
  }

  /** Null and static addresses are harmless: their pages have no kind, and are never swept. */
  mark(address: number): void {
    const { marks } = this.pages;
    const index = address >> MARK_SHIFT;
    const bit = 1 << (address >> 3);
    if ((marks[index] & bit) !== 0) return;
    marks[index] |= bit;
    if (this.pendingCount === this.pending.length) this.growPending();
    this.pending[this.pendingCount++] = address;
  }

  markSlots(start: number, end: number): void {
    const { i32, tagHalf, addressHalf, firstKindCode } = this.memory;
    for (let index = start >> 2; index < end >> 2; index += 2) {
      if (((i32[index + tagHalf] - firstKindCode) & ~KIND_MASK) === 0)
        this.mark(i32[index + addressHalf]);
    }
  }

  /** Marks everything that the marked objects can reach. */
  drain(): void {
    const { live, space } = this.pages;
    while (this.pendingCount > 0) {
      const address = this.pending[--this.pendingCount];
      const kind = space[address >> PAGE_SHIFT] >> CLASS_BITS;
      live[address >> PAGE_SHIFT]++;
      if (kind < PageKind.table) continue;
      if (kind === PageKind.table) this.scanTable(address);
      else this.scanOther(address, kind as PageKind);
      if (this.waiting.count > 0) this.waiting.visitSlotsOf(address, this.markValue);
    }
  }

  /** Most of a collection is spent here, so it reads memory directly and has one loop over slots. */
  private scanTable(table: number): void {
    const { i32 } = this.memory;
    const shape = i32[(table + Table.shape) >> 2];
    const metatable = i32[(table + Table.metatable) >> 2];
    const isLikeLast = shape === this.lastShape && metatable === this.lastMetatable;
    const areKeysSpecial = !isLikeLast && this.scanClass(shape, metatable);
    let start = i32[(table + Table.values) >> 2];
    let end = start + i32[(shape + Shape.used) >> 2];
    const array = i32[(table + Table.array) >> 2];
    if (areKeysSpecial && this.scanKeys(table)) return;
    for (let isArray = false; ; isArray = true) {
      // The last cell of a page may have a block for its neighbour.
      if (start !== table + Table.SIZE || (start & (PAGE - 1)) === 0) this.mark(start);
      this.markSlots(end - start < LONG_PART ? start : this.client.firstReference(start, end), end);
      if (isArray || array === 0) return;
      start = array;
      end = array + i32[(table + Table.arraySize) >> 2] * WORD;
    }
  }

  /** Marks a table's shape and metatable. Returns whether it has a dictionary, or may be weak. */
  private scanClass(shape: number, metatable: number): boolean {
    this.mark(shape);
    this.mark(metatable);
    if (this.isDictionary(shape) || this.mayBeWeak(metatable)) return true;
    this.lastShape = shape;
    this.lastMetatable = metatable;
    return false;
  }

  private isDictionary(shape: number): boolean {
    return this.memory.u16[(shape + Shape.isDictionary) >> 1] !== 0;
  }

  private mayBeWeak(metatable: number): boolean {
    const { memory } = this;
    return (memory.get(memory.get(metatable, Table.shape), Shape.events) & MODE_BIT) !== 0;
  }

  /** Returns whether the table is weak, in which case its values have been seen to as well. */
  private scanKeys(table: number): boolean {
    const { memory } = this;
    const metatable = memory.get(table, Table.metatable);
    const shape = memory.get(table, Table.shape);
    const values = memory.get(table, Table.values);
    if (this.mayBeWeak(metatable) && this.scanIfWeak(table, metatable)) {
      for (const part of [values, memory.get(table, Table.array)]) {
        if (this.pages.kindAt(part) === PageKind.block) this.mark(part);
      }
      return true;
    }
    const used = this.isDictionary(shape) ? memory.get(shape, Shape.used) : 0;
    for (let entry = 0; entry < used; entry += WORD) {
      const key = shape + Shape.SIZE + entry;
      const target = memory.targetAt(key);
      if (target === 0) continue;
      if (memory.kindAt(values + entry) === Kind.nil) this.visitIdleKey(key);
      else this.mark(target);
    }
    return false;
  }

  /**
   * A short string or a number that is set again must find its old place, or the order of keys would
   * depend on when collections run. An object or a long string that dies never returns: see `rawSet`.
   */
  private visitIdleKey(key: number): void {
    const { memory } = this;
    const kind = memory.kindAt(key);
    const target = memory.targetAt(key);
    const isLong = kind === Kind.string && memory.get(target, LuaString.length) > SHORT_STRING;
    if (isLong || hasIdentity(kind)) this.idleKeys.push(key);
    else this.mark(target);
  }

  private scanIfWeak(table: number, metatable: number): boolean {
    const { memory } = this;
    const modeSlot = this.client.modeSlot(metatable);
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
      if (isPlainKey && !isStrongValue(value)) this.dependentKeys.push(key, value);
      else if (isPlainKey || !weakKeys) this.mark(target);
      if (!isStrongValue(value) || memory.targetAt(value) === 0) continue;
      if (this.pages.isMarked(target)) this.markValue(value);
      else this.waiting.add(target, value);
    }
  }

  private scanClosure(closure: number): void {
    const { memory } = this;
    this.mark(memory.get(closure, Closure.routine));
    const end = Closure.SIZE + memory.get(closure, Closure.upvalueCount) * CELL_POINTER;
    for (let at = Closure.SIZE; at < end; at += CELL_POINTER) this.mark(memory.get(closure, at));
  }

  private scanOther(address: number, kind: PageKind): void {
    const { memory } = this;
    if (kind === PageKind.cell) this.mark(memory.targetAt(address + Cell.value));
    else if (kind === PageKind.closure) this.scanClosure(address);
    else if (kind === PageKind.thread) this.scanThread(address);
    else if (kind === PageKind.routine) {
      for (const target of this.client.referencesOf(address)) this.mark(target);
    } else if (kind === PageKind.userdata) {
      this.mark(memory.get(address, Userdata.metatable));
    } else if (!this.isDictionary(address)) {
      // The parent has all the other keys. A dictionary's keys are marked through its table.
      this.mark(memory.get(address, Shape.parent));
      this.mark(memory.targetAt(address + Shape.SIZE + memory.get(address, Shape.used) - WORD));
    }
  }

  private scanThread(thread: number): void {
    const { memory } = this;
    const stack = memory.get(thread, Thread.stack);
    this.mark(stack);
    this.mark(memory.get(thread, Thread.resumer));
    this.mark(memory.targetAt(thread + Thread.error));
    for (let slot = stack; slot < memory.get(thread, Thread.top); slot += WORD) {
      const kind = memory.kindAt(slot);
      const isRegister = kind === Kind.registerFloat || kind === Kind.registerInteger;
      if (!isRegister) this.mark(memory.targetAt(slot));
    }
    let frame = memory.get(thread, Thread.frame);
    for (; frame !== 0; frame = linkBelow(memory, frame))
      this.mark(memory.get(frame, Link.closure));
  }

  private growPending(): void {
    const larger = new Int32Array(2 * this.pending.length);
    larger.set(this.pending);
    this.pending = larger;
  }
}
