/** The wrapper through which the host reads and writes a Lua table in place. */

import { Table } from "../../heap/objects.ts";
import type { Frame } from "../../runtime/frames/native.ts";
import { type Operator, pushOperator } from "../../runtime/frames/operators.ts";
import * as check from "../options.ts";
import { describe } from "../options.ts";
import { NO_TERMS, termsOf } from "../runs/call-limits.ts";
import type { HostFunction, ValueOptions } from "../types.ts";
import { type Boundary, boundaryOf } from "./boundary.ts";
import { AS_HANDLES, BY_DEFAULT, withOptions } from "./function-info.ts";
import { type Handle, handleOf } from "./handle.ts";
import { LuaHandle } from "./reference.ts";
import { readValue, ToJs } from "./to-js.ts";
import { pushValue, pushValues } from "./to-lua.ts";

type Work<Result> = (engine: Boundary, frame: Frame, slot: number) => Result;

/** Runs `work` with the table in a slot. `calls` says whether `work` calls Lua code other than the table's metamethods. */
function visit<Result>(table: LuaTable, calls: boolean, work: Work<Result>): Result {
  const handle = handleOf(table) as Handle;
  const { kind, address } = handle;
  const engine = boundaryOf(handle);
  const { frame, memory } = engine.vm;
  let terms = termsOf(handle);
  if (terms !== NO_TERMS && !calls && memory.get(address, Table.metatable) === 0)
    terms = { ...terms, isPassive: true };
  return engine.enter(terms, () => work(engine, frame, frame.pushReference(kind, address)));
}

/** Applies an operator to the slots from `first` up, and returns the last of them, which now has the result. */
function apply(engine: Boundary, operator: Operator, first: number): number {
  const { frame } = engine.vm;
  const last = frame.top;
  const call = (): void => {
    const callee = pushOperator(frame, operator);
    for (let each = first; each <= last; each++) frame.pushCopy(each);
    engine.invoke(callee, 1, BY_DEFAULT);
    frame.copy(callee, last);
  };
  // Any script may have set the metamethod, and reading a field must not hang the host. So the call gets the fallback
  // limits.
  const limits = engine.vm.meter.budget.isBounded ? undefined : engine.limits.fallback;
  if (limits) engine.enter({ limits }, call);
  else call();
  return (frame.top = last);
}

/** Pushes `table[key]` for the table on top, and returns its slot, which is the last. */
function pushField(engine: Boundary, table: number, key: unknown): number {
  const { frame } = engine.vm;
  const value = frame.rawGet(table, pushValue(engine, key, "key"));
  if (!frame.isNil(value) || !frame.hasMetatable(table)) return value;
  frame.top--;
  return apply(engine, "index", table);
}

/** `get`, `set` and `length` obey the table's metatable, under the VM's limits. */
export class LuaTable extends LuaHandle implements Iterable<[key: unknown, value: unknown]> {
  readonly #givesHandles: boolean;

  /** @internal */
  constructor(givesHandles: boolean) {
    super();
    this.#givesHandles = givesHandles;
  }

  /** A nested table comes as a `LuaTable`, but from `lua.globals` as a copy. `options` can choose either. */
  get<Value = unknown>(key: unknown, options?: ValueOptions): Value {
    const reading = this.#readingFor(options);
    return visit(this, false, (engine, _, table) => {
      return readValue(engine, pushField(engine, table, key), reading) as Value;
    });
  }

  /** Calls `table:name(...args)`, and gives its first result. */
  callMethod<Result = unknown>(name: string, ...args: unknown[]): Result {
    return visit(this, true, (engine, frame, table) => {
      const method = pushField(engine, table, name);
      if (frame.isNil(method)) throw new TypeError(`the table has no method ${describe(name)}`);
      frame.pushCopy(table);
      pushValues(engine, args, "args");
      engine.invoke(method, 1, BY_DEFAULT);
      return readValue(engine, method, BY_DEFAULT) as Result;
    });
  }

  /** If `value` is a function, `options` say how its arguments arrive. */
  set(key: unknown, value: unknown, options?: ValueOptions): this {
    if (options !== undefined) check.valueOptions(options, "options");
    const takesOptions = options && typeof value === "function" && !handleOf(value);
    const stored = takesOptions ? withOptions(value as HostFunction, options) : value;
    visit(this, false, (engine, frame, table) => {
      const keySlot = pushValue(engine, key, "key");
      pushValue(engine, stored, typeof key === "string" ? key : `[${describe(key)}]`);
      if (frame.hasMetatable(table)) apply(engine, "newindex", table);
      else frame.rawSet(table, keySlot, keySlot + 1);
    });
    return this;
  }

  /** What `#` gives. */
  get length(): number {
    return visit(this, false, (engine, frame, table) => {
      if (!frame.hasMetatable(table)) return frame.rawLength(table);
      return readValue(engine, apply(engine, "len", table), AS_HANDLES) as number;
    });
  }

  /** The entries that the table has now, as `next` finds them. */
  entries(options?: ValueOptions): IterableIterator<[key: unknown, value: unknown]> {
    const reading = this.#readingFor(options);
    return visit(this, false, (engine, frame, table) => {
      const entries: [unknown, unknown][] = [];
      const convert = new ToJs(engine, reading);
      for (const key = frame.pushNil(); frame.next(table, key);) {
        frame.charge(1);
        entries.push([convert.value(key), convert.value(key + 1)]);
      }
      return entries.values();
    });
  }

  [Symbol.iterator](): IterableIterator<[key: unknown, value: unknown]> {
    return this.entries();
  }

  #readingFor(options: ValueOptions | undefined): ValueOptions {
    const usual = this.#givesHandles ? AS_HANDLES : BY_DEFAULT;
    if (options === undefined) return usual;
    check.valueOptions(options, "options");
    return { tables: options.tables ?? usual.tables, strings: options.strings };
  }
}
