/** The public face of a VM. */

import { ALL_RESULTS } from "../runtime/frames/native.ts";
import type { Stats } from "../runtime/stats.ts";
import { Engine, type Extras } from "./engine.ts";
import {
  checkArguments,
  checkLuaOptions,
  checkNames,
  checkRunOptions,
  checkTableOptions,
  checkUserdataOptions,
  wrongType,
} from "./options.ts";
import type { AsyncCall } from "./runs/async-run.ts";
import { namedSource, pushSource } from "./runs/source.ts";
import type {
  CallOptions,
  HostFunction,
  LoadOptions,
  LuaFunction,
  LuaOptions,
  RunOptions,
  Source,
  TableOptions,
  UserdataOptions,
} from "./types.ts";
import type { Terms } from "./values/boundary.ts";
import type { LuaUserdata } from "./values/exposure.ts";
import { handleOf } from "./values/handles.ts";
import type { LuaTable } from "./values/table.ts";
import { withHandles } from "./values/taking-handles.ts";
import type { Tether } from "./values/tether.ts";
import { readValue, readValues } from "./values/to-js.ts";
import { pushValue, pushValues } from "./values/to-lua.ts";

/** @internal What the project's own commands add to an options object. */
export const extrasOf = new WeakMap<LuaOptions, Extras>();
/** @internal */
export let tetherOf: (lua: Lua) => Tether<Engine>;

type AllResults = { readonly results: "all" };

function describeCall(
  engine: Engine,
  pushCallee: () => void,
  args: readonly unknown[],
  { results, tables }: CallOptions,
): AsyncCall<unknown> {
  const asHandles = tables === "handle";
  return {
    results: results === "all" ? ALL_RESULTS : 1,
    asHandles,
    push() {
      pushCallee();
      pushValues(engine, args, "args");
    },
    read(slot) {
      return (results === "all" ? readValues : readValue)(engine, slot, asHandles);
    },
  };
}

function chunkCall(engine: Engine, source: Source, options: RunOptions): AsyncCall<unknown> {
  checkRunOptions(options, "options");
  const named = namedSource(source, options.name);
  return describeCall(engine, () => pushSource(engine, named), options.args ?? [], options);
}

function functionCall(
  engine: Engine,
  callee: HostFunction | LuaTable,
  args: readonly unknown[] | undefined,
  options: RunOptions,
): AsyncCall<unknown> {
  checkRunOptions(options, "options");
  if (args !== undefined) checkArguments(args, "args");
  if (typeof callee !== "function" && !handleOf(callee))
    throw wrongType("callee", "a function", callee);
  const push = (): number => pushValue(engine, callee, "callee");
  return describeCall(engine, push, args ?? options.args ?? [], options);
}

function termsOf({ limits, signal }: CallOptions, callee?: object): Terms {
  return { limits, signal, sponsor: callee && handleOf(callee)?.sponsor };
}

function perform(engine: Engine, terms: Terms, call: AsyncCall<unknown>): unknown {
  return engine.enter(terms, () => {
    const slot = engine.vm.frame.top + 1;
    call.push();
    engine.invoke(slot, call.results, call.asHandles);
    return call.read(slot);
  });
}

/** A Lua 5.4 state. By default it is a sandbox, which reaches nothing that it is not given. */
export class Lua {
  readonly globals: LuaTable;
  readonly #tether: Tether<Engine>;

  static {
    tetherOf = (lua) => lua.#tether;
  }

  constructor(options: LuaOptions = {}) {
    checkLuaOptions(options, "options");
    const engine = new Engine(options, extrasOf.get(options) ?? {});
    this.#tether = engine.tether;
    this.globals = engine.globals;
  }

  /** Runs a chunk, and gives its first result. */
  run<Results extends unknown[] = unknown[]>(
    source: Source,
    options: RunOptions & AllResults,
  ): Results;
  run<Result = unknown>(source: Source, options?: RunOptions): Result;
  run(source: Source, options: RunOptions = {}): unknown {
    const { engine } = this.#tether;
    const call = chunkCall(engine, source, options);
    return perform(engine, termsOf(options), call);
  }

  /** As `run`, but awaits the promises of host functions, and lets the event loop run meanwhile. */
  runAsync<Results extends unknown[] = unknown[]>(
    source: Source,
    options: RunOptions & AllResults,
  ): Promise<Results>;
  runAsync<Result = unknown>(source: Source, options?: RunOptions): Promise<Result>;
  runAsync(source: Source, options: RunOptions = {}): Promise<unknown> {
    try {
      const { engine } = this.#tether;
      const call = chunkCall(engine, source, options);
      return engine.startAsync(termsOf(options), call);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Compiles a chunk into a function, whose arguments are the chunk's `...`. */
  load<Result = unknown>(source: Source, options: LoadOptions = {}): LuaFunction<Result> {
    const { engine } = this.#tether;
    checkRunOptions(options, "options");
    const named = namedSource(source, options.name);
    return engine.enter(termsOf(options), () => {
      const slot = pushSource(engine, named);
      return engine.overdraw(() => readValue(engine, slot, false)) as LuaFunction<Result>;
    });
  }

  /** Calls a function, or a table that has `__call`, with the options of `run`. */
  call<Results extends unknown[] = unknown[]>(
    callee: HostFunction | LuaTable,
    args: readonly unknown[] | undefined,
    options: CallOptions & AllResults,
  ): Results;
  call<Result = unknown>(
    callee: HostFunction | LuaTable,
    args?: readonly unknown[],
    options?: CallOptions,
  ): Result;
  call(
    callee: HostFunction | LuaTable,
    args?: readonly unknown[],
    options: CallOptions = {},
  ): unknown {
    const { engine } = this.#tether;
    const call = functionCall(engine, callee, args, options);
    return perform(engine, termsOf(options, callee), call);
  }

  /** As `call`, in the way of `runAsync`. */
  callAsync<Results extends unknown[] = unknown[]>(
    callee: HostFunction | LuaTable,
    args: readonly unknown[] | undefined,
    options: CallOptions & AllResults,
  ): Promise<Results>;
  callAsync<Result = unknown>(
    callee: HostFunction | LuaTable,
    args?: readonly unknown[],
    options?: CallOptions,
  ): Promise<Result>;
  callAsync(
    callee: HostFunction | LuaTable,
    args?: readonly unknown[],
    options: CallOptions = {},
  ): Promise<unknown> {
    try {
      const { engine } = this.#tether;
      const call = functionCall(engine, callee, args, options);
      return engine.startAsync(termsOf(options, callee), call);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Lets scripts read the listed members of an object and call the listed methods, and no more. */
  userdata<Exposed extends object>(
    object: Exposed,
    members: readonly (keyof Exposed & string)[],
    options: UserdataOptions<keyof Exposed & string> = {},
  ): LuaUserdata<Exposed> {
    if (Object(object) !== object) throw wrongType("object", "an object", object);
    checkNames(members, "members");
    checkUserdataOptions(options, "options");
    return this.#tether.engine.exposures.add(object, members, options) as LuaUserdata<Exposed>;
  }

  /** A host function with options: `{ tables: "handle" }` has its table arguments arrive live. */
  function<Callee extends HostFunction>(callee: Callee, options: TableOptions): Callee {
    if (typeof callee !== "function") throw wrongType("callee", "a function", callee);
    checkTableOptions(options, "options");
    return options.tables === "handle" ? withHandles(callee) : callee;
  }

  /** Counts since the libraries were loaded. A closed VM gives its last. */
  stats(): Stats {
    return this.#tether.finalStats ?? this.#tether.engine.vm.stats.read();
  }

  /** Ends every run, runs the pending finalizers under the VM's limits, and frees the VM. */
  close(): void {
    this.#tether.attached?.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
