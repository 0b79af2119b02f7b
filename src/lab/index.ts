/** `neap/lab`. The work is done in a process of its own, which leaves the caller's event loop and V8's flags alone. */

import { fileURLToPath } from "node:url";
import * as check from "../embed/options.ts";
import type { LuaVersion } from "../embed/types.ts";
import { parseMode } from "../value/modes.ts";
import { type CompareSettings, MAX_RUNS, modesNamed } from "./compare/comparison.ts";
import { inspectNumber, type Inspection } from "./inspection.ts";
import { MAX_LIVE_HEAP, MAX_TIMEOUT_MS } from "./options.ts";
import { inChild } from "./processes.ts";
import type { ProfileSettings } from "./profile/profiling.ts";
import { COLLECTORS, type Script } from "./session.ts";
import type {
  CompareOptions,
  Comparison,
  FloatProfile,
  LabOptions,
  ProfileOptions,
} from "./types.ts";

export { modes, type ModeDescription } from "./mode-list.ts";
export type { InspectedMode, Inspection } from "./inspection.ts";
export type * from "./types.ts";

export interface InspectOptions {
  /** By default, those of `modes()`. */
  readonly modes?: readonly string[] | "all" | undefined;
  readonly version?: LuaVersion | undefined;
}

/** What a profile gets beyond its timeout, to write down what it has found. */
const GRACE_MS = 10_000;

function wholeNumber(least: number, most: number): check.Check {
  return (value, name) => {
    check.atLeast(least)(value, name);
    if (Number.isInteger(value) && (value as number) <= most) return;
    throw new RangeError(`${name} must be a whole number up to ${most}, not ${value}`);
  };
}

function someOf(checkItem: check.Check): check.Check {
  return (value, name) => {
    check.listOf(checkItem)(value, name);
    if ((value as unknown[]).length === 0) throw new RangeError(`${name} must not be empty`);
  };
}

const text = check.ofType("string");
const { version, nurserySize, tier, collector } = check.vmFields;
const modeList: check.Check = (value, name) => value === "all" || someOf(text)(value, name);
const namesOf = (modes: InspectOptions["modes"]): string[] | undefined =>
  modes && modesNamed([modes].flat()).map(({ name }) => name);

const commonFields = {
  workload: () => {},
  args: check.names,
  version,
  nurserySize,
  timeout: check.atLeast(1),
  html: text,
  json: text,
  signal: check.signal,
};
const compareOptions = check.fields<CompareOptions>({
  ...commonFields,
  modes: modeList,
  runs: wholeNumber(1, MAX_RUNS),
  tier,
  collector: check.oneOf(...COLLECTORS, "both"),
  liveHeap: someOf(wholeNumber(0, MAX_LIVE_HEAP)),
});
const profileOptions = check.fields<ProfileOptions>({ ...commonFields, floats: text, collector });
const inspectOptions = check.fields<InspectOptions>({ modes: modeList, version });

function scriptOf({ workload, args = [] }: LabOptions): Script {
  if (workload instanceof URL) return { file: fileURLToPath(workload), args };
  if (typeof workload === "string")
    return { file: workload.startsWith("file://") ? fileURLToPath(workload) : workload, args };
  const expected = "the path of a file, which each run loads in a process of its own";
  throw check.wrongType("options.workload", expected, workload);
}

const timeoutOf = ({ timeout }: LabOptions): number | undefined =>
  timeout && Math.min(Math.ceil(timeout), MAX_TIMEOUT_MS - GRACE_MS);

/** Runs a workload in several float modes. A mode that fails says so in its result. */
export async function compare(options: CompareOptions): Promise<Comparison> {
  compareOptions(options, "options");
  const { version, nurserySize, html, json, signal, runs, tier, collector, liveHeap } = options;
  const settings: CompareSettings = {
    ...{ version, nurserySize, html, json, runs, tier },
    script: scriptOf(options),
    modes: namesOf(options.modes),
    collectors: collector === "both" ? COLLECTORS : collector && [collector],
    liveHeaps: liveHeap,
    timeoutMs: timeoutOf(options),
  };
  return inChild("compare", settings, { signal });
}

/** Runs a workload once, and finds which floats it computes and which mode suits it. */
export async function profile(options: ProfileOptions): Promise<FloatProfile> {
  profileOptions(options, "options");
  const { version, nurserySize, html, json, signal, floats, collector } = options;
  const timeoutMs = timeoutOf(options);
  const settings: ProfileSettings = {
    ...{ version, nurserySize, html, json, collector, timeoutMs },
    script: scriptOf(options),
    mode: floats === undefined ? undefined : parseMode(floats).name,
  };
  return inChild("profile", settings, { signal, timeout: timeoutMs && timeoutMs + GRACE_MS });
}

/** A number's bits, and its word and stage in each mode. A bigint is an integer, a number a float, and a string a Lua numeral. */
export function inspect(value: number | bigint | string, options: InspectOptions = {}): Inspection {
  check.ofType("number", "bigint", "string")(value, "value");
  inspectOptions(options, "options");
  return inspectNumber(value, namesOf(options.modes), options.version);
}
