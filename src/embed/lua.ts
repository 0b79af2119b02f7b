/** The public class `Lua`. It checks its arguments, and leaves the work to an `Engine`. */

import defer * as arrays from "../../stdlib/array/host.ts";
import { kindOfTypedArray } from "../../stdlib/array/typed-arrays.ts";
import defer * as environments from "../../stdlib/environment/index.ts";
import { ALL_RESULTS } from "../runtime/frames/native.ts";
import type { Stats } from "../runtime/stats.ts";
import { pushCoroutine } from "../runtime/threads/coroutines.ts";
import { Engine } from "./engine.ts";
import { forkEngine, openEngine } from "./forks.ts";
import * as check from "./options.ts";
import { wrongType } from "./options.ts";
import defer * as jobs from "./jobs/job.ts";
import type { LuaJob } from "./jobs/job.ts";
import { termsOf, termsOfRun } from "./runs/call-limits.ts";
import { namedSource, type NamedSource, pushSource } from "./runs/source.ts";
import type {
  ArrayKind,
  CallOptions,
  ClassOptions,
  CopyOptions,
  CoroutineOptions,
  ForkOptions,
  HostClass,
  HostFunction,
  HostValues,
  JobOptions,
  LoadOptions,
  LuaCallable,
  LuaOptions,
  RunOptions,
  SnapshotOptions,
  Source,
  UserdataOptions,
  ValueOptions,
  ViewOptions,
  WithByteOutput,
} from "./types.ts";
import type { Call } from "./values/boundary.ts";
import type { LuaUserdata } from "./objects/exposure.ts";
import defer * as facets from "./objects/facet.ts";
import type { Registry } from "./objects/registry.ts";
import defer * as rights from "./objects/rights.ts";
import defer * as slices from "./slices/slicer.ts";
import defer * as snapshots from "./snapshots/index.ts";
import { LuaArray } from "./values/array.ts";
import { AS_HANDLES, BY_DEFAULT, withOptions } from "./values/function-info.ts";
import { LuaCoroutine } from "./values/coroutine.ts";
import { handleOf } from "./values/handle.ts";
import { NO_GRANT } from "./values/handles.ts";
import { SharedArray } from "./values/host-kinds.ts";
import { isData } from "./values/kinds.ts";
import type { LuaTable } from "./values/table.ts";
import { type EngineRef, withoutFrames } from "./values/engine-ref.ts";
import { readValue, readValues } from "./values/to-js.ts";
import { isBytes, pushValue, pushValues } from "./values/to-lua.ts";
import { Closure } from "../heap/objects.ts";
import { upvalueOffset } from "../runtime/loading/linker.ts";

/** @internal */
export let engineRefOf: (lua: Lua) => EngineRef<Engine>;

export interface RestoreOptions extends LuaOptions, Pick<CopyOptions, "jobs"> {
  /** As a function, it gets the new VM, in which it can define classes and expose objects first. */
  readonly host?: HostValues | ((lua: Lua) => HostValues) | undefined;
}

type Callee = HostFunction | LuaTable;
type Args = readonly unknown[];
type AllResults = { readonly results: "all" };
type ByteStrings = { readonly strings: "bytes" };

function describeCall(
  engine: Engine,
  pushCallee: () => void,
  options: RunOptions,
  args = options.args ?? [],
): Call<unknown> {
  const { results, tables, strings } = options;
  const reading = { tables, strings };
  return {
    results: results === "all" ? ALL_RESULTS : 1,
    reading,
    push() {
      pushCallee();
      pushValues(engine, args, "args");
    },
    read: (slot) => (results === "all" ? readValues : readValue)(engine, slot, reading),
  };
}

/** Loads a chunk, with `env` as its globals if that is given, and returns its slot. */
function pushChunkIn(engine: Engine, source: NamedSource, env: object | undefined): number {
  const { frame, memory, kernel } = engine.vm;
  const slot = pushSource(engine, source);
  if (!env) return slot;
  const globals = pushValue(engine, env, "options.env");
  const closure = frame.objectAt(slot);
  if (memory.get(closure, Closure.upvalueCount) > 0)
    kernel.storeInHeap(memory.get(closure, upvalueOffset(0)), frame.at(globals));
  frame.top = slot;
  return slot;
}

function chunkCall(engine: Engine, source: Source, options: RunOptions): Call<unknown> {
  check.runOptions(options, "options");
  const named = namedSource(source, options.name);
  return describeCall(engine, () => pushChunkIn(engine, named, options.env), options);
}

function functionCall(
  engine: Engine,
  callee: Callee,
  args: Args | undefined,
  options: RunOptions,
): Call<unknown> {
  check.callOptions(options, "options");
  if (args !== undefined) check.array(args, "args");
  const handle = handleOf(callee);
  if (typeof callee !== "function" && !handle) throw wrongType("callee", "a function", callee);
  const push = (): number =>
    handle?.engineRef === engine.engineRef
      ? engine.vm.frame.pushReference(handle.kind, handle.address)
      : pushValue(engine, callee, "callee");
  return describeCall(engine, push, options, args);
}

/** A Lua state. By default it is a sandbox, which reaches nothing that it is not given. */
export class Lua {
  readonly globals: LuaTable;
  readonly #engineRef: EngineRef<Engine>;
  /** The registry outlasts the VM. An async host function may still call `userdata` on what it has opened, to have it closed. */
  readonly #registry: Registry;

  static {
    engineRefOf = (lua) => lua.#engineRef;
  }

  constructor(options: WithByteOutput<LuaOptions> & ByteStrings);
  constructor(options?: LuaOptions);
  constructor(given: object = {}) {
    const engine = given instanceof Engine ? given : openEngine(given);
    this.#engineRef = engine.engineRef;
    this.#registry = engine.registry;
    engine.lua = this;
    this.globals = engine.globals;
  }

  /** Makes a VM with the state that `snapshot` saved. It takes the options of `new Lua`, and the host's values by name. */
  static restore(snapshot: Uint8Array, options: WithByteOutput<RestoreOptions> & ByteStrings): Lua;
  static restore(snapshot: Uint8Array, options?: RestoreOptions): Lua;
  static restore(snapshot: Uint8Array, options: object = {}): Lua {
    if (!isBytes(snapshot)) throw wrongType("snapshot", "a Uint8Array", snapshot);
    check.restoreOptions(options, "options");
    const { host = {}, jobs: ofJobs, ...others }: RestoreOptions = options;
    const opened = snapshots.openSnapshot(snapshot, others);
    const engine = openEngine(opened.options, { expectedBytes: opened.expectedBytes });
    const lua = new Lua(engine as object);
    try {
      const values = typeof host === "function" ? host(lua) : host;
      check.hostValues(values, "the result of options.host");
      snapshots.restoreSnapshot(lua.#engineRef.engine, opened, values, {
        jobs: ofJobs,
        limits: others.limits,
      });
      engine.seeding.apply(others.seed);
      return lua;
    } catch (error) {
      lua.#engineRef.attached?.abandon();
      throw withoutFrames(error);
    }
  }

  /** Makes an independent copy of the VM. Host functions and objects are shared, and handles are not. */
  fork(options?: ForkOptions): Lua;
  fork(options: WithByteOutput<ForkOptions>): Lua;
  fork(options: object = {}): Lua {
    check.forkOptions(options, "options");
    try {
      return new Lua(forkEngine(this.#engineRef.engine, options) as object);
    } catch (error) {
      throw withoutFrames(error);
    }
  }

  /** Saves all that scripts can reach, as bytes for `Lua.restore`. Host values are saved by their names in `host`. */
  snapshot(options: SnapshotOptions = {}): Uint8Array {
    check.snapshotOptions(options, "options");
    try {
      return snapshots.saveSnapshot(this.#engineRef.engine, options.host ?? {});
    } catch (error) {
      throw withoutFrames(error);
    }
  }

  /** Runs a chunk, and gives its first result. */
  run<Results extends unknown[] = unknown[]>(
    source: Source,
    options: RunOptions & AllResults,
  ): Results;
  run<Result = unknown>(source: Source, options?: RunOptions): Result;
  run(source: Source, options: RunOptions = {}): unknown {
    const { engine } = this.#engineRef;
    const call = chunkCall(engine, source, options);
    return engine.perform(termsOfRun(undefined, options), call);
  }

  /** As `run`, but awaits the promises of host functions, and lets the event loop run meanwhile. */
  runAsync<Results extends unknown[] = unknown[]>(
    source: Source,
    options: RunOptions & AllResults,
  ): Promise<Results>;
  runAsync<Result = unknown>(source: Source, options?: RunOptions): Promise<Result>;
  runAsync(source: Source, options: RunOptions = {}): Promise<unknown> {
    try {
      const { engine } = this.#engineRef;
      const call = chunkCall(engine, source, options);
      return engine.startAsync(termsOfRun(undefined, options), call);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Starts a chunk as a job: an asynchronous run that can wait for answers, and be saved while it does. */
  start<Values extends unknown[] = unknown[], Request = unknown>(
    source: Source,
    options: JobOptions = {},
  ): LuaJob<Values, Request> {
    const { engine } = this.#engineRef;
    check.jobOptions(options, "options");
    const call = chunkCall(engine, source, { ...options, results: "all" });
    // A job always counts what it uses, since a copy of it may be given a `usage`.
    const terms = termsOfRun(undefined, { ...options, usage: options.usage ?? (() => {}) });
    return jobs.startJob(engine, terms, call) as LuaJob<Values, Request>;
  }

  /** The jobs that have not ended, the oldest first. */
  get jobs(): LuaJob[] {
    return [...(this.#engineRef.attached?.jobs ?? [])] as LuaJob[];
  }

  /** Compiles a chunk into a function, whose arguments are the chunk's `...`. */
  load<Result = unknown>(source: Source, options: LoadOptions = {}): LuaCallable<Result> {
    const { engine } = this.#engineRef;
    check.loadOptions(options, "options");
    const named = namedSource(source, options.name);
    return engine.enter(termsOf(undefined, options.limits, (options as RunOptions).signal), () => {
      const slot = pushChunkIn(engine, named, options.env);
      return engine.overdraw(() => readValue(engine, slot, BY_DEFAULT)) as LuaCallable<Result>;
    });
  }

  /** Calls a function, or a table that has `__call`, with the options of `run`. */
  call<Results extends unknown[] = unknown[]>(
    callee: Callee,
    args: Args | undefined,
    options: CallOptions & AllResults,
  ): Results;
  call<Result = unknown>(callee: Callee, args?: Args, options?: CallOptions): Result;
  call(callee: Callee, args?: Args, options: CallOptions = {}): unknown {
    const { engine } = this.#engineRef;
    const call = functionCall(engine, callee, args, options);
    return engine.perform(termsOfRun(handleOf(callee), options), call);
  }

  /** As `call`, but awaits the promises of host functions as `runAsync` does. */
  callAsync<Results extends unknown[] = unknown[]>(
    callee: Callee,
    args: Args | undefined,
    options: CallOptions & AllResults,
  ): Promise<Results>;
  callAsync<Result = unknown>(callee: Callee, args?: Args, options?: CallOptions): Promise<Result>;
  callAsync(callee: Callee, args?: Args, options: CallOptions = {}): Promise<unknown> {
    try {
      const { engine } = this.#engineRef;
      const call = functionCall(engine, callee, args, options);
      return engine.startAsync(termsOfRun(handleOf(callee), options), call);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Lets scripts read the listed members of an object and call the listed methods, and no more. */
  userdata<Exposed extends object>(
    object: Exposed,
    members: readonly (keyof Exposed & string)[],
    options: UserdataOptions<keyof Exposed & string, Exposed> = {},
  ): LuaUserdata<Exposed> {
    if (Object(object) !== object) throw wrongType("object", "an object", object);
    check.names(members, "members");
    check.userdataOptions(options, "options");
    return this.#registry.tokenOf(this.#registry.expose(object, facets.newFacet(members, options)));
  }

  /** Makes every instance of a class or of a subclass cross as a userdata. Returns the class as a value for scripts. */
  defineClass<Type extends HostClass<object>>(
    type: Type,
    options: ClassOptions<InstanceType<Type>, keyof InstanceType<Type> & string>,
  ): LuaUserdata<Type> {
    const prototype: unknown = typeof type === "function" ? type.prototype : undefined;
    if (typeof prototype !== "object" || prototype === null)
      throw wrongType("type", "a class", type);
    if (Object.hasOwn(prototype, "isPrototypeOf"))
      throw new TypeError("type cannot be Object; lua.view() can show a plain object");
    check.classOptions(options, "options");
    const { registry } = this.#engineRef.engine;
    return registry.tokenOf(registry.defineClass(type, options as ClassOptions<never>));
  }

  /** Shows an array, a plain object, a `Map`, a `Set` or a typed array to scripts as it is, without a copy. */
  view<Data extends object>(data: Data, options: ViewOptions = {}): LuaUserdata<Data> {
    if (typeof data !== "object" || data === null || !(isData(data) || kindOfTypedArray(data)))
      throw wrongType("data", "an array, a plain object, a Map, a Set or a typed array", data);
    check.viewOptions(options, "options");
    const { registry } = this.#engineRef.engine;
    return registry.tokenOf(
      options.writable ? rights.writableRootView(data) : rights.viewOf(data, facets.VIEW),
    );
  }

  /** Wraps a host function with options. With `{ tables: "handle" }`, its table arguments arrive live. */
  function<Wrapped extends HostFunction>(callee: Wrapped, options: ValueOptions): Wrapped {
    if (typeof callee !== "function") throw wrongType("callee", "a function", callee);
    check.valueOptions(options, "options");
    return withOptions(callee, options);
  }

  /** Makes a table for the option `env`. It has the given globals, and the sandbox's libraries as read-only tables. */
  environment(globals: HostValues = {}): LuaTable {
    check.hostValues(globals, "globals");
    const { engine } = this.#engineRef;
    const { frame } = engine.vm;
    return engine.enter({}, () => {
      const additions = pushValue(engine, globals, "globals");
      if (!frame.isTable(additions)) throw new TypeError("globals must not be an exposed object");
      const seeds = engine.seeding.forEnvironment();
      const slot = environments.pushEnvironment(frame, engine.sandbox, additions, seeds);
      return readValue(engine, slot, AS_HANDLES) as LuaTable;
    });
  }

  /** Makes a `neap.array` of zeros, which the host and scripts share. */
  array<Kind extends ArrayKind>(kind: Kind, length: number): LuaArray<Kind> {
    check.arrayKind(kind, "kind");
    check.length(length, "length");
    const { engine } = this.#engineRef;
    return engine.enter({}, () => {
      const slot = arrays.pushArray(engine.vm.frame, kind, length);
      engine.hostRefs.add(new SharedArray(kind, length), engine.vm.frame.objectAt(slot));
      return engine.handles.wrapperOf(slot, NO_GRANT, () => new LuaArray(kind, length));
    });
  }

  /** Makes a coroutine that has not started. `options` hold for each resume. */
  coroutine(body: HostFunction, options: CoroutineOptions = {}): LuaCoroutine {
    if (typeof body !== "function") throw wrongType("body", "a function", body);
    check.coroutineOptions(options, "options");
    const { engine } = this.#engineRef;
    return engine.enter({}, () => {
      const slot = pushCoroutine(engine.vm, pushValue(engine, body, "body"));
      // The coroutine gets the limits and the parent call that a call of its body would have.
      const { limits, parentCall: issuer } = handleOf(body) ?? {};
      const grant = { ...NO_GRANT, limits, issuer };
      const slicer = options.slice && new slices.Slicer(options.slice);
      return engine.handles.wrapperOf(slot, grant, () => new LuaCoroutine({ ...options }, slicer));
    });
  }

  /** Returns the counts since the libraries were loaded. A closed VM returns its final counts. */
  stats(): Stats {
    return this.#engineRef.finalStats ?? this.#engineRef.engine.vm.stats.read();
  }

  /** Ends every run, runs the pending finalizers under the VM's limits, and frees the VM. */
  close(): void {
    this.#engineRef.attached?.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
