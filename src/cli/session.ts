/** The command line's Lua state. Values stay in its frame, so no byte or float is ever converted. */

import { encodeUtf8 } from "../../lang/bytes.ts";
import { versionNamed } from "../../stdlib/versions/index.ts";
import { LuaError, LuaLimitError } from "../embed/errors.ts";
import {
  closeLua,
  createLua,
  errorBytes,
  newBudget,
  vmOfLua,
  withFrame,
} from "../embed/internal.ts";
import type { Lua } from "../embed/lua.ts";
import type { Budget } from "../runtime/limits/budget.ts";
import type { Frame } from "../runtime/frames/native.ts";
import { BUILD_DIGEST } from "./build-info.ts";
import { DiskCache } from "./disk-cache.ts";
import { jitTracer } from "./jit-trace.ts";
import type { Options } from "./options.ts";
import { Failure, Status } from "./output.ts";
import { RememberingCache } from "./remembering-cache.ts";
import type { Chunk } from "./script-file.ts";
import { Supervisor } from "./supervisor.ts";
import { userFolder } from "./user-folders.ts";

/** What `Session.use` lends. */
export interface Stack {
  readonly frame: Frame;
  /** Calls the value in a slot with those above it. */
  call(slot: number, results: number): void;
  /** Pushes the chunk's function, and returns its slot. */
  load(chunk: Chunk): number;
}

function openDiskCache({ caches, sandbox }: Options): DiskCache | undefined {
  if (!caches || sandbox || process.env.NEAP_NO_CACHE) return undefined;
  const cache = new DiskCache(() => userFolder("cache"), BUILD_DIGEST);
  process.on("exit", () => cache.trim());
  return cache;
}

export class Session {
  readonly lua: Lua;
  readonly supervisor: Supervisor;
  private readonly chunkCache: RememberingCache;
  private deadline = Infinity;

  constructor(private readonly options: Options) {
    const { version, floats, tier, collector, nurserySize, gcStress, sandbox, maxMemory } = options;
    const libs = sandbox ? "sandbox" : "all";
    this.chunkCache = new RememberingCache({ store: openDiskCache(options) });
    this.lua = createLua(
      {
        version,
        floats,
        tier,
        collector,
        nurserySize,
        gcStress,
        libs,
        limits: { memory: maxMemory },
      },
      {
        chunkCache: this.chunkCache,
        ignoreEnvironment: options.ignoresEnvironment,
        poll: () => this.supervisor.poll(),
        traceJit: jitTracer(
          options,
          (pc) => this.lua && vmOfLua(this.lua).functions.containing(pc),
        ),
      },
    );
    this.supervisor = new Supervisor(vmOfLua(this.lua).meter);
    if (options.timeoutMs !== undefined) this.supervisor.limitWaits(() => this.deadline);
    this.restartClock();
  }

  /** `--timeout` covers all that runs from here on, the finalizers included. */
  restartClock(): void {
    const { timeoutMs } = this.options;
    if (timeoutMs !== undefined) this.deadline = performance.now() + timeoutMs;
  }

  /** Throws a LuaError, or a Failure. */
  use<Result>(work: (stack: Stack) => Result): Result {
    return withFrame(
      this.lua,
      (frame, call, load) => work({ frame, call, load: ({ source, name }) => load(source, name) }),
      this.budget(),
    );
  }

  run(chunk: Chunk): void {
    this.use(({ call, load }) => call(load(chunk), 0));
  }

  /** Runs the finalizers. */
  close(): void {
    closeLua(this.lua, this.budget());
  }

  /** How to tell the user about an error. Anything that is not their script's doing is thrown on. */
  failureOf(thrown: unknown): Failure {
    if (thrown instanceof Failure) return thrown;
    if (thrown instanceof LuaLimitError) {
      return new Failure(encodeUtf8(thrown.message), Status.limit);
    }
    if (!(thrown instanceof LuaError)) throw thrown;
    const { message, traceback } = errorBytes(thrown);
    const { hidesNilError } = versionNamed(this.options.version);
    if (hidesNilError && message === "(error object is a nil value)") return new Failure("");
    const text = this.chunkCache.explained(message, vmOfLua(this.lua).version.name);
    return new Failure(traceback === "" ? text : `${text}\n${traceback}`);
  }

  private budget(): Budget {
    // Node loads `performance` on first use, which a run without a limit need not wait for.
    const time = this.deadline === Infinity ? Infinity : this.deadline - performance.now();
    return newBudget(this.lua, { time });
  }
}
