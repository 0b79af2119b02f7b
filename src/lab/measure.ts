/** One timed run of a script. */

import type { CollectorName, LuaVersion } from "../embed/types.ts";
import type { Tier } from "../jit/compiler.ts";
import type { Stats } from "../runtime/stats.ts";
import { type Pauses, spreadOf } from "./pauses.ts";
import { type Failure, preload, type Script, type Session } from "./session.ts";

export interface Trial extends Script {
  readonly mode: string;
  readonly version?: LuaVersion;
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

export interface Output {
  /** Of all that was written. */
  readonly digest: string;
  /** The start of it. */
  readonly text: string;
}

export type Success = Measurement & { readonly output: Output };

export interface Observer {
  /** Called just before the clock starts. */
  onReady?(): void;
  /** Time that the script spent waiting for input which no other run has to wait for. */
  waitedMs?(): number;
}

const MAX_COLLECTIONS = 400;

function sample<Item>(items: readonly Item[], most: number): Item[] {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, index) => index % stride === 0);
}

/** The times can be compared only between the processes of a `Runner`. */
export async function measure(
  session: Session,
  liveHeapBytes: number,
  observer: Observer = {},
): Promise<Measurement | Failure> {
  const preloaded = preload(session.vm, liveHeapBytes);
  const loaded = preloaded.status === "ok" ? session.load() : preloaded;
  if (loaded.status !== "ok") return loaded;

  const { stats } = session.vm;
  const startBytes = stats.read().heap.liveBytes;
  const collections: Collection[] = [];
  const pausesMs: number[] = [];
  observer.onReady?.();

  const started = performance.now();
  const elapsed = (until: number): number => until - started - (observer.waitedMs?.() ?? 0);
  stats.onCollection = ({ startedAt, endsCollection, ...pause }) => {
    pausesMs.push(pause.pauseMs);
    if (endsCollection) collections.push({ atMs: elapsed(startedAt), ...pause });
  };
  session.onFork = (fork) => (fork.stats.onCollection = ({ pauseMs }) => pausesMs.push(pauseMs));
  const ending = await session.run();
  const ms = elapsed(performance.now());
  if (ending.status !== "ok") return ending;

  const totals = session.stats();
  const timeline = {
    startBytes,
    endBytes: totals.heap.liveBytes,
    endMs: ms,
    collections: sample(collections, MAX_COLLECTIONS),
  };
  const pauses = spreadOf(pausesMs);
  session.close();
  return { status: "ok", ms, stats: totals, timeline, pauses };
}
