/** One script on one fresh VM, with everything but the script itself kept out of the figures. */

import { decodeUtf8, encodeUtf8 } from "../../lang/bytes.ts";
import { decodeScript } from "../../lang/source.ts";
import type { Host } from "../../stdlib/host.ts";
import { LIBRARY_NAMES, openLibraries } from "../../stdlib/index.ts";
import { StandardVm, type StandardVmOptions } from "../../stdlib/vm.ts";
import type { CollectorName } from "../embed/types.ts";
import { Run } from "../runtime/driver/run.ts";
import { ExitRequest, FinalFault, Halt, LimitReached } from "../runtime/errors/faults.ts";
import { Budget } from "../runtime/limits/budget.ts";
import { loadChunk } from "../runtime/loading/chunks.ts";
import type { Stats } from "../runtime/stats.ts";
import { MAX_HEAP, type Vm } from "../runtime/vm.ts";
import { WORD } from "../value/layout.ts";

/** A Lua script, or a workload: a JavaScript module that drives a `Lua`. */
export interface Script {
  readonly file: string;
  readonly args: readonly string[];
}

/** The lab's default comes first: the papers' systems stop for a whole collection. */
export const COLLECTORS: readonly CollectorName[] = ["full", "incremental"];

export type Failure = { readonly status: "failed" | "timeout"; readonly error: string };
export type Ending = { readonly status: "ok" } | Failure;

export const TIMED_OUT: Failure = { status: "timeout", error: "time limit exceeded" };

export interface SessionOptions extends StandardVmOptions {
  readonly timeoutMs?: number;
}

export interface Session {
  readonly vm: Vm;
  /** Called for each copy that is made of the VM. */
  onFork?: (vm: Vm) => void;
  /** Gets ready for `run`, and starts the counts afresh. */
  load(): Ending;
  run(): Ending | Promise<Ending>;
  stats(): Stats;
  /** Runs the finalizers that are left, since they may print. */
  close(): void;
}

/** Every run draws the same numbers from `math.random`. */
export const FIXED_SEED = 0;
/** Live data comes in vectors of at most this many slots. */
const VECTOR_SLOTS = 1 << 20;

/** Keeps `bytes` of integer vectors alive, where no script can see them. They take nothing from its memory limit. */
export function preload({ frame, garbage, allocator }: Vm, bytes: number): Ending {
  const vectors: number[] = [];
  garbage.users.push({ markRoots: (marker) => vectors.forEach((each) => marker.mark(each)) });
  allocator.limit = Math.min(allocator.limit + bytes, MAX_HEAP);
  try {
    for (let left = Math.ceil(bytes / WORD); left > 0; left -= VECTOR_SLOTS) {
      const slots = Math.min(left, VECTOR_SLOTS);
      const [vector, item] = [frame.pushTable(slots), frame.pushInteger(1)];
      for (let index = 1; index <= slots; index++) frame.rawSetIndex(vector, index, item);
      vectors.push(frame.objectAt(vector));
      frame.top = 0;
    }
  } catch (thrown) {
    if (!(thrown instanceof FinalFault)) throw thrown;
    return { status: "failed", error: "not enough memory for the live heap" };
  }
  garbage.collect();
  return { status: "ok" };
}

export class ScriptSession implements Session {
  readonly vm: Vm;
  private budget = new Budget();

  constructor(
    private readonly script: Script,
    private readonly source: Uint8Array,
    private readonly options: SessionOptions,
    host: Host,
  ) {
    this.vm = new StandardVm({ ...options, collector: options.collector ?? COLLECTORS[0] });
    openLibraries(this.vm.frame, host, LIBRARY_NAMES);
    loadChunk(this.vm.frame, `math.randomseed(${FIXED_SEED})`, "=(seed)", "t");
    this.call();
  }

  load(): Ending {
    const { frame, stats } = this.vm;
    const [name, ...rest] = [this.script.file, ...this.script.args].map(encodeUtf8);
    const arg = frame.pushTable();
    [name, ...rest].forEach((text, index) => {
      frame.rawSetIndex(arg, index, frame.pushString(text));
      frame.top = arg;
    });
    frame.rawSetField(frame.pushGlobals(), "arg", arg);
    frame.top = 0;

    const problem = loadChunk(frame, decodeScript(this.source), `@${name}`, "bt");
    if (problem !== undefined) return { status: "failed", error: decodeUtf8(problem) };
    frame.reserve(rest.length);
    for (const text of rest) frame.pushString(text);
    stats.reset();
    return { status: "ok" };
  }

  run(): Ending {
    const { timeoutMs = Infinity } = this.options;
    this.budget = new Budget(Infinity, performance.now() + timeoutMs);
    return this.call();
  }

  stats(): Stats {
    return this.vm.stats.read();
  }

  close(): void {
    const { garbage } = this.vm;
    garbage.finalizers.finalizeAll();
    garbage.finalizers.pushRunner();
    this.call();
  }

  /** Calls the function that was pushed last. */
  private call(): Ending {
    const { frame, driver } = this.vm;
    try {
      if (driver.start(new Run(this.budget), 1, 0) !== "failed") return { status: "ok" };
      const error = frame.isString(1)
        ? decodeUtf8(frame.string(1))
        : `(error object is a ${frame.typeOf(1)} value)`;
      return { status: "failed", error };
    } catch (thrown) {
      if (thrown instanceof Halt) return endingOf(thrown.reason);
      throw thrown;
    } finally {
      frame.top = 0;
    }
  }
}

function endingOf(reason: unknown): Ending {
  if (reason instanceof ExitRequest) {
    return reason.status === 0 ? { status: "ok" } : { status: "failed", error: reason.message };
  }
  if (!(reason instanceof LimitReached)) throw reason;
  if (reason.limit === "time") return TIMED_OUT;
  return { status: "failed", error: `${reason.limit} limit exceeded` };
}
