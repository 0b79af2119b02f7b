/** The command line: lua5.4's own, which `parseArgs` cannot express, and neap's long options. */

import type { ByteString } from "../../lang/bytes.ts";
import { VERSION_NAMES } from "../../stdlib/versions/index.ts";
import { MIN_MEMORY } from "../embed/options.ts";
import type { CollectorName, LuaVersion } from "../embed/types.ts";
import { MAX_NURSERY_SIZE } from "../heap/nursery.ts";
import type { Tier } from "../jit/compiler.ts";
import { parseMode } from "../value/modes.ts";
import { Failure } from "./output.ts";

/** The options that act in the order given. */
export type Step =
  | { readonly kind: "execute"; readonly source: ByteString }
  | { readonly kind: "require"; readonly module: ByteString }
  | { readonly kind: "warnings" };

export interface Options {
  steps: Step[];
  /** The script's place among the arguments, or their count if there is none. */
  scriptIndex: number;
  readsStdin: boolean;
  interactive: boolean;
  showsVersion: boolean;
  ignoresEnvironment: boolean;
  /** Something to print instead of running Lua. */
  request?: "help" | "version";
  version?: LuaVersion;
  floats?: string;
  nurserySize?: number;
  tier?: Tier;
  collector?: CollectorName;
  stats: boolean;
  statsFile?: ByteString;
  profileFile?: ByteString;
  coverageFile?: ByteString;
  tracesJit?: boolean;
  wasmFolder?: ByteString;
  sandbox: boolean;
  maxMemory?: number;
  timeoutMs?: number;
  gcStress: boolean;
  caches: boolean;
}

const TIERS: readonly Tier[] = ["auto", "interpreter", "compiled"];
const BYTES = { "": 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };
const MILLISECONDS = { "": 1000, s: 1000, ms: 1 };

const SWITCHES = new Map<string, Partial<Options>>([
  ["-i", { interactive: true, showsVersion: true }],
  ["-v", { showsVersion: true }],
  ["-E", { ignoresEnvironment: true }],
  ["--help", { request: "help" }],
  ["--version", { request: "version" }],
  ["--stats", { stats: true }],
  ["--trace-jit", { tracesJit: true }],
  ["--sandbox", { sandbox: true }],
  ["--gc-stress", { gcStress: true }],
  ["--no-cache", { caches: false }],
]);

const SETTINGS = new Map<string, (value: string) => Partial<Options>>([
  ["--lua", (value) => ({ version: parseVersion(value) })],
  ["--floats", (value) => ({ floats: parseFloats(value) })],
  ["--nursery-size", (value) => ({ nurserySize: parseNurserySize(value) })],
  ["--tier", (value) => ({ tier: parseTier(value) })],
  ["--collector", (value) => ({ collector: parseCollector(value) })],
  ["--stats-json", (value) => ({ statsFile: parseReportFile("--stats-json", value) })],
  ["--cpu-prof", (value) => ({ profileFile: parseReportFile("--cpu-prof", value) })],
  ["--coverage", (value) => ({ coverageFile: parseReportFile("--coverage", value) })],
  ["--dump-wasm", (value) => ({ wasmFolder: value })],
  ["--max-memory", (value) => ({ maxMemory: parseMemory(value) })],
  ["--timeout", (value) => ({ timeoutMs: parseTimeout(value) })],
]);

function badValue(option: string, wanted: string, value: string): Failure {
  return new Failure(`'${option}' needs ${wanted}, not '${value}'`);
}

export function parseVersion(value: string): LuaVersion {
  const version = VERSION_NAMES.find((each) => each === value);
  if (version) return version;
  throw badValue("--lua", "5.1, 5.4 or 5.5", value);
}

/** Whoever leaves the file out names the script in its place, which the report would overwrite. */
function parseReportFile(option: string, value: string): string {
  if (!/\.luac?$/i.test(value)) return value;
  throw new Failure(
    `'${option}' needs a file to write, and will not overwrite the script '${value}'`,
  );
}

function parseFloats(value: string): string {
  try {
    return parseMode(value).name;
  } catch (error) {
    throw new Failure((error as RangeError).message);
  }
}

function parseNurserySize(value: string): number {
  const size = /^\d+$/.test(value) ? Number(value) : 0;
  if (size >= 1 && size <= MAX_NURSERY_SIZE) return size;
  throw badValue("--nursery-size", `a whole number from 1 to ${MAX_NURSERY_SIZE}`, value);
}

function parseCollector(value: string): CollectorName {
  if (value === "incremental" || value === "full") return value;
  throw badValue("--collector", "incremental or full", value);
}

function parseTier(value: string): Tier {
  const tier = TIERS.find((each) => each === value);
  if (tier) return tier;
  throw badValue("--tier", "auto, interpreter or compiled", value);
}

/** NaN unless `text` is a number and then one of the units. */
function quantity(text: string, units: Readonly<Record<string, number>>): number {
  const [, amount, unit] = /^(\d+\.?\d*|\.\d+) ?([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  return Number(amount) * units[unit];
}

function parseMemory(value: string): number {
  const bytes = Math.floor(quantity(value.replace(/(?<=[kmg])ib$|b$/i, ""), BYTES));
  if (bytes >= MIN_MEMORY) return bytes;
  const wanted =
    bytes >= 0 ? `at least ${MIN_MEMORY / BYTES.k}K` : "a size such as 512K, 64M or 1G";
  throw badValue("--max-memory", wanted, value);
}

function parseTimeout(value: string): number {
  const milliseconds = quantity(value, MILLISECONDS);
  if (milliseconds > 0) return milliseconds;
  throw badValue("--timeout", "a time such as 500ms or 2s", value);
}

/** An option, and the value that is joined to it, as in `-lmod` and `--tier=auto`. */
function splitOption(argument: string): [name: string, joined: string | undefined] {
  const match = /^(-[el])(.+)$/s.exec(argument) ?? /^(--[^=]+)=(.*)$/s.exec(argument);
  return match ? [match[1], match[2]] : [argument, undefined];
}

/** Throws a Failure. */
export function parseOptions(args: readonly ByteString[]): Options {
  const options: Options = {
    steps: [],
    scriptIndex: 0,
    readsStdin: false,
    interactive: false,
    showsVersion: false,
    ignoresEnvironment: false,
    stats: false,
    sandbox: false,
    gcStress: false,
    caches: true,
  };
  let next = 0;
  while (args[next]?.startsWith("-") && args[next] !== "-" && args[next] !== "--") {
    const argument = args[next++];
    const [name, joined] = splitOption(argument);
    const takeValue = (): string => {
      const value = joined ?? (args[next]?.startsWith("-") ? undefined : args[next++]);
      if (value === undefined) throw new Failure(`'${name}' needs argument`);
      return value;
    };
    const setting = SETTINGS.get(name);
    if (setting) Object.assign(options, setting(takeValue()));
    else if (SWITCHES.has(argument)) Object.assign(options, SWITCHES.get(argument));
    else if (name === "-e") options.steps.push({ kind: "execute", source: takeValue() });
    else if (name === "-l") options.steps.push({ kind: "require", module: takeValue() });
    else if (name === "-W") options.steps.push({ kind: "warnings" });
    else throw new Failure(`unrecognized option '${argument}' (see 'neap --help')`);
  }
  options.readsStdin = args[next] === "-";
  options.scriptIndex = args[next] === "--" ? next + 1 : next;
  return options;
}
