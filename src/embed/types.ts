/** The options and other plain types of the public interface. */

// prettier-ignore
export type LibraryName =
  "base" | "package" | "coroutine" | "table" | "io" | "os" | "string" | "math" | "utf8" | "debug";

export type Tier = "auto" | "interpreter" | "compiled";

export type CollectorName = "incremental" | "full";

/** The text of a chunk, or the bytes of a script file. */
export type Source = string | Uint8Array;

export interface Limits {
  /** Bytes that the VM may hold. The default is 256 MiB, unless `libs` is "all". */
  readonly memory?: number | undefined;
  /** Milliseconds for each call from the host, waiting included. */
  readonly time?: number | undefined;
  /** Steps for each call from the host. A step is about a call, or a turn of a loop. */
  readonly fuel?: number | undefined;
}

export interface LuaOptions {
  /** How floats are represented. The default is "staged". */
  readonly floats?: string | undefined;
  /** "compiled" compiles every function at its first call, and "auto" those that are hot. */
  readonly tier?: Tier | undefined;
  /** The default, "incremental", collects in short steps. "full" does each collection in one pause. */
  readonly collector?: CollectorName | undefined;
  /** The default, "sandbox", reaches nothing outside the VM. */
  readonly libs?: "sandbox" | "all" | readonly LibraryName[] | undefined;
  readonly limits?: Limits | undefined;
  /** Gets what `print` and `io.write` write. It must not call into the VM. */
  readonly stdout?: ((text: string) => unknown) | undefined;
  /** Gets warnings, and what is written to `io.stderr`. */
  readonly stderr?: ((text: string) => unknown) | undefined;
  /** The source of a module for `require`, or nothing if there is none by that name. */
  readonly modules?:
    | ((name: string) => Source | null | undefined | PromiseLike<Source | null | undefined>)
    | undefined;
  /** How many fp registers the nursery has, in the float modes that have one. */
  readonly nurserySize?: number | undefined;
  /** Collects and verifies the heap after every allocation. For finding faults in the VM. */
  readonly gcStress?: boolean | undefined;
}

export interface TableOptions {
  /** Whether a table arrives as a copy, or as a live `LuaTable`. */
  readonly tables?: "copy" | "handle" | undefined;
}

export interface LoadOptions {
  /** What messages call the chunk. */
  readonly name?: string | undefined;
  /** Each replaces the VM's own for this call, but `memory` can only be lowered. */
  readonly limits?: Limits | undefined;
}

export interface RunOptions extends LoadOptions, TableOptions {
  /** The chunk's `...`. */
  readonly args?: readonly unknown[] | undefined;
  /** "all" gives an array of every result. */
  readonly results?: "first" | "all" | undefined;
  readonly signal?: AbortSignal | undefined;
}

export type CallOptions = Omit<RunOptions, "args">;

export interface UserdataOptions<Member extends string = string> extends TableOptions {
  /** The members that a script may also assign to. */
  readonly writable?: readonly Member[] | undefined;
}

/** A Lua function as JS sees it. It gives the first result. */
export type LuaFunction<Result = unknown> = (...args: unknown[]) => Result;

/** Any JS function. */
export type HostFunction = (...args: never[]) => unknown;
