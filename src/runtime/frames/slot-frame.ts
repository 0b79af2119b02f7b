/** The `Frame` that library functions get: a cursor on whichever frame is running. */

import type { ByteString } from "../../../lang/bytes.ts";
import { SHORT_STRING } from "../../../lang/opcodes.ts";
import { Closure, LuaString, Shape, Table, Userdata, UserdataForm } from "../../heap/objects.ts";
import { MAX_OBJECT, PageKind } from "../../heap/spaces.ts";
import { Link } from "../../heap/stack.ts";
import {
  EMPTY_STRING,
  eventBit,
  EVENTS,
  NIL_SLOT,
  SCRATCH,
  StateIndex,
  TYPE_METATABLES,
} from "../../heap/statics.ts";
import { initialiseRecord, storeReference } from "../../heap/stores.ts";
import { NextResult } from "../../kernel/exports.ts";
import { PerStep } from "../../kernel/fuel-prices.ts";
import { DECLINED } from "../../kernel/intrinsic.ts";
import { Obstacle } from "../../kernel/protocol.ts";
import { NATIVE_ROUTINE } from "../../kernel/routines.ts";
import type { Version } from "../../kernel/version.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Fault, MEMORY_FAULT, OUT_OF_ROOM } from "../errors/faults.ts";
import { type LoaderHost, pushInternalFunction } from "../loading/chunks.ts";
import { upvalueOffset } from "../loading/linker.ts";
import type { Owned } from "../memory/owned.ts";
import type { Frame, Native, Request } from "./native.ts";
import { LONG_COPY, Slots, type SlotsHost } from "./slots.ts";
import { makeString } from "./strings.ts";
import type { Awaitable } from "./waiting.ts";

export const CALL_REQUEST = 0 as Request;
export const WAIT_REQUEST = 1 as Request;

const EVENT_NUMBERS = new Map(EVENTS.map((event, number) => [`__${event}`, number]));
const GC_BIT = eventBit("gc");
const GC_EVENT = EVENTS.indexOf("gc");

export interface FrameHost extends SlotsHost, LoaderHost {
  readonly natives: Owned<Native>;
  readonly kernels: { routineOf(name: string): number };
  readonly registry: number;
  readonly onBuiltin: ((name: string, native: Native) => void) | undefined;
  readonly garbage: { collect(): void; readonly finalizers: { add(object: number): void } };
  readonly driver: LoaderHost["driver"] & { readonly run: { readonly mayPause: boolean } };
}

export class SlotFrame extends Slots<FrameHost> implements Frame {
  // What the last request asked for.
  callSlot = 0;
  wanted = 0;
  isProtected = false;
  isYieldable = false;
  promise: Awaitable | undefined;

  get version(): Version {
    return this.vm.version;
  }

  /** After a failed allocation: collects if it may, or else has the driver start the function again. */
  recover(): void {
    this.memory.i32[StateIndex.obstacle] = 0;
    if (this.isUnderKernel) throw OUT_OF_ROOM;
    this.vm.garbage.collect();
  }

  /** What `make` gives, if need be after a collection. It answers 0 for lack of memory. */
  allocate(make: () => number): number {
    this.makeRoom();
    return make() || this.retry(make);
  }

  pushString(value: ByteString): number {
    if (value.length >= LONG_COPY) this.charge(Math.floor(value.length / PerStep.textBytes));
    this.makeRoom();
    return this.pushMade(Kind.string, makeString(this.vm, value) || this.retryString(value));
  }

  /** Pushes nothing, and gives 0, for any other text. */
  pushIfShortAscii(text: string): number {
    const { length } = text;
    if (length > SHORT_STRING) return 0;
    const { u8 } = this.memory;
    for (let at = 0; at < length; at++) {
      const code = text.charCodeAt(at);
      if (code >= 0x80) return 0;
      u8[SCRATCH + at] = code;
    }
    return this.pushSlice(SCRATCH, SCRATCH + length);
  }

  pushSlice(start: number, end: number): number {
    this.makeRoom();
    const string = this.vm.kernel.newString(start, end - start) || this.retrySlice(start, end);
    return this.pushMade(Kind.string, string);
  }

  pushBytes(source: Uint8Array, start: number, end: number): number {
    if (end - start > SHORT_STRING) {
      return this.pushFilled(end - start, (bytes, at) =>
        bytes.set(source.subarray(start, end), at),
      );
    }
    const { u8 } = this.memory;
    for (let at = start; at < end; at++) u8[SCRATCH + at - start] = source[at];
    return this.pushSlice(SCRATCH, SCRATCH + end - start);
  }

  pushFilled(length: number, fill: (bytes: Uint8Array, start: number) => void): number {
    if (length <= SHORT_STRING) {
      fill(this.memory.u8, SCRATCH);
      return this.pushSlice(SCRATCH, SCRATCH + length);
    }
    if (length > MAX_OBJECT) throw MEMORY_FAULT;
    const string = this.allocate(() => this.vm.kernel.newLongString(length));
    fill(this.memory.u8, string + LuaString.SIZE);
    return this.pushReference(Kind.string, string);
  }

  /** Pushes the concatenation of slots `first` to `last`, which hold strings and numbers. */
  pushJoined(first: number, last: number, separator = EMPTY_STRING): number {
    const at = (slot: number): number => this.base + slot * WORD;
    const text = this.allocate(() => this.vm.kernel.join(at(first), at(last + 1), separator));
    return this.pushReference(Kind.string, text);
  }

  pushTable(listSize = 0): number {
    if (listSize > MAX_OBJECT) throw MEMORY_FAULT;
    const table = this.allocate(() => this.vm.kernel.newTable(listSize));
    return this.pushReference(Kind.table, table);
  }

  pushUserdata(object: object, release?: () => void): number {
    const slot = this.pushBareUserdata(UserdataForm.host, 0);
    const userdata = this.objectAt(slot);
    const id = this.vm.userdata.register(userdata, { object, release });
    this.memory.set(userdata, Userdata.id, id);
    return slot;
  }

  /** A userdata with no JS object behind it, whose fields are followed by `bytes` for the caller to fill. */
  pushBareUserdata(form: number, bytes: number): number {
    if (bytes > MAX_OBJECT) throw MEMORY_FAULT;
    const size = Userdata.SIZE + bytes;
    const userdata = this.allocate(() => this.vm.kernel.allocateBySize(PageKind.userdata, size));
    initialiseRecord(this.memory, Userdata, userdata);
    this.memory.set(userdata, Userdata.form, form);
    return this.pushReference(Kind.userdata, userdata);
  }

  /** The `UserdataForm` of a userdata. Any other value counts as a host's. */
  userdataForm(slot: number): number {
    if (this.kindOf(slot) !== Kind.userdata) return UserdataForm.host;
    return this.memory.get(this.objectAt(slot), Userdata.form);
  }

  pushNative(native: Native, upvalueCount = 0, routine = NATIVE_ROUTINE): number {
    const first = this.top - upvalueCount + 1;
    const closure = this.allocate(() => this.vm.kernel.newClosure(routine, upvalueCount, 0));
    this.memory.set(closure, Closure.native, this.vm.natives.register(closure, native));
    for (let index = 0; index < upvalueCount; index++) {
      this.vm.kernel.storeInHeap(
        this.memory.get(closure, upvalueOffset(index)),
        this.at(first + index),
      );
    }
    this.end -= upvalueCount * WORD;
    return this.pushReference(Kind.function, closure);
  }

  pushBuiltin(name: string, native: Native, upvalueCount = 0): number {
    this.vm.onBuiltin?.(name, native);
    return this.pushNative(native, upvalueCount, this.vm.kernels.routineOf(name));
  }

  markStage(stage: number): void {
    this.vm.threads.currentState.innermost.progress = stage;
  }

  pushInternal(source: string, name?: string): number {
    return pushInternalFunction(this, source, name);
  }

  /** If the top slot holds a leaf, pops it, makes the running call a call of that, and returns it to be run. */
  replaceCallee(): Native | undefined {
    const { memory, top } = this;
    if (this.kindOf(top) !== Kind.function) return undefined;
    const native = this.vm.natives.values[memory.get(this.objectAt(top), Closure.native)];
    if (!native?.isLeaf) return undefined;
    memory.set(this.base, Link.closure, this.objectAt(top));
    this.end -= WORD;
    return native;
  }

  pushUpvalue(index: number): number {
    this.makeRoom();
    return this.pushFrom(
      this.memory.get(this.memory.get(this.base, Link.closure), upvalueOffset(index - 1)),
    );
  }

  pushGlobals(): number {
    return this.pushReference(Kind.table, this.vm.globals);
  }

  pushRegistry(): number {
    return this.pushReference(Kind.table, this.vm.registry);
  }

  rawGet(table: number, key: number): number {
    this.makeRoom();
    return this.pushFrom(this.vm.kernel.valueSlot(this.objectAt(table), this.at(key)) || NIL_SLOT);
  }

  rawGetField(table: number, name: ByteString): number {
    return this.replaceKey(this.objectAt(table), this.pushString(name));
  }

  rawGetIndex(table: number, index: number): number {
    const { memory } = this;
    const address = this.objectAt(table);
    if (index < 1 || index > memory.get(address, Table.arraySize)) {
      return this.replaceKey(address, this.pushInteger(index));
    }
    this.makeRoom();
    return this.pushFrom(memory.get(address, Table.array) + (index - 1) * WORD);
  }

  rawSet(table: number, key: number, value: number): void {
    const { kernel } = this.vm;
    if (kernel.setEntry(this.objectAt(table), this.at(key), this.at(value)) !== 0) return;
    const problem = this.keyProblem(key);
    if (problem) throw new Fault(problem, 0);
    this.retry(() => kernel.setEntry(this.objectAt(table), this.at(key), this.at(value)));
  }

  keyProblem(key: number): string | undefined {
    if (this.isNil(key)) return "table index is nil";
    return this.isFloat(key) && Number.isNaN(this.number(key)) ? "table index is NaN" : undefined;
  }

  rawSetField(table: number, name: ByteString, value: number): void {
    this.setUnderPushedKey(table, value > this.top ? Infinity : value, this.pushString(name));
  }

  rawSetIndex(table: number, index: number, value: number): void {
    this.setUnderPushedKey(table, value > this.top ? Infinity : value, this.pushInteger(index));
  }

  rawLength(table: number): number {
    return this.vm.kernel.borderOf(this.objectAt(table));
  }

  next(table: number, key: number): boolean {
    if (this.top < key + 1) this.top = key + 1;
    const result = this.vm.kernel.nextEntry(this.objectAt(table), this.at(key));
    if (result === NextResult.unknownKey) throw new Fault("invalid key to 'next'", 0);
    return result === NextResult.found;
  }

  metatableOf(slot: number): number {
    if (this.isTable(slot)) return this.memory.get(this.objectAt(slot), Table.metatable);
    return this.vm.kernel.metatableAt(this.at(slot));
  }

  hasMetafield(slot: number, name: ByteString): boolean {
    const isThere = this.pushMetafield(slot, name) !== 0;
    if (isThere) this.top--;
    return isThere;
  }

  hasMetatable(slot: number): boolean {
    return this.metatableOf(slot) !== 0;
  }

  pushMetatable(slot: number): number {
    const metatable = this.metatableOf(slot);
    return metatable === 0 ? this.pushNil() : this.pushReference(Kind.table, metatable);
  }

  pushMetafield(slot: number, name: ByteString): number {
    const metatable = this.metatableOf(slot);
    if (metatable === 0) return 0;
    const event = EVENT_NUMBERS.get(name);
    this.makeRoom();
    const field =
      event === undefined
        ? this.replaceKey(metatable, this.pushString(name))
        : this.pushFrom(this.vm.kernel.handlerSlot(metatable, event) || NIL_SLOT);
    if (!this.isNil(field)) return field;
    this.end -= WORD;
    return 0;
  }

  setMetatable(slot: number, metatableSlot: number): void {
    const { memory, vm } = this;
    const metatable = this.isTable(metatableSlot) ? this.objectAt(metatableSlot) : 0;
    const kind = this.kindOf(slot);
    if (kind !== Kind.table && kind !== Kind.userdata) {
      const type = this.typeOf(slot);
      const kinds =
        type === "boolean" ? [Kind.false, Kind.true] : [type === "number" ? Kind.float : kind];
      for (const each of kinds) memory.set(TYPE_METATABLES, 4 * each, metatable);
      return;
    }
    const object = this.objectAt(slot);
    const field = kind === Kind.table ? Table.metatable : Userdata.metatable;
    storeReference(vm, object, field, metatable);
    if ((memory.get(memory.get(metatable, Table.shape), Shape.events) & GC_BIT) === 0) return;
    if (kind === Kind.table && !vm.version.finalizesTables) return;
    if (memory.kindAt(vm.kernel.handlerSlot(metatable, GC_EVENT)) !== Kind.nil)
      vm.garbage.finalizers.add(object);
  }

  runIntrinsic(name: string): number | undefined {
    const { kernel, kernels } = this.vm;
    for (let hasCollected = false; ;) {
      this.memory.i32[StateIndex.obstacle] = Obstacle.none;
      const end = kernel.runIntrinsic(kernels.routineOf(name), this.base, this.end);
      const { i32 } = this.memory;
      const obstacle = i32[StateIndex.obstacle];
      i32[StateIndex.obstacle] = Obstacle.none;
      if (end !== DECLINED) return ((this.end = end), this.top);
      if (obstacle === Obstacle.outOfMemory) {
        if (hasCollected) throw MEMORY_FAULT;
        this.recover();
        hasCollected = true;
      } else if (obstacle !== Obstacle.stackFull) return undefined;
      else if (!this.reserve((i32[StateIndex.neededTop] - this.end) / WORD)) return undefined;
    }
  }

  call(slot: number, results: number, yieldable = false): Request {
    this.callSlot = slot;
    this.wanted = results;
    this.isProtected = false;
    this.isYieldable = yieldable;
    return CALL_REQUEST;
  }

  protectedCall(slot: number, results: number, yieldable = false): Request {
    this.call(slot, results, yieldable);
    this.isProtected = true;
    return CALL_REQUEST;
  }

  wait(promise: Awaitable): Request {
    this.promise = promise;
    return WAIT_REQUEST;
  }

  get isTurnOver(): boolean {
    return this.vm.meter.isTurnOver && this.vm.driver.run.mayPause;
  }

  endTurn(): Request {
    this.promise = undefined;
    return WAIT_REQUEST;
  }

  charge(steps: number): void {
    this.vm.meter.charge(steps);
  }

  checkMemory(bytes: number): void {
    this.checkRoom(bytes - this.countedBytes);
    if (bytes > this.heldBytes) this.heldBytes = bytes;
  }

  /** As `checkMemory`, for what is let go of before any Lua code runs. */
  checkRoom(bytes: number): void {
    const { allocator } = this.vm;
    if (bytes > MAX_OBJECT * 2) throw MEMORY_FAULT;
    if (!allocator.hasRoomFor(bytes)) this.retry(() => Number(allocator.hasRoomFor(bytes)));
  }

  private retry(make: () => number): number {
    this.recover();
    const result = make();
    if (result !== 0) return result;
    this.memory.i32[StateIndex.obstacle] = 0;
    throw MEMORY_FAULT;
  }

  // These two are apart because a function that makes a closure pays for it on every path.

  private retryString(value: ByteString): number {
    return this.retry(() => makeString(this.vm, value));
  }

  private retrySlice(start: number, end: number): number {
    return this.retry(() => this.vm.kernel.newString(start, end - start));
  }

  private replaceKey(table: number, key: number): number {
    this.move(this.vm.kernel.valueSlot(table, this.at(key)) || NIL_SLOT, this.at(key));
    return key;
  }

  private setUnderPushedKey(table: number, value: number, key: number): void {
    this.rawSet(table, key, value);
    this.end -= WORD;
  }
}
