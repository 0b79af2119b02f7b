/** Lua values as JS values. */

import { arrayData, arrayKind } from "../../../stdlib/array/layout.ts";
import { isNull, markOf } from "../../../stdlib/json/markers.ts";
import { Fault, MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import type { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import type { Allowance } from "../../runtime/limits/budget.ts";
import { Kind } from "../../value/layout.ts";
import type { HostFunction, LuaFunction, ValueOptions } from "../types.ts";
import { type Boundary, boundaryOf } from "./boundary.ts";
import { Exposure } from "../objects/exposure.ts";
import { VIEW } from "../objects/face.ts";
import { LuaArray, type SharedArray } from "./array.ts";
import { LuaCoroutine } from "./coroutine.ts";
import type { Handle } from "./handles.ts";
import { knownName } from "./names.ts";
import { LuaReference } from "./reference.ts";
import { newTableHolder } from "./table.ts";
import { guardThen } from "./thenable.ts";

export const MAX_DEPTH = 1000;
/** Roughly what the parts of a copy cost the JS heap. */
export const BYTES = { table: 64, item: 8, entry: 32, string: 16, buffer: 128 } as const;
const BYTES_PER_STEP = 64;
const BUFFER_STEPS = 8;
/** Up to this length a loop beats the decoder. */
const SHORT_TEXT = 12;
/** V8 hashes a longer string by its length alone. */
export const LONGEST_HASHED = 16383;
const COMPARED_PER_STEP = 1024;
/** For the keys of earlier copies that V8 has yet to collect. */
const ALIKE_FROM_EARLIER = 256;

/** A table with more keys is likely to be a dictionary, whose keys will not come again. */
const MOST_KNOWN_NAMES = 16;

/** By address, those keys of a record that `knownName` has not given. */
type Names = ReadonlyMap<number, string>;
const NO_NAMES: Names = new Map();

const strictDecoder = new TextDecoder("utf-8", { ignoreBOM: true, fatal: true });

/** Each concatenation makes a string, so this takes four bytes at a time. */
function readAscii(bytes: Uint8Array, start: number, end: number): string | undefined {
  for (let at = start; at < end; at++) if (bytes[at] >= 0x80) return undefined;
  let text = "";
  let at = start;
  for (; at + 4 <= end; at += 4)
    text += String.fromCharCode(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]);
  for (; at < end; at++) text += String.fromCharCode(bytes[at]);
  return text;
}

function readText(bytes: Uint8Array, start: number, end: number): string | Uint8Array {
  const ascii = end - start <= SHORT_TEXT ? readAscii(bytes, start, end) : undefined;
  if (ascii !== undefined) return ascii;
  const view = bytes.subarray(start, end);
  try {
    return strictDecoder.decode(view);
  } catch {
    return view.slice();
  }
}

function newCallable(handle: Handle): LuaFunction {
  return (...args) => boundaryOf(handle).callPlainly(handle, args);
}

/** Makes an own property, whatever its name. */
export function setMember(object: Record<string, unknown>, key: string, value: unknown): void {
  if (key === "then" && typeof value === "function") object.then = guardThen(value as HostFunction);
  else if (!(key in Object.prototype)) object[key] = value;
  else {
    // Assigning would run the setter of `__proto__`, and fail where the prototype is frozen.
    const data = { value, writable: true, enumerable: true, configurable: true };
    Object.defineProperty(object, key, data);
  }
}

function isScalar(kind: Kind): boolean {
  return kind < Kind.string || kind >= Kind.integer;
}

function readScalar(frame: SlotFrame, slot: number, kind: Kind): unknown {
  if (kind === Kind.integer) {
    const number = frame.smallInteger(slot);
    if (Number.isSafeInteger(number)) return number;
  }
  return readOtherScalar(frame, slot, kind);
}

function readOtherScalar(frame: SlotFrame, slot: number, kind: Kind): unknown {
  if (kind <= Kind.true) return kind === Kind.nil ? undefined : kind === Kind.true;
  const number = frame.number(slot);
  if (kind === Kind.float || Number.isSafeInteger(number)) return number;
  return frame.isFloat(slot) ? number : frame.integer(slot);
}

function knownNameAt(frame: SlotFrame, slot: number): string | undefined {
  const start = frame.stringStart(slot);
  return knownName(frame.bytes, start, start + frame.stringLength(slot));
}

function nameAt(frame: SlotFrame, slot: number, names: Names): string {
  return names.get(frame.objectAt(slot)) ?? (knownNameAt(frame, slot) as string);
}

/** A short string that names a member, or nothing if it is not text. */
export function readName({ vm: { frame } }: Boundary, slot: number): string | undefined {
  const start = frame.stringStart(slot);
  const end = start + frame.stringLength(slot);
  const name = knownName(frame.bytes, start, end) ?? readText(frame.bytes, start, end);
  if (typeof name === "string") return name;
  frame.charge(BYTES.buffer);
  return undefined;
}

export function readValue(engine: Boundary, slot: number, reading: ValueOptions): unknown {
  const { frame } = engine.vm;
  const kind = frame.kindOf(slot);
  return isScalar(kind) ? readScalar(frame, slot, kind) : new ToJs(engine, reading).value(slot);
}

export const NOT_CALLED = Symbol("not called");

/** Calls with the frame's values if they are at most two scalars, which is quicker without an array. */
export function callIfFewScalars(frame: SlotFrame, callee: HostFunction): unknown {
  const { top } = frame;
  const firstKind = frame.kindOf(1);
  const secondKind = frame.kindOf(2);
  if (top > 2 || !isScalar(firstKind) || !isScalar(secondKind)) return NOT_CALLED;
  if (top === 0) return callee();
  const first = readScalar(frame, 1, firstKind) as never;
  return top === 1 ? callee(first) : callee(first, readScalar(frame, 2, secondKind) as never);
}

/** The values from `first` to the top. The size of their copies is added to what `lender` has lent. */
export function readValues(
  engine: Boundary,
  first: number,
  reading: ValueOptions,
  lender?: Allowance,
): unknown[] {
  const { frame } = engine.vm;
  const values = new Array<unknown>(frame.top - first + 1);
  let convert: ToJs | undefined;
  for (let index = 0; index < values.length; index++) {
    const slot = first + index;
    const kind = frame.kindOf(slot);
    if (isScalar(kind)) values[index] = readScalar(frame, slot, kind);
    else values[index] = (convert ??= new ToJs(engine, reading)).value(slot);
  }
  if (convert && lender) lender.lentBytes = convert.bytes;
  return values;
}

/** One conversion: tables that are shared among its values stay shared. It runs no foreign code. */
export class ToJs {
  private readonly frame: SlotFrame;
  private copies: Map<number, unknown> | undefined = undefined;

  private depth = 0;
  /** By length, how many very long strings have become keys. */
  private longKeys: Map<number, number> | undefined = undefined;
  /** The size of the copy, and of those that the run's host functions are still holding. */
  bytes: number;

  constructor(
    private readonly engine: Boundary,
    private readonly reading: ValueOptions,
    /** Whether the values go where a script can get at them again, and change them. */
    private readonly isStoring = false,
  ) {
    this.frame = engine.vm.frame;
    this.bytes = engine.vm.budget.allowance.lentBytes;
  }

  value(slot: number): unknown {
    const { frame } = this;
    const kind = frame.kindOf(slot);
    if (isScalar(kind)) return readScalar(frame, slot, kind);
    if (kind !== Kind.string)
      return kind === Kind.userdata ? this.userdata(slot) : this.object(slot);
    const asBytes = (this.reading.strings ?? this.engine.conversions.strings) === "bytes";
    return this.string(slot, asBytes);
  }

  private object(slot: number): unknown {
    const { frame, engine } = this;
    const { handles } = engine;
    const kind = frame.kindOf(slot);
    const address = frame.objectAt(slot);
    if (kind === Kind.table) {
      if (this.reading.tables !== "handle") return this.copies?.get(address) ?? this.copy(slot);
      return address === engine.vm.globals
        ? engine.globals
        : handles.holderOf(slot, newTableHolder);
    }
    if (kind === Kind.thread) return handles.holderOf(slot, () => new LuaCoroutine());
    if (kind !== Kind.function) return handles.holderOf(slot, () => new LuaReference("userdata"));
    return handles.guestAt(address) ?? handles.holderOf(slot, newCallable);
  }

  private userdata(slot: number): unknown {
    const { frame } = this;
    const exposure = frame.userdata(slot);
    if (!(exposure instanceof Exposure)) {
      if (isNull(frame, slot)) return null;
      return arrayKind(frame, slot) ? this.array(slot) : this.object(slot);
    }
    if (this.isStoring && exposure.face === VIEW)
      throw new Fault("cannot store a view that is not writable where it could be changed");
    return exposure.object;
  }

  /** One that the host shares stays itself, and any other is copied. */
  private array(slot: number): unknown {
    const { frame } = this;
    const address = frame.objectAt(slot);
    const { handles } = this.engine;
    const shared = handles.guestAt(address) as SharedArray | undefined;
    if (shared) return handles.holderOf(slot, () => new LuaArray(shared.kind, shared.length));
    const known = this.copies?.get(address);
    if (known) return known;
    const data = arrayData(frame, slot);
    this.spend(BYTES.buffer + data.byteLength);
    frame.charge(BUFFER_STEPS + Math.floor(data.byteLength / BYTES_PER_STEP));
    const copy = data.slice();
    (this.copies ??= new Map()).set(address, copy);
    return copy;
  }

  private string(slot: number, asBytes: boolean): string | Uint8Array {
    const { frame } = this;
    const start = frame.stringStart(slot);
    const length = frame.stringLength(slot);
    this.spend(BYTES.string + length);
    if (length >= BYTES_PER_STEP) frame.charge(Math.floor(length / BYTES_PER_STEP));
    if (asBytes) {
      frame.charge(BUFFER_STEPS);
      this.spend(BYTES.buffer);
      return frame.bytes.slice(start, start + length);
    }
    const text = readText(frame.bytes, start, start + length);
    if (typeof text === "string") return text;
    // Refusing a string takes the decoder an exception.
    frame.charge(BYTES.buffer);
    this.spend(BYTES.buffer);
    return text;
  }

  /** One Lua string may be copied any number of times, so the heap's own size is no bound. */
  private spend(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes > this.engine.vm.allocator.limit) throw MEMORY_FAULT;
  }

  /** V8 compares each very long key with all the others of its length. */
  private payForKey(length: number): void {
    if (length <= LONGEST_HASHED) return;
    const alike = ((this.longKeys ??= new Map()).get(length) ?? 0) + 1;
    this.longKeys.set(length, alike);
    this.frame.charge(Math.ceil(((ALIKE_FROM_EARLIER + alike) * length) / COMPARED_PER_STEP));
  }

  private copy(table: number): unknown {
    const { frame } = this;
    if (++this.depth > MAX_DEPTH) {
      throw new Fault(`table is nested too deeply to copy (the limit is ${MAX_DEPTH} levels)`, 0);
    }
    this.spend(BYTES.table);
    const { top } = frame;
    const keys = this.survey(table);
    const key = frame.pushNil();
    const copy = typeof keys === "number" ? [] : keys ? {} : new Map();
    (this.copies ??= new Map()).set(frame.objectAt(table), copy);
    if (Array.isArray(copy)) {
      for (let index = 1; index <= (keys as number); index++) {
        frame.top = top;
        frame.charge(1);
        copy.push(this.value(frame.rawGetIndex(table, index)));
      }
    } else {
      while (frame.next(table, key)) {
        frame.charge(2);
        this.spend(BYTES.entry);
        if (frame.isString(key)) this.payForKey(frame.stringLength(key));
        if (copy instanceof Map) copy.set(this.value(key), this.value(key + 1));
        else setMember(copy, nameAt(frame, key, keys as Names), this.value(key + 1));
      }
    }
    frame.top = top;
    this.depth--;
    return copy;
  }

  /** The length of a list, the names of a record, or nothing for other tables. */
  private survey(table: number): number | Names | undefined {
    const { frame } = this;
    const key = frame.pushNil();
    let names: Map<number, string> | undefined;
    let [count, largest] = [0, 0];
    for (; frame.next(table, key); count++) {
      frame.charge(1);
      this.spend(BYTES.item);
      if (largest === 0 && frame.isString(key)) {
        const known = count < MOST_KNOWN_NAMES ? knownNameAt(frame, key) : undefined;
        if (known !== undefined) this.spend(BYTES.string + known.length);
        else {
          const name = this.string(key, false);
          if (typeof name !== "string") return undefined;
          (names ??= new Map()).set(frame.objectAt(key), name);
        }
      } else if ((count === 0 || largest > 0) && frame.isInteger(key) && frame.number(key) >= 1) {
        largest = Math.max(largest, frame.number(key));
      } else return undefined;
    }
    const isRecord = count === 0 ? markOf(frame, table) === "object" : largest === 0;
    if (isRecord) return names ?? NO_NAMES;
    return largest === count ? count : undefined;
  }
}
