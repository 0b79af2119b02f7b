/** One timed run of a script. */

import type { Host } from "../../stdlib/host.ts";
import type { CollectorName } from "../embed/types.ts";
import type { Tier } from "../jit/compiler.ts";
import { Budget } from "../runtime/limits/budget.ts";
import type { Stats } from "../runtime/stats.ts";
import { parseMode } from "../value/modes.ts";
import { type Pauses, spreadOf } from "./pauses.ts";
import { type Ending, type Script, Session } from "./session.ts";
import { settle } from "./warmth.ts";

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

function sample<Item>(items: readonly Item[], most: number): Item[] {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, index) => index % stride === 0);
}

/** The times can be compared only between the processes of a `Runner`. */
export function measure(trial: Trial, host: Host, observer: Observer = {}): Measurement | Failure {
  const mode = parseMode(trial.mode);
  const { tier, collector, nurserySize } = trial;
  const session = new Session({ mode, tier, collector, nurserySize }, host);
  const preloaded = session.preload(trial.liveHeapBytes);
  const loaded = preloaded.status === "ok" ? session.load(trial) : preloaded;
  if (loaded.status !== "ok") return loaded;

  const { stats } = session.vm;
  const startBytes = stats.read().heap.liveBytes;
  const collections: Collection[] = [];
  const pausesMs: number[] = [];
  const budget = (): Budget => new Budget(Infinity, Infinity, observer.poll);
  settle();
  observer.onReady?.();

  const started = performance.now();
  const elapsed = (until: number): number => until - started - (observer.waitedMs?.() ?? 0);
  stats.onCollection = ({ startedAt, endsCollection, ...pause }) => {
    pausesMs.push(pause.pauseMs);
    if (endsCollection) collections.push({ atMs: elapsed(startedAt), ...pause });
  };
  const ending = session.run(budget());
  const ms = elapsed(performance.now());
  if (ending.status !== "ok") return ending;

  const totals = stats.read();
  const timeline = {
    startBytes,
    endBytes: totals.heap.liveBytes,
    endMs: ms,
    collections: sample(collections, MAX_COLLECTIONS),
  };
  const pauses = spreadOf(pausesMs);
  session.close(budget());
  return { status: "ok", ms, stats: totals, timeline, pauses };
}
