/** JS values as Lua values. */

import { encodeUtf8 } from "../../../lang/bytes.ts";
import { markTable, pushNull } from "../../../stdlib/json/markers.ts";
import type { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import { Kind } from "../../value/layout.ts";
import { Exposure, LuaUserdata } from "../objects/exposure.ts";
import { describe } from "../options.ts";
import type { HostFunction } from "../types.ts";
import { outsideVm, pushTypedArray } from "./array.ts";
import type { Boundary, HostCall } from "./boundary.ts";
import { Float } from "./float.ts";

import { type Handle, handleOf } from "./handles.ts";
import { pushHostFunction } from "./host-function.ts";
import { stepperOf } from "./iterators.ts";
import { isData, isIterator, isPlain, isSet, tagOf } from "./kinds.ts";
import { Multi } from "./multi.ts";
import { unguarded } from "./thenable.ts";
import { MAX_DEPTH } from "./to-js.ts";

/** From this length the encoder beats a loop. */
const LONG_TEXT = 128;
const BYTES_PER_STEP = 64;
/** A view that comes back is looked for only among this many arguments, and is otherwise copied. */
const ARGUMENTS_SEARCHED = 8;
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

const encoder = new TextEncoder();

/** Gains a step of its path from each table that it passes on the way out. */
class Unconvertible {
  path = "";

  constructor(
    readonly what: string,
    readonly advice = "",
  ) {}
}

function refusalOf(value: unknown): Unconvertible {
  if (typeof value === "symbol") return new Unconvertible("a symbol");
  if (typeof value === "bigint") return new Unconvertible("a bigint beyond 64 bits");
  if (value instanceof Promise) return new Unconvertible(describe(value));
  const advice = isSet(value as object)
    ? "; lua.view() can show a Set"
    : "; lua.userdata() can expose an object, lua.defineClass() its class, and the option 'convert' can replace it";
  return new Unconvertible(describe(value), advice);
}

function stepTo(key: unknown): string {
  return typeof key === "string" && IDENTIFIER.test(key) ? `.${key}` : `[${describe(key)}]`;
}

export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && tagOf(value) === "Uint8Array";
}

/** A whole number becomes an integer, except for -0. */
export function pushNumber(frame: SlotFrame, value: number): void {
  if ((value | 0) === value && (value !== 0 || 1 / value > 0)) frame.pushInt32(value | 0);
  else if (Number.isSafeInteger(value) && value !== 0) frame.pushInteger(value);
  else frame.pushFloat(value);
}

/** Pushes a value if it is one of those that need no conversion of their own. */
function pushSimple(frame: SlotFrame, value: unknown): boolean {
  if (typeof value !== "number") return pushOtherSimple(frame, value);
  pushNumber(frame, value);
  return true;
}

function pushOtherSimple(frame: SlotFrame, value: unknown): boolean {
  if (typeof value === "string" && value.length < LONG_TEXT) {
    if (frame.pushIfShortAscii(value) === 0) frame.pushString(encodeUtf8(value));
  } else if (typeof value === "boolean") frame.pushBoolean(value);
  else if (value === undefined) frame.pushNil();
  else return false;
  return true;
}

/** Pushes a value and returns its slot. `name` starts the path in an error. A result comes with its `call`. */
export function pushValue(engine: Boundary, value: unknown, name: string, call?: HostCall): number {
  const { frame } = engine.vm;
  if (!pushSimple(frame, value)) convertValue(engine, value, name, call);
  return frame.top;
}

export function pushValues(
  engine: Boundary,
  values: readonly unknown[],
  name: string,
  call?: HostCall,
): void {
  const { frame } = engine.vm;
  for (let index = 0; index < values.length; index++) {
    if (!pushSimple(frame, values[index])) return convertValues(engine, values, index, name, call);
  }
}

// These two are apart because a function that makes a closure pays for it on every path.

function convertValue(engine: Boundary, value: unknown, name: string, call?: HostCall): void {
  new ToLua(engine, call).pushAll([value], 0, () => name);
}

function convertValues(
  engine: Boundary,
  values: readonly unknown[],
  first: number,
  name: string,
  call?: HostCall,
): void {
  new ToLua(engine, call).pushAll(values, first, (index) => `${name}[${index}]`);
}

/** One conversion: objects that are shared among its values stay shared. */
class ToLua {
  private readonly frame: SlotFrame;
  private copies: Map<object, number> | undefined = undefined;
  private depth = 0;
  /** Whether the value being pushed came from `convert`. A change to it would be lost, so it is no view. */
  private isConverted = false;

  /** For the results of a host function, how many slots its arguments take. */
  private readonly argumentCount: number;

  constructor(
    private readonly engine: Boundary,
    private readonly call: HostCall | undefined,
  ) {
    this.frame = engine.vm.frame;
    this.argumentCount = call ? (call.argumentCount ?? this.frame.top) : 0;
  }

  /** Pushes the values from `first` on. `nameOf` an index starts the path in an error. */
  pushAll(values: readonly unknown[], first: number, nameOf: (index: number) => string): void {
    let index = first;
    try {
      for (; index < values.length; index++) this.push(values[index]);
    } catch (thrown) {
      if (!(thrown instanceof Unconvertible)) throw thrown;
      const { what, path, advice } = thrown;
      const where = nameOf(index) + path;
      // eslint-disable-next-line preserve-caught-error
      throw new TypeError(`cannot convert ${where} to a Lua value: it is ${what}${advice}`);
    } finally {
      this.unpin();
    }
  }

  private unpin(): void {
    if (!this.copies) return;
    // Setting an array's length is much slower.
    for (let left = this.copies.size; left > 0; left--) this.engine.handles.pinned.pop();
    this.copies = undefined;
  }

  private push(value: unknown): number {
    return this.pushIfConvertible(value) || this.pushConverted(value);
  }

  /** Gives 0 for a value that has no place in Lua. */
  private pushIfConvertible(value: unknown): number {
    const { frame } = this;
    if (pushSimple(frame, value)) return frame.top;
    if (value === null) return this.engine.conversions.json ? pushNull(frame) : frame.pushNil();
    if (typeof value === "string") return this.pushBytes(encoder.encode(value));
    if (typeof value === "object") return this.pushObject(value as object);
    if (typeof value === "function") return this.pushFunction(unguarded(value as HostFunction));
    const isInteger = typeof value === "bigint" && BigInt.asIntN(64, value) === value;
    return isInteger ? frame.pushInteger(value) : 0;
  }

  private pushConverted(value: unknown): number {
    const { convert } = this.engine.conversions;
    if (!convert) throw refusalOf(value);
    const converted = convert(value);
    this.engine.vm.budget.checkClock();
    const { isConverted } = this;
    this.isConverted = true;
    const slot = this.pushIfConvertible(converted);
    this.isConverted = isConverted;
    if (slot === 0) throw refusalOf(converted);
    return slot;
  }

  private pushBytes(bytes: Uint8Array): number {
    this.frame.charge(Math.floor(bytes.length / BYTES_PER_STEP));
    return this.frame.pushBytes(bytes, 0, bytes.length);
  }

  private pushFunction(callee: HostFunction): number {
    const handle = handleOf(callee);
    if (handle) return this.pushHandle(handle);
    const given = this.givenExposureOf(callee, ARGUMENTS_SEARCHED);
    if (given?.face.kind === "class") return this.engine.pushExposure(given);
    return pushHostFunction(this.engine, callee);
  }

  private pushHandle({ tether, kind, address }: Handle): number {
    if (tether !== this.engine.tether) throw new Unconvertible("a handle of another Lua VM");
    return this.frame.pushReference(kind, address);
  }

  private pushObject(value: object): number {
    const { engine, frame } = this;
    const copy = this.copies?.get(value);
    if (copy !== undefined) return frame.pushReference(Kind.table, copy);
    const exposure = this.exposureOf(value);
    if (exposure) return engine.pushExposure(exposure);
    if (isIterator(value)) return pushHostFunction(engine, stepperOf(value));
    if (isData(value)) return this.pushData(value);
    if (isBytes(value)) return this.pushBytes(outsideVm(frame, value));
    if (value instanceof Float) return frame.pushFloat(value.value);
    const handle = handleOf(value);
    if (handle) return this.pushHandle(handle);
    if (value instanceof Multi)
      throw new Unconvertible("multi(), which only a function can return");
    return pushTypedArray(frame, value);
  }

  /**
   * A bare object must not give a script more than it has. So it goes back as the userdata whose method
   * returns it, or that is among the call's arguments, and otherwise shows only what all its userdata do.
   */
  private exposureOf(value: object): Exposure | undefined {
    const { registry } = this.engine;
    if (value instanceof Exposure) return value;
    if (value instanceof LuaUserdata) {
      const exposure = registry.ofToken(value);
      if (!exposure) throw new Unconvertible("a userdata of another Lua VM");
      return exposure;
    }
    const searched = registry.isExposed(value) ? Infinity : ARGUMENTS_SEARCHED;
    return this.givenExposureOf(value, searched) ?? registry.ofObject(value);
  }

  private givenExposureOf(value: object, searched: number): Exposure | undefined {
    const owner = this.call?.owner;
    if (owner?.object === value) return owner;
    for (let slot = 1; slot <= Math.min(this.argumentCount, searched); slot++) {
      const given = this.frame.userdata(slot);
      if (given instanceof Exposure && given.object === value) return given;
    }
    return undefined;
  }

  private pushData(data: object): number {
    const { engine } = this;
    const face = this.isConverted ? undefined : this.call?.viewsAs;
    if (face) return engine.pushExposure(engine.registry.viewOf(data, face));
    return isSet(data) ? 0 : this.copy(data);
  }

  private copy(value: object): number {
    const { frame } = this;
    if (++this.depth > MAX_DEPTH) {
      throw new RangeError(`value is nested too deeply to copy (the limit is ${MAX_DEPTH} levels)`);
    }
    const table = frame.pushTable(Array.isArray(value) ? value.length : 0);
    (this.copies ??= new Map()).set(value, frame.objectAt(table));
    this.engine.handles.pinned.push(frame.objectAt(table));
    if (this.engine.conversions.json)
      markTable(frame, table, Array.isArray(value) ? "array" : "object");
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length; index++) this.store(table, index, value[index], 1);
    } else if (isPlain(value)) {
      for (const key of Object.keys(value)) this.store(table, key, value[key as keyof object], 0);
    } else
      for (const [key, item] of value as Map<unknown, unknown>) this.store(table, key, item, 0);
    this.depth--;
    return table;
  }

  /** An array's `shift` turns its indices into Lua's. */
  private store(table: number, key: unknown, value: unknown, shift: 0 | 1): void {
    const { frame } = this;
    frame.charge(2);
    try {
      const keySlot = this.push(shift ? (key as number) + shift : key);
      if (frame.keyProblem(keySlot)) throw new Unconvertible("under a key that no table can have");
      frame.rawSet(table, keySlot, this.push(value));
    } catch (thrown) {
      if (thrown instanceof Unconvertible) thrown.path = stepTo(key) + thrown.path;
      throw thrown;
    }
    frame.top = table;
  }
}
