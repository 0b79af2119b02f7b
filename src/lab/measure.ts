/** One timed run of a script. */

import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { Host } from "../../stdlib/host.ts";
import { STANDARD_KERNELS } from "../../stdlib/vm.ts";
import type { CollectorName } from "../embed/types.ts";
import type { Tier } from "../jit/compiler.ts";
import { PLAIN } from "../kernel/variant.ts";
import { Allowance } from "../runtime/limits/budget.ts";
import type { Stats } from "../runtime/stats.ts";
import { type FloatMode, parseMode } from "../value/modes.ts";
import { type Pauses, spreadOf } from "./pauses.ts";
import { type Ending, type Script, Session } from "./session.ts";

export interface Trial extends Script {
  readonly mode: string;
  readonly tier: Tier;
  readonly collector: CollectorName;
  readonly liveHeapBytes: number;
  readonly nurserySize?: number;
}

/** The pause that ends a collection. */
export interface Collection {
  /** From the start of the script. */
  readonly atMs: number;
  readonly pauseMs: number;
  readonly bytesBefore: number;
  readonly bytesAfter: number;
}

export interface Timeline {
  readonly startBytes: number;
  readonly endBytes: number;
  readonly endMs: number;
  /** All of them, or an even sample of a run that has too many. */
  readonly collections: readonly Collection[];
}

export interface Measurement {
  readonly status: "ok";
  readonly ms: number;
  /** Other programs disturb this less, but it counts V8's compiler threads until they are done. */
  readonly processorMs: number;
  readonly stats: Stats;
  readonly timeline: Timeline;
  readonly pauses: Pauses;
}

export type Failure = Exclude<Ending, { status: "ok" }>;

export interface Observer {
  /** Called just before the clock starts. */
  onReady?(): void;
  /** Called now and then while the script runs. */
  poll?(): void;
  /** Time that the script spent waiting for input which no other run has to wait for. */
  waitedMs?(): number;
}

const MAX_COLLECTIONS = 400;

/**
 * Left alone, V8 starts a kernel in baseline code and optimises it on another thread, so a short
 * script would measure that race. The compiled tier's modules still get V8's usual treatment.
 */
function optimiseKernel(mode: FloatMode): void {
  // V8 11 gives a function above some size a cruder register allocator, which halves its speed.
  // The largest combinations' interpreters are above that size, and would be blamed for it.
  if (parseInt(process.versions.v8) <= 11) {
    setFlagsFromString("--no-turbo-use-mid-tier-regalloc-for-huge-functions");
  }
  setFlagsFromString("--no-liftoff");
  setFlagsFromString("--no-wasm-dynamic-tiering");
  setFlagsFromString("--no-wasm-lazy-compilation");
  STANDARD_KERNELS.moduleFor(mode, PLAIN);
  setFlagsFromString("--liftoff");
  setFlagsFromString("--wasm-dynamic-tiering");
  setFlagsFromString("--wasm-lazy-compilation");
}

let collectJsGarbage: (() => void) | undefined;

/** Generating a kernel leaves garbage in V8's heap, which a prebuilt one does not. */
function settle(): void {
  if (!collectJsGarbage) {
    setFlagsFromString("--expose-gc");
    collectJsGarbage = runInNewContext("gc") as () => void;
  }
  collectJsGarbage();
}

function sample<Item>(items: readonly Item[], most: number): Item[] {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, index) => index % stride === 0);
}

export function measure(trial: Trial, host: Host, observer: Observer = {}): Measurement | Failure {
  const mode = parseMode(trial.mode);
  optimiseKernel(mode);
  const { tier, collector, nurserySize } = trial;
  const session = new Session({ mode, tier, collector, nurserySize }, host);
  const preloaded = session.preload(trial.liveHeapBytes);
  const loaded = preloaded.status === "ok" ? session.load(trial) : preloaded;
  if (loaded.status !== "ok") return loaded;

  const { stats } = session.vm;
  const startBytes = stats.read().heap.liveBytes;
  const collections: Collection[] = [];
  const pausesMs: number[] = [];
  const allowance = (): Allowance => new Allowance(Infinity, Infinity, observer.poll);
  settle();
  observer.onReady?.();

  const usedBefore = process.cpuUsage();
  const started = performance.now();
  const elapsed = (until: number): number => until - started - (observer.waitedMs?.() ?? 0);
  stats.onCollection = ({ startedAt, endsCollection, ...pause }) => {
    pausesMs.push(pause.pauseMs);
    if (endsCollection) collections.push({ atMs: elapsed(startedAt), ...pause });
  };
  const ending = session.run(allowance());
  const ms = elapsed(performance.now());
  const { user, system } = process.cpuUsage(usedBefore);
  if (ending.status !== "ok") return ending;

  const totals = stats.read();
  const timeline = {
    startBytes,
    endBytes: totals.heap.liveBytes,
    endMs: ms,
    collections: sample(collections, MAX_COLLECTIONS),
  };
  const pauses = spreadOf(pausesMs);
  session.close(allowance());
  return { status: "ok", ms, processorMs: (user + system) / 1000, stats: totals, timeline, pauses };
}
