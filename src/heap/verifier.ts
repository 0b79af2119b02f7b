/**
 * Checks the heap's invariants around a collection. It walks the heap by itself rather than through
 * the marker, so that it also notices what the marker misses.
 */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { Kind, PREBOXED_COUNT, WORD } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import type { Allocator } from "./allocator.ts";
import { AddressSet, Census } from "./census.ts";
import type { Traced } from "./fields.ts";
import {
  CELL_POINTER,
  Closure,
  LuaString,
  NO_MORE_DIRTY,
  Pattern,
  RECORDS,
  UserdataForm,
  Register,
  Routine,
  Shape,
  Table,
  Thread,
} from "./objects.ts";
import { PAGE_SHIFT, PageKind } from "./spaces.ts";
import { isAnchored, Link, LINK_FLAGS, linkBelow, LinkFlag } from "./stack.ts";
import { eventBit, StateIndex, STATICS_END } from "./statics.ts";
import * as statics from "./statics.ts";
import { bucketsOf, checkInterned, checkShape, HeapFault } from "./well-formed.ts";

/** What the verifier has to ask of the layers above it. */
export interface VerifierClient {
  markRoots(visitor: { mark(address: number): void }): void;
  held(): Iterable<number>;
  referencesOf(routine: number): readonly number[];
}

const PAGE_OF_KIND = new Uint8Array(Kind.float + 1);
PAGE_OF_KIND[Kind.heapFloat] = PAGE_OF_KIND[Kind.heapInteger] = PageKind.number;
PAGE_OF_KIND[Kind.string] = PageKind.string;
PAGE_OF_KIND[Kind.table] = PageKind.table;
PAGE_OF_KIND[Kind.function] = PageKind.closure;
PAGE_OF_KIND[Kind.userdata] = PageKind.userdata;
PAGE_OF_KIND[Kind.thread] = PageKind.thread;
const MODE_BIT = eventBit("mode");

function isAmong(address: number, start: number, count: number, size: number): boolean {
  return address >= start && address < start + count * size && (address - start) % size === 0;
}

function isStaticObject(address: number, kind: PageKind): boolean {
  if (kind === PageKind.shape) return address === statics.EMPTY_SHAPE;
  if (kind === PageKind.number)
    return isAmong(
      address,
      statics.FLOAT_BOXES,
      statics.SHARED_FLOATS.length + PREBOXED_COUNT,
      WORD,
    );
  if (kind === PageKind.routine)
    return isAmong(address, statics.KERNEL_CODE, statics.KERNEL_CODE_SIZE / 4, 4);
  const { FIXED_NAME_AREA, FIXED_NAMES, FIXED_NAME_SIZE, CHARACTERS, CHARACTER_SIZE } = statics;
  return (
    kind === PageKind.string &&
    (isAmong(address, CHARACTERS, 257, CHARACTER_SIZE) ||
      isAmong(address, FIXED_NAME_AREA, FIXED_NAMES.length, FIXED_NAME_SIZE))
  );
}

export class Verifier {
  private readonly census: Census;
  private readonly seen = new AddressSet();
  private readonly interned = new AddressSet();
  /** The blocks and dictionaries whose owner has been found. */
  private readonly owned = new AddressSet();
  /** The objects found, in order. The first `strongCount` have to survive the collection. */
  private found: number[] = [];
  private strongCount = 0;
  /** Slots that keep nothing alive, but must still hold valid values. */
  private weakSlots: number[] = [];
  private dirtyThreads = new Set<number>();
  /** The object being looked at, for messages. */
  private owner = 0;
  /** While a collection is marking, the objects whose scan is not over. */
  private unfinished: ReadonlySet<number> | undefined;
  /** Whether the marker is done with `owner`, so that all it holds has to be marked. */
  private isOwnerScanned = false;

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly client: VerifierClient,
    private readonly hasWideStacks: boolean,
  ) {
    this.census = new Census(memory, allocator);
  }

  /**
   * Checks the whole heap, and throws a HeapFault if it is unsound. The running thread must be saved, and the nursery
   * not yet flushed.
   */
  beforeStep(awaitingFinalizers: readonly number[], unfinished?: ReadonlySet<number>): void {
    this.unfinished = unfinished;
    this.isOwnerScanned = false;
    const { memory } = this;
    const { i32 } = memory;
    this.census.take();
    for (const set of [this.seen, this.interned, this.owned]) set.clear(this.allocator.pages.end);
    this.found = [];
    this.weakSlots = [];
    this.owner = 0;

    this.visitBlock(i32[StateIndex.interned], i32[StateIndex.internedMask] + WORD);
    checkInterned(memory, (string) => {
      if (this.isInHeap(string, PageKind.string)) this.interned.add(string);
    });
    this.listDirtyThreads();
    this.visit(i32[StateIndex.thread], PageKind.thread);
    this.visitUnlessNull(i32[StateIndex.nextFunction], PageKind.closure);
    this.visitUnlessNull(i32[StateIndex.ipairsFunction], PageKind.closure);
    for (let kind = 0; kind <= Kind.float; kind++)
      this.visitUnlessNull(memory.get(statics.TYPE_METATABLES, 4 * kind), PageKind.table);
    for (const object of awaitingFinalizers) this.visitAny(object);
    const visitor = { mark: (address: number) => this.visitAny(address) };
    this.client.markRoots(visitor);
    for (const object of this.client.held()) this.visitAny(object);

    let scanned = this.scanFrom(0);
    this.strongCount = scanned;
    this.unfinished = undefined;
    this.isOwnerScanned = false;
    while (this.weakSlots.length > 0) {
      for (const slot of this.weakSlots.splice(0)) this.visitValue(slot);
      scanned = this.scanFrom(scanned);
    }
  }

  /** Checks that all which `beforeStep` found reachable is marked, in the step that is about to free the rest. */
  beforeFreeing(): void {
    for (let index = 0; index < this.strongCount; index++) {
      if (!this.allocator.pages.isMarked(this.found[index]))
        throw new HeapFault("the collector freed an object that is reachable", this.found[index]);
    }
    this.census.poisonFreed();
  }

  private fail(problem: string, address: number): never {
    const kind = Object.keys(PageKind)[this.allocator.pages.kindAt(this.owner)];
    throw new HeapFault(`${problem}, from ${this.owner ? `a ${kind}` : "a root"}`, address);
  }

  /**
   * Checks that an address is that of a live object of this kind. Returns false for a static object, which needs no
   * further look.
   */
  private isInHeap(address: number, kind: PageKind): boolean {
    if (address < STATICS_END && isStaticObject(address, kind)) return false;
    if (!this.census.cells.has(address)) this.fail("a reference to no live object", address);
    if (this.allocator.pages.kindAt(address) !== kind)
      this.fail("a reference to an object of another kind", address);
    return true;
  }

  private visit(address: number, kind: PageKind): void {
    if (!this.isInHeap(address, kind)) return;
    if (this.isOwnerScanned && !this.allocator.pages.isMarked(address))
      this.fail("a scanned object with an unmarked one in it", address);
    if (this.seen.has(address)) return;
    this.seen.add(address);
    this.found.push(address);
  }

  private visitUnlessNull(address: number, kind: PageKind): void {
    if (address !== 0) this.visit(address, kind);
  }

  /** For an address that comes with no kind, and may be null or static. */
  private visitAny(address: number): void {
    if (address >= STATICS_END) this.visit(address, this.allocator.pages.kindAt(address));
  }

  private visitBlock(block: number, bytes: number): void {
    if (this.owned.has(block)) this.fail("a block with two owners", block);
    this.owned.add(block);
    this.visit(block, PageKind.block);
    this.checkRoom(block, bytes);
  }

  private checkRoom(object: number, bytes: number): void {
    if (bytes < 0 || bytes > this.census.cellSizes[object >> PAGE_SHIFT])
      this.fail("an object larger than its cell", object);
  }

  private visitValue(slot: number): void {
    const kind = this.memory.kindAt(slot);
    if (kind >= Kind.integer) return;
    const address = this.memory.addressAt(slot);
    if (PAGE_OF_KIND[kind] !== 0) return this.visit(address, PAGE_OF_KIND[kind] as PageKind);
    if (kind === Kind.registerFloat || kind === Kind.registerInteger) {
      const { shadow } = this.memory;
      if (shadow !== 0 && address >>> 0 === slot + shadow) return;
      this.fail("a reference to an fp register outside a stack", slot);
    }
    if (kind > Kind.true || address !== 0) this.fail("a word that is no Lua value", slot);
  }

  private visitValues(start: number, bytes: number, isWeak: boolean): void {
    for (let slot = start; slot < start + bytes; slot += WORD) {
      if (isWeak) this.weakSlots.push(slot);
      else this.visitValue(slot);
    }
  }

  private scanFrom(start: number): number {
    const { found } = this;
    for (let index = start; index < found.length; index++) {
      const object = (this.owner = found[index]);
      const kind = this.allocator.pages.kindAt(object);
      this.isOwnerScanned =
        this.unfinished?.has(object) === false && this.allocator.pages.isMarked(object);
      this.visitFields(object, RECORDS[kind]);
      if (kind === PageKind.string) this.scanString(object);
      else if (kind === PageKind.closure) this.scanClosure(object);
      else if (kind === PageKind.userdata) this.scanUserdata(object);
      else if (kind === PageKind.table) this.scanTable(object);
      else if (kind === PageKind.shape) this.scanShape(object);
      else if (kind === PageKind.thread) this.scanThread(object);
      else if (kind === PageKind.routine)
        for (const target of this.client.referencesOf(object)) this.visitAny(target);
    }
    return found.length;
  }

  private visitFields(object: number, record: Traced | undefined): void {
    const { isOwnerScanned } = this;
    for (const field of record?.TRACED ?? []) {
      const target = this.memory.get(object, field.offset);
      this.isOwnerScanned = isOwnerScanned && (field.type === "value" || field.barrier !== "none");
      if (field.type === "value") this.visitValue(object + field.offset);
      else if (field.mayBeInline && target === object + (record as Traced).SIZE) continue;
      else if (target !== 0 || field.isNeverNull) this.visit(target, field.to);
    }
    this.isOwnerScanned = isOwnerScanned;
  }

  private scanString(string: number): void {
    const length = this.memory.get(string, LuaString.length);
    this.checkRoom(string, LuaString.SIZE + length);
    if (length <= SHORT_STRING && !this.interned.has(string))
      this.fail("a short string that is not interned", string);
  }

  private scanUserdata(userdata: number): void {
    if (this.memory.get(userdata, Pattern.form) !== UserdataForm.pattern) return;
    const bytes = this.memory.get(userdata, Pattern.valueCount) * WORD;
    this.checkRoom(userdata, Pattern.SIZE + bytes);
    this.visitFields(userdata, Pattern);
    this.visitValues(userdata + Pattern.SIZE, bytes, false);
  }

  private scanClosure(closure: number): void {
    const { memory } = this;
    const end = Closure.SIZE + memory.get(closure, Closure.upvalueCount) * CELL_POINTER;
    this.checkRoom(closure, end);
    for (let at = Closure.SIZE; at < end; at += CELL_POINTER)
      this.visit(memory.get(closure, at), PageKind.cell);
  }

  /** A dictionary's keys are looked at through its table: compiled code may keep a stale one. */
  private scanShape(shape: number): void {
    const { memory } = this;
    const bucketsEnd = bucketsOf(memory, shape) + memory.get(shape, Shape.bucketMask) + 4;
    this.checkRoom(shape, bucketsEnd - shape);
    checkShape(memory, shape);
    if (memory.getU8(shape, Shape.isDictionary) !== 0) return;
    this.visitValue(shape + Shape.SIZE + memory.get(shape, Shape.used) - WORD);
  }

  private scanTable(table: number): void {
    const { memory } = this;
    const shape = memory.get(table, Table.shape);
    const metatable = memory.get(table, Table.metatable);
    const events = memory.get(memory.get(metatable, Table.shape), Shape.events);
    const mayBeWeak = (events & MODE_BIT) !== 0;

    const used = memory.get(shape, Shape.used);
    const values = memory.get(table, Table.values);
    const array = memory.get(table, Table.array);
    const arrayBytes = memory.get(table, Table.arraySize) * WORD;
    if (used > memory.get(table, Table.valueRoom)) this.fail("more keys than values", table);
    this.visitPart(table, values, memory.get(table, Table.valueRoom));
    this.visitPart(table, array, arrayBytes);
    this.visitValues(values, used, mayBeWeak);
    this.visitValues(array, arrayBytes, mayBeWeak);

    if (memory.getU8(shape, Shape.isDictionary) === 0) return;
    if (this.owned.has(shape)) this.fail("a dictionary with two owners", shape);
    this.owned.add(shape);
    for (let entry = 0; entry < used; entry += WORD) {
      const key = shape + Shape.SIZE + entry;
      const kind = memory.kindAt(key);
      const isRemoved = memory.kindAt(values + entry) === Kind.nil;
      if (kind === Kind.nil || (kind === Kind.none && !isRemoved))
        this.fail("a value with no key", key);
      const index = memory.smallIntegerIn(key) ?? 0;
      if (index >= 1 && index * WORD <= arrayBytes) this.fail("a key in both parts", key);
      if (kind !== Kind.none) this.visitValues(key, WORD, mayBeWeak || isRemoved);
    }
  }

  private visitPart(table: number, part: number, bytes: number): void {
    const isInside = part > table && part < table + this.census.cellSizes[table >> PAGE_SHIFT];
    if (isInside) this.checkRoom(table, part - table + bytes);
    else if (bytes !== 0) this.visitBlock(part, bytes);
  }

  private listDirtyThreads(): void {
    const { memory } = this;
    this.dirtyThreads = new Set();
    for (let thread = memory.i32[StateIndex.dirtyThreads]; thread !== NO_MORE_DIRTY;) {
      this.isInHeap(thread, PageKind.thread);
      if (this.dirtyThreads.has(thread)) this.fail("a cycle among the dirty threads", thread);
      this.dirtyThreads.add(thread);
      thread = memory.get(thread, Thread.nextDirty);
    }
  }

  private scanThread(thread: number): void {
    const { memory } = this;
    const stack = memory.get(thread, Thread.stack);
    const size = memory.get(thread, Thread.stackSize);
    const top = memory.get(thread, Thread.top);
    this.visitBlock(stack, this.hasWideStacks && !memory.shadow ? 2 * size : size);
    // Stores to a stack have no write barrier, so a scanned stack may hold unmarked objects.
    this.isOwnerScanned = false;
    if (top < stack || top > stack + size) this.fail("a top outside the stack", top);

    let isClean = thread !== memory.i32[StateIndex.thread] && !this.dirtyThreads.has(thread);
    let end = top;
    for (let link = memory.get(thread, Thread.frame); link !== 0; link = linkBelow(memory, link)) {
      if (link < stack || link >= end || link % WORD !== 0) this.fail("a link out of place", link);
      this.visitSlots(link + WORD, end, size, isClean);
      this.visit(memory.get(link, Link.closure), PageKind.closure);
      const returnTo = memory.get(link, Link.returnTo);
      this.checkReturn(link, returnTo & ~LINK_FLAGS);
      isClean ||= (returnTo & LinkFlag.cleanBelow) !== 0;
      end = isAnchored(returnTo & ~LINK_FLAGS) ? link - WORD : link;
    }
    if (end !== stack) this.fail("links that stop short of the stack's start", end);
  }

  private checkReturn(link: number, returnTo: number): void {
    const { memory } = this;
    if (isAmong(returnTo, statics.KERNEL_CODE, statics.KERNEL_CODE_SIZE / WORD, WORD)) return;
    const caller = memory.get(linkBelow(memory, link), Link.closure);
    const routine = memory.get(caller, Closure.routine);
    const start = memory.get(routine, Routine.start);
    if (!(returnTo > start && returnTo < start + this.census.cellSizes[start >> PAGE_SHIFT]))
      this.fail("a link that does not return to its caller", link);
  }

  private visitSlots(start: number, end: number, stackSize: number, isClean: boolean): void {
    const { memory } = this;
    for (let slot = start; slot < end; slot += WORD) {
      const kind = memory.kindAt(slot);
      // A library function may keep a `none` as a mark that no script can forge.
      if (kind === Kind.none) continue;
      if (kind === Kind.cell) this.visit(memory.addressAt(slot), PageKind.cell);
      else if (kind !== Kind.registerFloat && kind !== Kind.registerInteger) this.visitValue(slot);
      else if (!this.hasWideStacks) this.checkNurseryRegister(slot, isClean);
      else if (memory.addressAt(slot) >>> 0 !== slot + (memory.shadow || stackSize))
        this.fail("a reference to another slot's fp register", slot);
    }
  }

  private checkNurseryRegister(slot: number, isClean: boolean): void {
    const { memory } = this;
    const register = memory.addressAt(slot);
    const inUse = (memory.i32[StateIndex.registerCursor] - STATICS_END) / Register.SIZE;
    if (!isAmong(register, STATICS_END, inUse, Register.SIZE))
      this.fail("a reference to an fp register that is not in use", slot);
    if (isClean) this.fail("a reference to an fp register in a clean frame", slot);
    this.visitValue(register + Register.copy);
  }
}
