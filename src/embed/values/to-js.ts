/** Lua values as JS values. */

import { copyOfArray } from "../../../stdlib/array/typed-arrays.ts";
import { arrayData, arrayKind } from "../../../stdlib/array/layout.ts";
import { isNull, markOf } from "../../../stdlib/json/markers.ts";
import { Shape, Table } from "../../heap/objects.ts";
import { PerStep, Steps } from "../../kernel/fuel-prices.ts";
import { Fault, MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import type { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import { Kind, WORD } from "../../value/layout.ts";
import defer * as emptyTables from "../objects/empty-tables.ts";
import defer * as containers from "../objects/containers.ts";
import type { Exposure } from "../objects/exposure.ts";
import { NO_TERMS, tighterThan } from "../runs/call-limits.ts";
import type { LuaFunction, ValueOptions } from "../types.ts";
import { LuaArray } from "./array.ts";
import { type Boundary, boundaryOf } from "./boundary.ts";
import { LuaCoroutine } from "./coroutine.ts";
import { type Handle, handleOf } from "./handle.ts";
import { type Grant, NO_GRANT } from "./handles.ts";
import { type Crossing, kindOf, type SharedArray } from "./host-kinds.ts";
import type { Iteration } from "./iteration.ts";
import { LONGEST_HASHED, mayBeIndex, setMember, timedSearch } from "./records.ts";
import { CALLABLE_PROTOTYPE, LuaReference } from "./reference.ts";
import { isScalar, knownName, readScalar, readText } from "./scalars.ts";
import { Price, sizeOfLeaf, sizeOfText } from "./sizes.ts";
import { lengthOfSparse } from "./sparse-arrays.ts";
import { LuaTable } from "./table.ts";

export const MAX_DEPTH = 1000;
export const TOO_DEEP = `is nested too deeply to copy (the limit is ${MAX_DEPTH} levels)`;
/** V8 may still hold the long keys of earlier copies, so each long key is charged as if there were this many more. */
const ALIKE_FROM_EARLIER = 256;

/** A table with more keys is likely to be a dictionary, whose keys will not come again. */
const MOST_KNOWN_NAMES = 16;

/** The keys of a record that `knownName` does not cover, by the addresses of their strings. */
type Names = ReadonlyMap<number, string>;
const NO_NAMES: Names = new Map();

function newCallable(handle: Handle): LuaFunction {
  return Object.setPrototypeOf(
    (...args: unknown[]): unknown => boundaryOf(handle).callFromWrapper(handle, args),
    CALLABLE_PROTOTYPE,
  );
}

export function readValue(engine: Boundary, slot: number, reading: ValueOptions): unknown {
  const { frame } = engine.vm;
  const kind = frame.kindOf(slot);
  return isScalar(kind) ? readScalar(frame, slot, kind) : new ToJs(engine, reading).value(slot);
}

/** Converts the values from `first` to the top. */
export function readValues(engine: Boundary, first: number, reading: ValueOptions): unknown[] {
  return new ToJs(engine, reading).values(first);
}

/**
 * Where the values are going. A "result" goes to the host's call that asked for it, and an "argument" to a host
 * function. A "store" goes into the host's data, where a script can get at it again, and a "key" is only looked up
 * there.
 */
export type Purpose = "result" | "argument" | "store" | "key";

/** One conversion to JS. A table that occurs twice among its values is copied once. It runs no Lua code and no host code. */
export class ToJs implements Crossing {
  private readonly frame: SlotFrame;
  private copies: Map<number, unknown> | undefined = undefined;
  /** The shapes of the records that have been copied so far. V8 has made hidden classes for their keys. */
  private shapes: Set<number> | undefined = undefined;
  private depth = 0;
  /** For each length, how many very long strings of that length have become keys. */
  private longKeys: Map<number, number> | undefined = undefined;
  /** The size of all that this conversion has copied. */
  ownBytes = 0;
  /** The handles among a host function's arguments, at any depth. */
  handles: Handle[] | undefined = undefined;

  constructor(
    private readonly engine: Boundary,
    private readonly reading: ValueOptions,
    private readonly purpose: Purpose = "result",
    /** The exposure whose method or operator gets the values. Passing it as the self does not count as handing it over. */
    private readonly self?: Exposure,
  ) {
    this.frame = engine.vm.frame;
  }

  get isStoring(): boolean {
    return this.purpose === "store";
  }

  /** Converts the values from `first` to the top. A host function's arguments count as lent memory until it returns. */
  values(first: number): unknown[] {
    const values = new Array<unknown>(this.frame.top - first + 1);
    for (let index = 0; index < values.length; index++) values[index] = this.value(first + index);
    if (this.purpose === "argument") this.engine.vm.meter.budget.lentBytes += this.ownBytes;
    return values;
  }

  value(slot: number): unknown {
    const { frame } = this;
    const kind = frame.kindOf(slot);
    if (isScalar(kind)) return readScalar(frame, slot, kind);
    if (kind !== Kind.string)
      return kind === Kind.userdata ? this.userdata(slot) : this.object(slot, kind);
    const asBytes = (this.reading.strings ?? this.engine.conversions.strings) === "bytes";
    return this.string(slot, asBytes);
  }

  asReference(slot: number): object {
    return this.wrapper(slot, () => new LuaReference("userdata"));
  }

  asArray(slot: number, { kind, length }: SharedArray): object {
    return this.wrapper(slot, () => new LuaArray(kind, length));
  }

  takeOver(iteration: Iteration): void {
    this.engine.resources.disown(iteration);
  }

  private object(slot: number, kind: Kind): unknown {
    const { engine } = this;
    const address = this.frame.objectAt(slot);
    if (kind === Kind.table) {
      if (this.reading.tables !== "handle") return this.copies?.get(address) ?? this.copy(slot);
      if (address === engine.vm.globals) return engine.globals;
      return this.wrapper(slot, () => new LuaTable(true));
    }
    if (kind === Kind.thread) return this.wrapper(slot, () => new LuaCoroutine());
    if (kind !== Kind.function) return this.asReference(slot);
    return this.hostValue(slot, engine.hostRefs.at(address)) ?? this.wrapper(slot, newCallable);
  }

  private hostValue(slot: number, value: object | undefined): unknown {
    return value && kindOf(value).cross(value, this, slot);
  }

  private wrapper(slot: number, make: (handle: Handle) => object): object {
    const wrapper = this.engine.handles.wrapperOf(slot, this.grant(), make);
    if (this.purpose === "argument") (this.handles ??= []).push(handleOf(wrapper) as Handle);
    else if (this.isStoring) this.ownBytes += Price.handle;
    return wrapper;
  }

  private grant(): Grant {
    const { terms, limits, vm } = this.engine;
    if (this.purpose !== "result") {
      const issuer = vm.meter.budget;
      return { limits: tighterThan(limits.own, issuer.limits), issuer, isResult: false };
    }
    if (terms === NO_TERMS) return NO_GRANT;
    const issuer = terms.parentCall;
    return { limits: tighterThan(limits.own, terms.limits), issuer, isResult: true };
  }

  private userdata(slot: number): unknown {
    const { frame } = this;
    const value = frame.userdata(slot);
    if (value) return value === this.self ? this.self.object : this.hostValue(slot, value);
    if (isNull(frame, slot)) return null;
    const address = frame.objectAt(slot);
    const known =
      this.hostValue(slot, this.engine.hostRefs.at(address)) ?? this.copies?.get(address);
    if (known) return known;
    if (!arrayKind(frame, slot)) return this.asReference(slot);
    const { byteLength } = arrayData(frame, slot);
    this.spend(Price.buffer + byteLength);
    frame.charge(Steps.hostBuffer + Math.floor(byteLength / PerStep.transferredBytes));
    const copy = copyOfArray(frame, slot);
    (this.copies ??= new Map()).set(address, copy);
    return copy;
  }

  private string(slot: number, asBytes: boolean): string | Uint8Array {
    const { frame } = this;
    const start = frame.stringStart(slot);
    const length = frame.stringLength(slot);
    this.spend(Price.string + length);
    if (length >= PerStep.transferredBytes)
      frame.charge(Math.floor(length / PerStep.transferredBytes));
    if (asBytes) {
      frame.charge(Steps.hostBuffer);
      this.spend(Price.buffer);
      return frame.bytes.slice(start, start + length);
    }
    const text = readText(frame.bytes, start, start + length);
    if (typeof text !== "string") {
      frame.charge(Steps.invalidUtf8);
      this.spend(Price.buffer);
    } else if (text.length < length) this.spend(sizeOfText(text) - Price.string - length);
    return text;
  }

  /** Counts bytes of the copy against the memory limit. One Lua string may be copied many times, so the heap's size is no bound. */
  private spend(bytes: number): void {
    const { allocator, meter } = this.engine.vm;
    this.ownBytes += bytes;
    const { lentBytes, root } = meter.budget;
    if (this.ownBytes + lentBytes + root.strandedBytes > allocator.limit) throw MEMORY_FAULT;
  }

  /** Charges fuel for a very long key, since V8 compares it with all the other keys of its length. */
  private payForKey(length: number): void {
    if (length <= LONGEST_HASHED) return;
    const alike = ((this.longKeys ??= new Map()).get(length) ?? 0) + 1;
    this.longKeys.set(length, alike);
    this.frame.charge(Math.ceil(((ALIKE_FROM_EARLIER + alike) * length) / PerStep.comparedBytes));
  }

  private copy(table: number): unknown {
    const { frame } = this;
    if (++this.depth > MAX_DEPTH) throw new Fault(`table ${TOO_DEEP}`, 0);
    const { top } = frame;
    const keys = this.survey(table);
    this.spend(keys === undefined ? Price.map : Price.table);
    if (typeof keys === "number") this.spend(keys * Price.item);
    const copy = typeof keys === "number" ? new Array<unknown>(keys) : keys ? {} : new Map();
    (this.copies ??= new Map()).set(frame.objectAt(table), copy);
    if (this.isStoring) this.spend(this.engine.stores.noteCopy(copy));
    frame.top = top;
    if (Array.isArray(copy)) this.fillArray(table, copy);
    else if (copy instanceof Map) this.fillMap(table, copy);
    else this.fillRecord(table, copy, keys as Names);
    frame.top = top;
    this.depth--;
    return copy;
  }

  /** Converts the value in a slot, which is going under `key` in the copy of a table. */
  private part(slot: number, parent: object, key: unknown): unknown {
    const value = this.value(slot);
    if (typeof value === "number" || typeof value === "bigint") this.spend(sizeOfLeaf(value));
    else if (this.isStoring && Array.isArray(value) && value.length === 0)
      emptyTables.notePlace(value, { parent, container: containers.containerOf(parent), key });
    return value;
  }

  private fillArray(table: number, copy: unknown[]): void {
    const { frame } = this;
    const { top } = frame;
    if (this.isStoring && copy.length === 0 && markOf(frame, table) === "none")
      emptyTables.markUndecided(copy);
    for (let index = 1; index <= copy.length; index++) {
      frame.top = top;
      frame.charge(1);
      copy[index - 1] = this.part(frame.rawGetIndex(table, index), copy, index);
    }
  }

  private fillMap(table: number, copy: Map<unknown, unknown>): void {
    const { frame } = this;
    for (const slot = frame.pushNil(); frame.next(table, slot);) {
      frame.charge(Steps.hostEntry);
      this.spend(Price.entry + Price.bigint);
      if (frame.isString(slot)) this.payForKey(frame.stringLength(slot));
      const key = this.value(slot);
      const value = this.part(slot + 1, copy, key);
      timedSearch(this.engine.vm.meter, copy, () => copy.set(key, value));
    }
  }

  private fillRecord(table: number, copy: Record<string, unknown>, names: Names): void {
    const { frame } = this;
    for (const slot = frame.pushNil(); frame.next(table, slot);) {
      frame.charge(Steps.hostEntry);
      this.payForKey(frame.stringLength(slot));
      const name = names.get(frame.objectAt(slot)) ?? (knownName(frame, slot) as string);
      if (mayBeIndex(name)) this.spend(Price.indexKey);
      setMember(copy, name, this.part(slot + 1, copy, name));
    }
  }

  /** Decides what a table becomes. Returns the length for an array, the names for an object, or undefined for a `Map`. */
  private survey(table: number): number | Names | undefined {
    const { frame } = this;
    const mark = markOf(frame, table);
    if (mark === "map") return undefined;
    const key = frame.pushNil();
    let names: Map<number, string> | undefined;
    let count = 0;
    let largest = 0;
    let nameBytes = 0;
    for (; frame.next(table, key); count++) {
      frame.charge(1);
      if (largest === 0 && frame.isString(key)) {
        const known = count < MOST_KNOWN_NAMES ? knownName(frame, key) : undefined;
        if (known !== undefined) nameBytes += Price.string + known.length;
        else {
          const name = this.string(key, false);
          if (typeof name !== "string") return undefined;
          this.spend(Price.entry);
          (names ??= new Map()).set(frame.objectAt(key), name);
        }
      } else if ((count === 0 || largest > 0) && frame.isInteger(key) && frame.number(key) >= 1) {
        largest = Math.max(largest, frame.number(key));
      } else return undefined;
    }
    if (count === 0 ? mark === "object" || mark === "record" : largest === 0) {
      const fields = Math.min(count, MOST_KNOWN_NAMES);
      const isRepeated = this.isRepeated(table, count);
      this.spend(isRepeated ? fields * Price.field : fields * Price.newField + nameBytes);
      return names ?? NO_NAMES;
    }
    if (mark === "sparseArray") return lengthOfSparse(frame, table, count, largest);
    return largest === count ? count : undefined;
  }

  /** Whether an earlier record had just the same `count` keys, in the same order. */
  private isRepeated(table: number, count: number): boolean {
    const { memory } = this.engine.vm;
    const shape = memory.get(this.frame.objectAt(table), Table.shape);
    const isWhole = count <= MOST_KNOWN_NAMES && memory.get(shape, Shape.used) === count * WORD;
    if (!isWhole || this.depth === 1) return false;
    return (this.shapes ??= new Set()).size === this.shapes.add(shape).size;
  }
}
