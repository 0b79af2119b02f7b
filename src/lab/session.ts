/** One script on one fresh VM, with everything but the script itself kept out of the figures. */

import { readFileSync } from "node:fs";
import { decodeUtf8, encodeUtf8 } from "../../lang/bytes.ts";
import { decodeScript } from "../../lang/source.ts";
import type { Host } from "../../stdlib/host.ts";
import { LIBRARY_NAMES, openLibraries } from "../../stdlib/index.ts";
import { StandardVm } from "../../stdlib/vm.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { bypassNodeStreams } from "../embed/node-host/node-streams.ts";
import type { CollectorName } from "../embed/types.ts";
import { Run } from "../runtime/driver/run.ts";
import { ExitRequest, FinalFault, Halt, LimitReached } from "../runtime/errors/faults.ts";
import { Budget } from "../runtime/limits/budget.ts";
import { loadChunk } from "../runtime/loading/chunks.ts";
import type { Vm, VmOptions } from "../runtime/vm.ts";
import { WORD } from "../value/layout.ts";

export interface Script {
  readonly file: string;
  readonly args: readonly string[];
}

/** The lab's default comes first: the papers' systems stop for a whole collection. */
export const COLLECTORS: readonly CollectorName[] = ["full", "incremental"];

export type Ending =
  { readonly status: "ok" } | { readonly status: "failed" | "timeout"; readonly error: string };

/** Every run draws the same numbers from `math.random`. */
const FIXED_SEED = "math.randomseed(0)";
/** Live data comes in vectors of at most this many slots. */
const VECTOR_SLOTS = 1 << 20;

/** The process's streams and files, as `neap script` would have them. */
export function processHost(): Host {
  bypassNodeStreams();
  return { ...nodeHost(), ignoreEnvironment: false, sandboxed: false };
}

export class Session {
  readonly vm: Vm;

  constructor(options: VmOptions, host: Host) {
    this.vm = new StandardVm({ ...options, collector: options.collector ?? COLLECTORS[0] });
    openLibraries(this.vm.frame, host, LIBRARY_NAMES);
    loadChunk(this.vm.frame, FIXED_SEED, "=(seed)", "t");
    this.run();
  }

  /** Keeps `bytes` of integer vectors alive, where no script can see them. */
  preload(bytes: number): Ending {
    const { frame, garbage } = this.vm;
    const vectors: number[] = [];
    garbage.users.push({ markRoots: (marker) => vectors.forEach((each) => marker.mark(each)) });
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

  /** Compiles the script, ready for `run`, and starts the counts afresh. */
  load({ file, args }: Script): Ending {
    const { frame, stats } = this.vm;
    const [name, ...rest] = [file, ...args].map(encodeUtf8);
    const arg = frame.pushTable();
    [name, ...rest].forEach((text, index) => {
      frame.rawSetIndex(arg, index, frame.pushString(text));
      frame.top = arg;
    });
    frame.rawSetField(frame.pushGlobals(), "arg", arg);
    frame.top = 0;

    const problem = loadChunk(frame, decodeScript(readFileSync(file)), `@${name}`, "bt");
    if (problem !== undefined) return { status: "failed", error: decodeUtf8(problem) };
    frame.reserve(rest.length);
    for (const text of rest) frame.pushString(text);
    stats.reset();
    return { status: "ok" };
  }

  /** Calls the function that was loaded last. */
  run(budget = new Budget()): Ending {
    const { frame, driver } = this.vm;
    try {
      if (driver.start(new Run(budget), 1, 0) !== "failed") return { status: "ok" };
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

  /** Runs the finalizers that are left, since they may print. */
  close(budget?: Budget): void {
    const { garbage } = this.vm;
    garbage.finalizers.finalizeAll();
    garbage.finalizers.pushRunner();
    this.run(budget);
  }
}

function endingOf(reason: unknown): Ending {
  if (reason instanceof ExitRequest) {
    return reason.status === 0 ? { status: "ok" } : { status: "failed", error: reason.message };
  }
  if (!(reason instanceof LimitReached)) throw reason;
  if (reason.limit === "time") return { status: "timeout", error: "time limit exceeded" };
  return { status: "failed", error: `${reason.limit} limit exceeded` };
}
