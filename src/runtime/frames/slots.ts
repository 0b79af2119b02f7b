/** Reading and moving the values in the running frame's slots. */

import type { ByteString } from "../../../lang/bytes.ts";
import { LuaString, Userdata } from "../../heap/objects.ts";
import { STACK_MARGIN } from "../../heap/stack.ts";
import { NIL_SLOT, StateIndex } from "../../heap/statics.ts";
import { PerStep } from "../../kernel/fuel-prices.ts";
import { Kind, WORD } from "../../value/layout.ts";
import type { Memory } from "../../value/memory.ts";
import { hasWideStacks } from "../../value/modes.ts";
import { Fault } from "../errors/faults.ts";
import type { HostObject, Owned } from "../memory/owned.ts";
import type { Threads } from "../threads/threads.ts";
import type { VmCore } from "../vm-core.ts";
import type { LuaType } from "./native.ts";
import { readString } from "./strings.ts";

export interface SlotsHost extends VmCore {
  readonly threads: Threads;
  readonly userdata: Owned<HostObject>;
}

/** The part of a stack's margin that pushing may use before the stack has to grow. */
const USABLE_MARGIN = STACK_MARGIN - 16 * WORD;
/** Up to this many bytes, a loop here beats a call into the kernel. */
const SHORT_MOVE = 8 * WORD;
/** The price of a call covers copying a string that is shorter. */
export const LONG_COPY = 128;

// prettier-ignore
const TYPES: readonly LuaType[] = [
  "nil", "boolean", "boolean", "nil", "number", "number", "number", "number",
  "string", "table", "function", "userdata", "thread", "userdata", "nil", "nil", "number", "number",
];

export function typeOfKind(kind: Kind): LuaType {
  return TYPES[kind];
}

export class Slots<Host extends SlotsHost> {
  /** The address of the running frame's link, and the end of its slots in use. */
  base = 0;
  end = 0;
  /** Whether the kernel is below on the native stack, so that nothing may collect or move the stack. */
  isUnderKernel = false;
  /**
   * What the running library function may be holding in JS: its long copies of strings, or else the
   * most that it has asked `checkMemory` for. If it calls Lua, this counts towards the memory limit.
   */
  heldBytes = 0;
  /** The part of `heldBytes` that is counted already. */
  countedBytes = 0;
  protected readonly memory: Memory;
  private readonly isWide: boolean;

  constructor(readonly vm: Host) {
    this.memory = vm.memory;
    this.isWide = hasWideStacks(vm.mode);
    vm.memory.setNil(NIL_SLOT);
  }

  get top(): number {
    return ((this.end - this.base) >> 3) - 1;
  }

  set top(top: number) {
    if (top > this.top) this.fillUpTo(top);
    this.end = this.base + (top + 1) * WORD;
  }

  get bytes(): Uint8Array {
    return this.memory.u8;
  }

  /** A slot's address, which holds until the stack next grows. Slots below 0 are the caller's. */
  at(slot: number): number {
    const address = this.base + slot * WORD;
    return address < this.end ? address : NIL_SLOT;
  }

  kindOf(slot: number): Kind {
    return this.memory.kindAt(this.at(slot));
  }

  /** The address of the object in a slot. */
  objectAt(slot: number): number {
    return this.memory.addressAt(this.at(slot));
  }

  reserve(count: number): boolean {
    const top = this.end + count * WORD;
    if (top <= this.memory.i32[StateIndex.stackLimit]) return true;
    const { threads } = this.vm;
    if (!threads.canReach(threads.current, top)) return false;
    threads.growTo(threads.current, top);
    return true;
  }

  typeOf(slot: number): LuaType {
    return TYPES[this.kindOf(slot)];
  }

  isNil(slot: number): boolean {
    return this.kindOf(slot) === Kind.nil;
  }

  isTruthy(slot: number): boolean {
    return this.kindOf(slot) > Kind.false;
  }

  isInteger(slot: number): boolean {
    const kind = this.kindOf(slot);
    return kind === Kind.integer || kind === Kind.heapInteger || kind === Kind.registerInteger;
  }

  isFloat(slot: number): boolean {
    const kind = this.kindOf(slot);
    return kind === Kind.float || kind === Kind.heapFloat || kind === Kind.registerFloat;
  }

  isString(slot: number): boolean {
    return this.kindOf(slot) === Kind.string;
  }

  isTable(slot: number): boolean {
    return this.kindOf(slot) === Kind.table;
  }

  rawEquals(left: number, right: number): boolean {
    return this.vm.kernel.areEqual(this.at(left), this.at(right)) !== 0;
  }

  number(slot: number): number {
    const address = this.at(slot);
    if (this.memory.kindAt(address) === Kind.integer) return this.memory.smallIntegerAt(address);
    return this.vm.kernel.numberAt(address);
  }

  /** For a slot of kind `integer`. Rounds beyond 2^53. */
  smallInteger(slot: number): number {
    return this.memory.smallIntegerAt(this.base + slot * WORD);
  }

  integer(slot: number): bigint {
    return this.vm.kernel.integerAt(this.at(slot));
  }

  string(slot: number): ByteString {
    const length = this.stringLength(slot);
    if (length >= LONG_COPY) {
      this.vm.meter.charge(Math.floor(length / PerStep.textBytes));
      this.heldBytes += length;
    }
    return readString(this.vm, this.objectAt(slot));
  }

  stringStart(slot: number): number {
    return this.objectAt(slot) + LuaString.SIZE;
  }

  stringLength(slot: number): number {
    return this.memory.get(this.objectAt(slot), LuaString.length);
  }

  userdata(slot: number): object | undefined {
    if (this.kindOf(slot) !== Kind.userdata) return undefined;
    return this.vm.userdata.values[this.memory.get(this.objectAt(slot), Userdata.id)]?.object;
  }

  address(slot: number): number {
    return this.kindOf(slot) >= Kind.string ? this.memory.targetAt(this.at(slot)) : 0;
  }

  pushNil(): number {
    return this.pushReference(Kind.nil, 0);
  }

  pushBoolean(value: boolean): number {
    return this.pushReference(value ? Kind.true : Kind.false, 0);
  }

  pushInteger(value: number | bigint): number {
    if (typeof value === "number" && (value | 0) === value) return this.pushInt32(value | 0);
    return this.pushByKernel(value);
  }

  pushInt32(value: number): number {
    if (this.memory.boxesIntegers) return this.pushByKernel(value);
    this.makeRoom();
    this.memory.setInt32(this.end, value);
    return this.advance();
  }

  pushFloat(value: number): number {
    this.makeRoom();
    this.vm.kernel.storeFloat(this.end, value);
    return this.advance();
  }

  pushCopy(slot: number): number {
    this.makeRoom();
    return this.pushFrom(this.at(slot));
  }

  /** For an object that something else keeps alive, or after `makeRoom`. */
  pushReference(kind: Kind, address: number): number {
    this.makeRoom();
    return this.pushMade(kind, address);
  }

  /** Pushes the word at any address, after `makeRoom`. */
  pushFrom(address: number): number {
    this.move(address, this.end);
    return this.advance();
  }

  copy(from: number, to: number): void {
    this.move(this.at(from), this.base + to * WORD);
  }

  /** Copies a word from any address to a slot of the running thread. */
  move(from: number, to: number): void {
    if (this.isWide) this.vm.kernel.moveSlots(to, from, WORD);
    else this.memory.copyWord(from, to);
  }

  /** As `move`, for a run of words. The two ranges may overlap. */
  moveRange(from: number, to: number, bytes: number): void {
    const { memory } = this;
    if (this.isWide || bytes > SHORT_MOVE) this.vm.kernel.moveSlots(to, from, bytes);
    else if (to < from)
      for (let at = 0; at < bytes; at += WORD) memory.copyWord(from + at, to + at);
    else for (let at = bytes - WORD; at >= 0; at -= WORD) memory.copyWord(from + at, to + at);
  }

  /** Makes sure of one more slot. This may collect, so it comes before making the value. */
  makeRoom(): void {
    if (this.end >= this.memory.i32[StateIndex.stackLimit] + USABLE_MARGIN) this.growStack();
  }

  /** After `makeRoom`. */
  protected pushMade(kind: Kind, address: number): number {
    this.memory.setReference(this.end, kind, address);
    return this.advance();
  }

  protected advance(): number {
    const { end } = this;
    this.end = end + WORD;
    return (end - this.base) >> 3;
  }

  // V8 inlines only so much bytecode, so the rare cases of the busiest methods are apart.

  private fillUpTo(top: number): void {
    while (this.top < top) this.pushNil();
  }

  private growStack(): void {
    if (!this.reserve(1)) throw new Fault("stack overflow");
  }

  private pushByKernel(integer: number | bigint): number {
    this.makeRoom();
    if (typeof integer === "bigint") this.vm.kernel.storeInteger(this.end, integer);
    else this.vm.kernel.storeWhole(this.end, integer);
    return this.advance();
  }
}
