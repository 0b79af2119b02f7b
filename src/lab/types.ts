/** The types of `neap/lab`. The results are also what `--json` writes, and so stay. */

import type { Lua } from "../embed/lua.ts";
import type { CollectorName, LuaOptions, LuaVersion } from "../embed/types.ts";
import type { Stats } from "../runtime/stats.ts";
import type { Pauses } from "./pauses.ts";
import type { Profile } from "./profile/profiler.ts";
import type { Ratio, Verdict } from "./statistics.ts";

/** The default export of a workload. It is timed until its promise settles. */
export type Workload = (lua: Lua, args: string[]) => unknown;

export interface Machine {
  readonly processor: string;
  readonly cores: number;
  readonly system: string;
  /** The JavaScript engine. */
  readonly engine: string;
  /** The version of neap. */
  readonly neap: string;
}

export interface LabOptions {
  /** A JavaScript module whose default export is a `Workload`, or a Lua script. */
  readonly workload: string | URL;
  readonly args?: readonly string[] | undefined;
  readonly version?: LuaVersion | undefined;
  readonly nurserySize?: number | undefined;
  /** Milliseconds for each run. */
  readonly timeout?: number | undefined;
  /** A file to write the page to. */
  readonly html?: string | undefined;
  /** A file to write the result to. */
  readonly json?: string | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface CompareOptions extends LabOptions {
  /** The first is the base. "all" stands for those that are not listed before it. */
  readonly modes?: readonly string[] | "all" | undefined;
  readonly runs?: number | undefined;
  readonly tier?: LuaOptions["tier"];
  readonly collector?: CollectorName | "both" | undefined;
  /** Repeats the comparison beside each of these many bytes of live data. */
  readonly liveHeap?: readonly number[] | undefined;
}

export interface ProfileOptions extends LabOptions {
  /** The mode whose heap floats are traced to lines. */
  readonly floats?: string | undefined;
  readonly collector?: CollectorName | undefined;
}

interface Result {
  readonly version: 1;
  readonly mode: string;
  readonly copy: number;
  readonly collector: CollectorName;
  readonly liveHeapBytes: number;
  readonly lossy: boolean;
  readonly timesMs: readonly number[];
  readonly sameOutput: boolean;
}

export interface FinishedResult extends Result, Omit<Stats, keyof Result> {
  readonly status: "ok";
  readonly timeMs: number;
  readonly timeRatio: Ratio;
  readonly verdict: Verdict | "baseline";
  readonly runsToSettle?: number | undefined;
  readonly pauses: Pauses;
}

export interface FailedResult extends Result {
  readonly status: "failed" | "timeout";
  readonly error: string;
}

interface Report {
  /** Of this format. */
  readonly version: 1;
  readonly script: string;
  readonly args: readonly string[];
  readonly lua: LuaVersion;
  readonly machine: Machine;
  readonly conclusion: string;
}

export interface Comparison extends Report {
  readonly tier: NonNullable<LuaOptions["tier"]>;
  readonly results: readonly (FinishedResult | FailedResult)[];
  /** The modes that matter most, run again in the default tier. Only a comparison with a page has them. */
  readonly defaultTier?: readonly (FinishedResult | FailedResult)[] | undefined;
}

export interface FloatProfile extends Report, Profile {
  readonly status: "ok" | "failed" | "timeout";
  readonly error?: string;
}
