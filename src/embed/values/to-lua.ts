/** JS values as Lua values. */

import { encodeUtf8 } from "../../../lang/bytes.ts";
import defer * as arrays from "../../../stdlib/array/host.ts";
import { bytesOf, kindOfTypedArray } from "../../../stdlib/array/typed-arrays.ts";
import { markTable, pushNull } from "../../../stdlib/json/markers.ts";
import { PerStep, Steps } from "../../kernel/fuel-prices.ts";
import type { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import { Kind } from "../../value/layout.ts";
import { Exposure, LuaUserdata } from "../objects/exposure.ts";
import { type Facet, VIEW } from "../objects/facet.ts";
import defer * as rights from "../objects/rights.ts";
import { describe } from "../options.ts";
import type { HostFunction } from "../types.ts";
import type { Boundary, HostCall } from "./boundary.ts";
import { infoOf } from "./function-info.ts";
import { Float } from "./float.ts";
import { type Handle, handleOf } from "./handle.ts";
import { pushHostFunction } from "./host-function.ts";
import { stepperOf } from "./iterators.ts";
import { isData, isIterator, isPlain, isSet, tagOf } from "./kinds.ts";
import { Multi } from "./multi.ts";
import { attached } from "./shared-data.ts";
import { markSparse } from "./sparse-arrays.ts";
import { RELEASED } from "./engine-ref.ts";
import { unguarded } from "./thenable.ts";
import { MAX_DEPTH, TOO_DEEP } from "./to-js.ts";

/** From this length, the encoder converts text faster than a loop. */
const LONG_TEXT = 128;
/** A result is looked for among this many arguments, in case it is the data of a view. If it is not found, it is copied. */
const ARGUMENTS_SEARCHED = 8;
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

type KeyKind = "index" | "name" | "any";

const encoder = new TextEncoder();

/** Is thrown for a value that cannot cross. Each table that it passes on the way out adds a step to its path. */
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

/** Pushes a value and returns its slot. `name` starts the path in an error. `call` is given for a host function's result. */
export function pushValue(engine: Boundary, value: unknown, name: string, call?: HostCall): number {
  const { frame } = engine.vm;
  if (!pushSimple(frame, value)) new ToLua(engine, call).pushAll([value], name);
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
    if (!pushSimple(frame, values[index]))
      return new ToLua(engine, call).pushAll(values, name, index);
  }
}

/** One conversion to Lua. An object that occurs twice among its values is copied once. */
class ToLua {
  private readonly frame: SlotFrame;
  private copies: Map<object, number> | undefined = undefined;
  private depth = 0;
  /** Whether the value being pushed came from `convert`. */
  private isConverted = false;

  /** For the results of a host function, how many slots its arguments take. */
  private readonly argumentCount: number;
  /** The size of the copies of those arguments, until it has been counted against one of the results. */
  private retainedBytes: number;

  constructor(
    private readonly engine: Boundary,
    private readonly call: HostCall | undefined,
  ) {
    this.frame = engine.vm.frame;
    this.retainedBytes = call?.argumentBytes ?? 0;
    this.argumentCount = call ? (call.argumentCount ?? this.frame.top) : 0;
  }

  /** Pushes the values from `first` on. `name` starts the path in an error, with an index if `first` is given. */
  pushAll(values: readonly unknown[], name: string, first?: number): void {
    let index = first ?? 0;
    try {
      for (; index < values.length; index++) this.push(values[index]);
    } catch (thrown) {
      if (!(thrown instanceof Unconvertible)) throw thrown;
      const { what, path, advice } = thrown;
      const where = first === undefined ? name + path : `${name}[${index}]${path}`;
      // eslint-disable-next-line preserve-caught-error
      throw new TypeError(`cannot convert ${where} to a Lua value: it is ${what}${advice}`);
    } finally {
      // Popping is much faster than setting the array's length.
      for (let left = this.copies?.size ?? 0; left > 0; left--) this.engine.handles.pinned.pop();
    }
  }

  private push(value: unknown): number {
    return this.pushIfConvertible(value) || this.pushConverted(value);
  }

  /** Returns the value's slot, or 0 if the value cannot cross. */
  private pushIfConvertible(value: unknown): number {
    const { frame } = this;
    if (pushSimple(frame, value)) return frame.top;
    if (value === null) return this.engine.conversions.json ? pushNull(frame) : frame.pushNil();
    if (typeof value === "string") return this.pushBytes(encoder.encode(value));
    if (typeof value === "object") return this.pushObject(value as object);
    if (typeof value === "function") return this.pushFunction(unguarded(value as HostFunction));
    if (
      typeof value === "bigint" &&
      !frame.version.hasIntegers &&
      BigInt.asIntN(64, value) !== value
    )
      return frame.pushFloat(Number(value));
    const isInteger = typeof value === "bigint" && BigInt.asIntN(64, value) === value;
    return isInteger ? frame.pushInteger(value) : 0;
  }

  private pushConverted(value: unknown): number {
    const { convert } = this.engine.conversions;
    if (!convert) throw refusalOf(value);
    const converted = convert(value);
    this.engine.vm.meter.checkClock();
    const { isConverted } = this;
    this.isConverted = true;
    const slot = this.pushIfConvertible(converted);
    this.isConverted = isConverted;
    if (slot === 0) throw refusalOf(converted);
    return slot;
  }

  private pushBytes(bytes: Uint8Array): number {
    this.frame.charge(Math.floor(bytes.length / PerStep.transferredBytes));
    return this.frame.pushBytes(bytes, 0, bytes.length);
  }

  private pushFunction(callee: HostFunction): number {
    const handle = handleOf(callee);
    if (handle) return this.pushHandle(handle);
    const exposure = infoOf(callee).owner ? undefined : this.exposureOf(callee);
    return exposure ? this.pushExposure(exposure) : this.pushHostFunction(callee);
  }

  private pushHostFunction(callee: HostFunction): number {
    this.noteHostRef(callee, callee);
    const slot = pushHostFunction(this.engine, callee);
    const { iteration } = infoOf(callee);
    // An iterator in a member or a view, or one that the host passes in, is the host's until a loop takes it.
    if (iteration && this.call && !this.call.viewsAs)
      this.engine.resources.noteIteration(iteration, this.frame.objectAt(slot));
    return slot;
  }

  private pushExposure(exposure: Exposure): number {
    const isNew = this.noteHostRef(exposure.identity, exposure.object);
    if (isNew && this.call?.constructs) exposure.isConstructed = true;
    return this.engine.pushExposure(exposure);
  }

  /**
   * Counts a host function's arguments against the first new object among its results, which may have kept them.
   * Returns true for that object.
   */
  private noteHostRef(identity: object, object: object): boolean {
    const { hostRefs, stores } = this.engine;
    if (this.retainedBytes === 0 && !this.call?.constructs) return false;
    if (hostRefs.addressOf(identity) !== undefined) return false;
    stores.noteRetained(object, this.retainedBytes);
    for (let slot = 1; this.call?.constructs && slot <= this.argumentCount; slot++) {
      const given = this.frame.userdata(slot);
      if (given instanceof Exposure) stores.noteLink(object, given.object);
    }
    this.retainedBytes = 0;
    return true;
  }

  private pushHandle(handle: Handle): number {
    const { engineRef, kind, address } = handle;
    // Another VM's script may have stored the handle in a view. It reads as nil, so that it cannot break this VM's loop
    // over the view.
    if (engineRef !== this.engine.engineRef && this.call?.viewsAs) return this.frame.pushNil();
    if (engineRef === RELEASED) throw new Unconvertible("a handle that has been released");
    if (engineRef !== this.engine.engineRef) throw new Unconvertible("a handle of another Lua VM");
    this.engine.handles.notePassedIn(handle);
    return this.frame.pushReference(kind, address);
  }

  private pushObject(value: object): number {
    const { frame } = this;
    const copy = this.copies?.get(value);
    if (copy !== undefined) return frame.pushReference(Kind.table, copy);
    const exposure = this.exposureOf(value);
    if (exposure) return this.pushExposure(exposure);
    if (isIterator(value)) return this.pushHostFunction(stepperOf(value));
    if (isData(value)) return this.pushView(value) || (isSet(value) ? 0 : this.copy(value));
    if (isBytes(value)) return this.pushBytes(bytesOf(frame, attached(value)));
    if (value instanceof Float) return frame.pushFloat(value.value);
    const handle = handleOf(value);
    if (handle) return this.pushHandle(handle);
    if (value instanceof Multi)
      throw new Unconvertible("multi(), which only a function can return");
    if (!kindOfTypedArray(value)) return 0;
    const elements = attached(value as ArrayBufferView);
    return this.pushView(value) || arrays.pushTypedArray(frame, elements);
  }

  /**
   * A bare object must not give a script more than the script has. So if it is the object of the method's own
   * userdata, or of one among the call's arguments, it crosses as that userdata. Otherwise it shows only what all its
   * userdata do.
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
    return this.givenExposureOf(value, searched) ?? registry.ofBare(value, this.viewsAs);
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

  /** The facet with which data is shown, unless it is copied. What `convert` gives is read-only, since a change would be lost. */
  private get viewsAs(): Facet | undefined {
    const facet = this.call?.viewsAs;
    return facet && this.isConverted ? VIEW : facet;
  }

  /** Pushes a view of the data and returns its slot. Returns 0 if this conversion copies data. */
  private pushView(data: object): number {
    const { viewsAs } = this;
    return viewsAs ? this.pushExposure(rights.viewOf(data, viewsAs, this.call?.root)) : 0;
  }

  private copy(value: object): number {
    const { frame } = this;
    if (++this.depth > MAX_DEPTH) throw new RangeError(`value ${TOO_DEEP}`);
    const table = frame.pushTable(Array.isArray(value) ? value.length : 0);
    (this.copies ??= new Map()).set(value, frame.objectAt(table));
    this.engine.handles.pinned.push(frame.objectAt(table));
    const { json } = this.engine.conversions;
    if (Array.isArray(value)) {
      let count = 0;
      let last = 0;
      for (let index = 0; index < value.length; index++) {
        if (!this.store(table, index, value[index], "index")) continue;
        count++;
        last = index + 1;
      }
      if (count < value.length) markSparse(frame, table, value.length, last);
      else if (json) markTable(frame, table, "array");
    } else if (isPlain(value)) {
      markTable(frame, table, json ? "object" : "record");
      for (const key of Object.keys(value))
        this.store(table, key, value[key as keyof object], "name");
    } else {
      markTable(frame, table, "map");
      for (const [key, item] of value as Map<unknown, unknown>) this.store(table, key, item, "any");
    }
    this.depth--;
    return table;
  }

  /** Converts and stores one entry. Returns whether the value was other than nil. */
  private store(table: number, key: unknown, value: unknown, keyIs: KeyKind): boolean {
    const { frame } = this;
    frame.charge(Steps.hostEntry);
    try {
      const keySlot = this.push(keyIs === "index" ? (key as number) + 1 : key);
      if (frame.keyProblem(keySlot)) throw new Unconvertible("under a key that no table can have");
      // Two JS keys may become one Lua key. For example, lone surrogates all become U+FFFD.
      const mayCollide =
        keyIs === "name" ? frame.stringLength(keySlot) !== (key as string).length : keyIs === "any";
      if (mayCollide && !frame.isNil(frame.rawGet(table, keySlot)))
        throw new Unconvertible("under a key that Lua cannot tell from an earlier one");
      const valueSlot = this.push(value);
      frame.rawSet(table, keySlot, valueSlot);
      return !frame.isNil(valueSlot);
    } catch (thrown) {
      if (thrown instanceof Unconvertible) thrown.path = stepTo(key) + thrown.path;
      throw thrown;
    } finally {
      frame.top = table;
    }
  }
}
