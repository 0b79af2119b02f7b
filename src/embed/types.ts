/** The options and other plain types of the public interface. */

// prettier-ignore
export type LibraryName =
  "base" | "package" | "coroutine" | "table" | "io" | "os" | "string" | "math" | "utf8" | "debug";

export type Tier = "auto" | "interpreter" | "compiled";

export type CollectorName = "incremental" | "full";

/** The text of a chunk, or the bytes of a script file. */
export type Source = string | Uint8Array;

export interface Limits {
  /** Bytes that the VM may hold. The default is 256 MiB, unless `libs` is "all"; on Cloudflare Workers it is 32 MiB. */
  readonly memory?: number | undefined;
  /** Milliseconds for each call from the host, waiting included. */
  readonly time?: number | undefined;
  /** Milliseconds that each call may spend running: without its waits, or other runs' turns. */
  readonly cpu?: number | undefined;
  /** Steps for each call from the host. A step is about a call, or a turn of a loop. */
  readonly fuel?: number | undefined;
}

type FileCall = (...args: never[]) => unknown;

/** The synchronous calls of `node:fs`. These four are enough to read files; the manual lists the rest. */
export interface FileSystem {
  readonly lstatSync: FileCall;
  readonly openSync: FileCall;
  readonly readSync: FileCall;
  readonly closeSync: FileCall;
}

export type LuaVersion = "5.1" | "5.4" | "5.5";

export interface LuaOptions {
  /** The version of the language and its libraries. The default is "5.4". */
  readonly version?: LuaVersion | undefined;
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
  /** Gives the next piece of what `io.read` reads, or nothing at the end. A promise needs `runAsync` or `callAsync`. */
  readonly stdin?:
    (() => Source | null | undefined | PromiseLike<Source | null | undefined>) | undefined;
  /** The only files that scripts see, such as `memfs().fs`. A sandbox then has `io`, `dofile`, `loadfile` and `lfs`. */
  readonly fs?: FileSystem | undefined;
  /** The clock of `os.time` and `os.date`, in milliseconds since 1970. It must not call into the VM. */
  readonly now?: (() => number) | undefined;
  /**
   * Gives `require` the source of a module, or nothing if there is none by that name. An object or a `Map` of sources
   * is pinned: it is copied, and a snapshot with a job takes it along.
   */
  readonly modules?:
    | ((name: string) => Source | null | undefined | PromiseLike<Source | null | undefined>)
    | Readonly<Record<string, Source>>
    | ReadonlyMap<string, Source>
    | undefined;
  /** Whether `null`, `{}` and `[]` survive a round trip. A script sees `null` as `neap.json`'s. */
  readonly json?: boolean | undefined;
  /** How strings come out, unless a call says otherwise. With "bytes", output does too: see `ByteOutputOptions`. */
  readonly strings?: ValueOptions["strings"];
  /** Gets each value that cannot cross into Lua, and returns one that can. Returning the same value refuses it. */
  readonly convert?: ((value: unknown) => unknown) | undefined;
  /** Seeds as `math.randomseed(seed)` does. Without it, every VM, fork and restored VM draws its own numbers. */
  readonly seed?: number | bigint | undefined;
  /** How many fp registers the nursery has, in the float modes that have one. */
  readonly nurserySize?: number | undefined;
  /** Collects and verifies the heap after every allocation. For finding faults in the VM. */
  readonly gcStress?: boolean | undefined;
}

/** What `stdout` and `stderr` are for a VM with `strings: "bytes"`, and for its forks. */
export interface ByteOutputOptions {
  readonly stdout?: ((bytes: Uint8Array) => unknown) | undefined;
  readonly stderr?: ((bytes: Uint8Array) => unknown) | undefined;
}

/** `Options`, with callbacks that take bytes. */
export type WithByteOutput<Options> = Omit<Options, keyof ByteOutputOptions> & ByteOutputOptions;

export interface TableOptions {
  /** Whether a table arrives as a copy, or as a live `LuaTable`. */
  readonly tables?: "copy" | "handle" | undefined;
}

export interface ValueOptions extends TableOptions {
  /** With "bytes", every string is a `Uint8Array`. With "text", only one that is not UTF-8 is. */
  readonly strings?: "text" | "bytes" | undefined;
}

/** A `LuaTable`, such as `lua.environment` gives. */
interface Environment extends Iterable<[key: unknown, value: unknown]> {
  readonly length: number;
  get(key: unknown): unknown;
}

export interface LoadOptions {
  /** The chunk's globals, in place of the VM's. */
  readonly env?: Environment | undefined;
  /** What messages call the chunk. */
  readonly name?: string | undefined;
  /**
   * Each replaces the VM's limit for this call, but `memory` can only be lowered. Functions that the call hands out
   * keep the tighter limits.
   */
  readonly limits?: Limits | undefined;
}

/** What a run has used, with the calls that were part of it. */
export interface Usage {
  readonly fuel: number;
  /** Milliseconds of running: without its waits, or other runs' turns. */
  readonly cpu: number;
}

/** The calls that are part of a run, such as a host function's callbacks, inherit these. */
export interface ScopeOptions {
  /** Any value, which host functions get from `currentRun()`. */
  readonly context?: unknown;
  /** Gets this run's output, in place of the VM's `stdout`. In a VM with `strings: "bytes"` it gets bytes. */
  readonly stdout?: ((text: string) => unknown) | undefined;
  /** Is called once, however the run ends. */
  readonly usage?: ((usage: Usage) => unknown) | undefined;
}

export interface RunOptions extends LoadOptions, ValueOptions, ScopeOptions {
  /** The chunk's `...`. */
  readonly args?: readonly unknown[] | undefined;
  /** "all" gives an array of every result. */
  readonly results?: "first" | "all" | undefined;
  readonly signal?: AbortSignal | undefined;
}

export type CallOptions = Omit<RunOptions, "args" | "env">;

export type JobOptions = Omit<RunOptions, "results">;

/** A call of a host function that has returned `suspend(request)`. */
export interface JobRequest<Request = unknown> {
  readonly id: number;
  readonly request: Request;
}

export type JobState<Values extends unknown[] = unknown[], Request = unknown> =
  | { readonly done: true; readonly values: Values }
  | {
      readonly done: false;
      /** The oldest first. */
      readonly waiting: JobRequest<Request>[];
      /** When its next sleep or time-out ends, in milliseconds since 1970. */
      readonly wakeAt: number | undefined;
    };

/** How much one resume may run before it pauses: steps, milliseconds, or whichever is used up first. */
export interface Slice {
  readonly fuel?: number | undefined;
  readonly time?: number | undefined;
}

/** These options hold for each resume of the coroutine. */
export interface CoroutineOptions
  extends ScopeOptions, Pick<RunOptions, "tables" | "strings" | "limits" | "signal"> {
  readonly slice?: Slice | undefined;
}

export type CoroutineStatus = "suspended" | "running" | "normal" | "dead";

export interface CoroutineStep<Values extends unknown[] = unknown[]> {
  /** Whether the coroutine returned these values, rather than yielded them. */
  readonly done: boolean;
  /** Is set if it has neither yielded nor returned, but has used up its slice. */
  readonly paused?: true;
  readonly values: Values;
}

// prettier-ignore
type BinaryOperatorName =
  | "add" | "sub" | "mul" | "div" | "mod" | "pow" | "idiv" | "band" | "bor" | "bxor" | "shl" | "shr"
  | "concat" | "eq" | "lt" | "le";

/** These are declared as methods, so that a host may declare narrower types for what a script passes. */
interface Signatures<Self> {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a script decides what it is
  binary(left: Self, right: any): unknown;
  unary(self: Self): unknown;
  withValues(self: Self, ...values: unknown[]): unknown;
}

/** Lua's metamethods, without the underscores. Either operand of a binary one may be any value. */
export type Operators<Self = object> = {
  readonly [Name in BinaryOperatorName]?: Signatures<Self>["binary"] | undefined;
} & {
  readonly [Name in "unm" | "bnot" | "len" | "tostring" | "pairs"]?:
    Signatures<Self>["unary"] | undefined;
} & {
  readonly [Name in "index" | "newindex" | "call" | "close"]?:
    Signatures<Self>["withValues"] | undefined;
};

export type OperatorName = keyof Operators;

export interface UserdataOptions<
  Member extends string = string,
  Self = object,
> extends ValueOptions {
  /** The members that a script may also assign to. */
  readonly writable?: readonly Member[] | undefined;
  readonly operators?: Operators<Self> | undefined;
}

export interface ClassOptions<
  Instance = object,
  Member extends string = string,
> extends UserdataOptions<Member, Instance> {
  /** The fields, getters and methods that a script may read. */
  readonly members?: readonly Member[] | undefined;
  /** Lets a script make instances: with `new`, or with this function. */
  readonly construct?:
    boolean | ((...args: never[]) => Instance | PromiseLike<Instance>) | undefined;
  /** The members of the class itself that a script may read. */
  readonly statics?: readonly string[] | undefined;
  /** What messages call the class. The default is its own name. */
  readonly name?: string | undefined;
}

export interface ViewOptions {
  /** Whether a script may change the data, at any depth. */
  readonly writable?: boolean | undefined;
}

/** Any JS class. */
export type HostClass<Instance = unknown> = abstract new (...args: never[]) => Instance;

/** A Lua function as JS sees it. It gives the first result. */
export type LuaFunction<Result = unknown> = (...args: unknown[]) => Result;

/** What `load` returns. Every Lua function that the host gets also has `release` and `Symbol.dispose`. */
export type LuaCallable<Result = unknown> = LuaFunction<Result> & { release(): void } & Disposable;

/** Any JS function. */
export type HostFunction = (...args: never[]) => unknown;

/** The typed array that has the elements of each kind of numeric array. */
export interface TypedArrays {
  f64: Float64Array;
  f32: Float32Array;
  i64: BigInt64Array;
  i32: Int32Array;
  u32: Uint32Array;
  i16: Int16Array;
  u16: Uint16Array;
  i8: Int8Array;
  u8: Uint8Array;
}

export type ArrayKind = keyof TypedArrays;

/** What a job in a fork or a restored VM is given. Each of its `limits` replaces what the job had left. */
export interface CopiedJobOptions extends ScopeOptions, Pick<RunOptions, "limits" | "signal"> {}

export interface CopyOptions extends Pick<LuaOptions, "limits"> {
  /** For each job of the copy. As a function, it gets the context that the job has brought along. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the caller knows the type
  readonly jobs?: CopiedJobOptions | ((context: any) => CopiedJobOptions) | undefined;
}

export type ForkOptions = CopyOptions &
  Pick<LuaOptions, "stdin" | "stdout" | "stderr" | "fs" | "now" | "seed">;

/** The host's values by name: for a snapshot, or for the globals of an environment. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- with `unknown`, a value whose type is an interface does not fit
export type HostValues = Readonly<Record<string, any>>;

export interface SnapshotOptions {
  readonly host?: HostValues | undefined;
}
