/** One run of a workload, on a `Lua` with its own options and the lab's. */

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Descriptor } from "../../../stdlib/host.ts";
import { LuaError, LuaExitError } from "../../embed/errors.ts";
import { createLua, hasRunInProgress, vmOfLua } from "../../embed/internal.ts";
import type { Lua } from "../../embed/lua.ts";
import type { ForkOptions, LuaOptions } from "../../embed/types.ts";
import type { Stats } from "../../runtime/stats.ts";
import type { Vm } from "../../runtime/vm.ts";
import {
  COLLECTORS,
  type Ending,
  FIXED_SEED,
  type Session,
  type SessionOptions,
  TIMED_OUT,
} from "../session.ts";
import { complain } from "../terminal.ts";
import type { WorkloadModule } from "./module.ts";

const PIECE_BYTES = 1 << 16;
/** A fork that is never closed has to be let go of, so it is counted until there are this many newer ones. */
const WATCHED_FORKS = 256;
/** The figures of which a fork's do not add to its original's. */
const GREATEST = ["version", "peakBytes", "liveBytes", "maxPauseMs", "codeBytes"];

function combined<Figures>(left: Figures, right: Figures, name = ""): Figures {
  if (typeof left === "string") return left;
  if (typeof left === "number" && typeof right === "number")
    return (GREATEST.includes(name) ? Math.max(left, right) : left + right) as Figures;
  const names = Object.keys(left as object) as (keyof Figures & string)[];
  const entries = names.map((each) => [each, combined(left[each], right[each], each)]);
  return Object.fromEntries(entries) as Figures;
}

/** The option `stdin` would give `io` to a VM that has none. */
function inputOf({ libs, stdin }: LuaOptions, source?: Descriptor): LuaOptions["stdin"] {
  if (stdin || !source || !(libs === "all" || libs?.includes("io"))) return stdin;
  return () => {
    const piece = new Uint8Array(PIECE_BYTES);
    const count = source.read(piece, 0, piece.length);
    return count > 0 ? piece.subarray(0, count) : undefined;
  };
}

function endingOf(thrown: unknown): Ending {
  if (thrown instanceof LuaExitError && thrown.status === 0) return { status: "ok" };
  return { status: "failed", error: thrown instanceof LuaError ? thrown.message : String(thrown) };
}

const UNAWAITED: Ending = {
  status: "failed",
  error: "the workload returned while a run was in progress: await the run, or close its VM",
};

function exitedEarly(): void {
  complain("the process ended before the workload had returned");
  process.exitCode ||= 1;
}

export class WorkloadSession implements Session {
  readonly vm: Vm;
  onFork?: (vm: Vm) => void;
  private readonly lua: Lua;
  private readonly forks: Lua[] = [];
  private earlierForks: Stats[] = [];
  private deadline = Infinity;

  constructor(
    private readonly workload: WorkloadModule,
    private readonly args: readonly string[],
    private readonly settings: SessionOptions,
    stdin?: Descriptor,
  ) {
    const own = workload.options;
    const { version = own.version, nurserySize = own.nurserySize, tier, observeFloat } = settings;
    const { collector = own.collector ?? COLLECTORS[0], mode } = settings;
    const varied = { floats: mode.name, version, tier, collector, nurserySize };
    const given = { seed: own.seed ?? FIXED_SEED, stdin: inputOf(own, stdin) };
    const checkTime = (): void => {
      if (performance.now() > this.deadline) throw new Error(TIMED_OUT.error);
    };
    // A poll slows every call between Lua and the host.
    const extras = { observeFloat, poll: settings.timeoutMs === undefined ? undefined : checkTime };
    this.lua = this.watchForks(createLua({ ...own, ...varied, ...given }, extras));
    this.vm = vmOfLua(this.lua);
  }

  load(): Ending {
    this.vm.stats.reset();
    return { status: "ok" };
  }

  async run(): Promise<Ending> {
    const { timeoutMs = Infinity } = this.settings;
    this.deadline = performance.now() + timeoutMs;
    let timer: NodeJS.Timeout | undefined;
    process.once("exit", exitedEarly);
    const ending = await new Promise<Ending>((resolve, reject) => {
      process.once("uncaughtException", reject);
      if (timeoutMs < Infinity) timer = setTimeout(resolve, timeoutMs, TIMED_OUT).unref();
      // `unlessStuck` has its own message for a process that runs out of work.
      process.once("beforeExit", () => process.off("exit", exitedEarly));
      this.work().then(resolve, reject);
    }).catch(endingOf);
    process.off("exit", exitedEarly);
    clearTimeout(timer);
    return performance.now() > this.deadline ? TIMED_OUT : ending;
  }

  stats(): Stats {
    const all = [...[this.lua, ...this.forks].map((each) => each.stats()), ...this.earlierForks];
    return all.reduce((total, each) => combined(total, each));
  }

  close(): void {
    this.lua.close();
  }

  private async work(): Promise<Ending> {
    await this.workload.run(this.lua, [...this.args]);
    if ([this.lua, ...this.forks].some(hasRunInProgress)) return UNAWAITED;
    // Node reports a rejection that nothing has handled only at the end of a turn.
    await nextTurn();
    return { status: "ok" };
  }

  /** An app that forks for each request does all its work in the forks. */
  private watchForks(lua: Lua): Lua {
    const makeFork = lua.fork.bind(lua);
    lua.fork = (options?: object) => {
      const fork = this.watchForks(makeFork(options as ForkOptions));
      if (this.forks.push(fork) > WATCHED_FORKS) {
        const oldest = (this.forks.shift() as Lua).stats();
        this.earlierForks = [this.earlierForks.reduce((a, b) => combined(a, b), oldest)];
      }
      this.onFork?.(vmOfLua(fork));
      return fork;
    };
    return lua;
  }
}
