/** A live view of a Lua table. */

import type { Frame } from "../../runtime/frames/native.ts";
import { checkTableOptions, describe } from "../options.ts";
import type { HostFunction, TableOptions } from "../types.ts";
import { type Boundary, boundaryOf } from "./boundary.ts";
import { type Handle, handleOf } from "./handles.ts";
import { withHandles } from "./taking-handles.ts";
import { readValue, ToJs } from "./to-js.ts";
import { pushValue } from "./to-lua.ts";

const GET = "return function(t, k) return t[k] end";
const SET = "return function(t, k, v) t[k] = v end";
const LENGTH = "return function(v) return #v end";

/** Runs `work` with the table in a slot. */
function visit<Result>(
  table: LuaTable,
  work: (engine: Boundary, frame: Frame, slot: number) => Result,
): Result {
  const handle = handleOf(table) as Handle;
  const { kind, address } = handle;
  const engine = boundaryOf(handle);
  const { frame } = engine.vm;
  return engine.enter({}, () => work(engine, frame, frame.pushReference(kind, address)));
}

/** Applies an operator to the slots from `first` up, and returns the slot of its result. */
function apply(engine: Boundary, operator: string, first: number): number {
  const { frame } = engine.vm;
  const last = frame.top;
  const slot = frame.pushInternal(operator);
  for (let each = first; each <= last; each++) frame.pushCopy(each);
  engine.invoke(slot, 1, false);
  return slot;
}

/** `get`, `set` and `length` obey the table's metatable, under the VM's limits. */
export class LuaTable implements Iterable<[key: unknown, value: unknown]> {
  readonly #givesHandles: boolean;

  /** @internal */
  constructor(givesHandles: boolean) {
    this.#givesHandles = givesHandles;
  }

  /** A table inside a handle is a handle, and one in `lua.globals` a copy, unless `options` say. */
  get<Value = unknown>(key: unknown, options?: TableOptions): Value {
    const asHandles = this.#wantsHandles(options);
    return visit(this, (engine, frame, table) => {
      let value = frame.rawGet(table, pushValue(engine, key, "key"));
      if (frame.isNil(value) && frame.hasMetatable(table)) {
        frame.top--;
        value = apply(engine, GET, table);
      }
      return readValue(engine, value, asHandles) as Value;
    });
  }

  /** `options` are for a function: they say how its table arguments arrive. */
  set(key: unknown, value: unknown, options?: TableOptions): this {
    if (options !== undefined) checkTableOptions(options, "options");
    const takesHandles = options?.tables === "handle" && typeof value === "function";
    const stored = takesHandles && !handleOf(value) ? withHandles(value as HostFunction) : value;
    visit(this, (engine, frame, table) => {
      const keySlot = pushValue(engine, key, "key");
      pushValue(engine, stored, typeof key === "string" ? key : `[${describe(key)}]`);
      if (frame.hasMetatable(table)) apply(engine, SET, table);
      else frame.rawSet(table, keySlot, keySlot + 1);
    });
    return this;
  }

  /** What `#` gives. */
  get length(): number {
    return visit(this, (engine, frame, table) => {
      if (!frame.hasMetatable(table)) return frame.rawLength(table);
      return readValue(engine, apply(engine, LENGTH, table), true) as number;
    });
  }

  /** The entries that the table has now, as `next` finds them. */
  entries(options?: TableOptions): IterableIterator<[key: unknown, value: unknown]> {
    const asHandles = this.#wantsHandles(options);
    return visit(this, (engine, frame, table) => {
      const entries: [unknown, unknown][] = [];
      const convert = new ToJs(engine, asHandles);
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

  #wantsHandles(options: TableOptions | undefined): boolean {
    if (options !== undefined) checkTableOptions(options, "options");
    return options?.tables ? options.tables === "handle" : this.#givesHandles;
  }
}

/** @internal */
export function newTableHolder(): LuaTable {
  return new LuaTable(true);
}
