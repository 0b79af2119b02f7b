/** The command behind `npm run fuzz`. */

import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { fuzzPrograms } from "./differential.ts";
import { fuzzShortages, shortProgram } from "./exhaustion.ts";
import { Tally, type Finding } from "./finding.ts";
import { HostFuzzer } from "./host/index.ts";
import { fuzzJobForgeries, fuzzJobTransfers } from "./jobs.ts";
import { fuzzParser, mutatedInput } from "./mutation.ts";
import { oracleOf } from "./oracle.ts";
import { fuzzParsers } from "./parsers.ts";
import { fuzzForgeries, fuzzTransfers } from "./snapshots.ts";
import { SPARES } from "../../src/runtime/kernel-instance.ts";
import { LOSSLESS_MODES, planFor } from "./plan.ts";
import { generateProgram } from "./programs/generate.ts";
import { TARGETS, TARGET_NAMES, type TargetName } from "./targets.ts";
import { VERSION_NAMES } from "../../stdlib/versions/index.ts";

const LIBRARY = "dist/node.js";
const VERSIONED: Kind[] = ["programs", "transfers", "pattern", "format", "numeral"];
const USAGE = `usage: npm run fuzz -- [options]

  --kind KIND       programs, shortages, transfers, forgeries, parsers, host, inputs, all (the default),
                    or one kind of input: ${TARGET_NAMES.join(", ")}
  --lua VERSION     the version of Lua, which only these kinds take:
                    ${VERSIONED.join(", ")}
  --seed N          the first seed; by default a random one
  --count N         stop after N seeds of each kind
  --duration S      stop after S seconds; 60 if there is no --count
  --compiled N      the percentage of programs that also run compiled (100)
  --modes A,B       these float modes only
  --findings N      stop after N findings (5)
  --library FILE    the build that the kind host tries (${LIBRARY})
  --no-oracle       do not compare with C Lua
  --print           print what the seed generates, and check nothing`;

type Kind = "programs" | "shortages" | "transfers" | "forgeries" | "parsers" | "host" | TargetName;
const KINDS: Kind[] = [
  "programs",
  "shortages",
  "transfers",
  "forgeries",
  "parsers",
  "host",
  ...TARGET_NAMES,
];
const BATCH: Partial<Record<Kind, number>> = {
  programs: 200,
  shortages: 3,
  transfers: 100,
  host: 250,
};
const INPUT_BATCH = 2000;
const PROGRESS_MS = 30_000;
/** A later one complains on stderr about a flag that it no longer has. */
const LAST_KNOWN_V8 = 11;

function fail(message: string): never {
  console.error(`fuzz: ${message}\n\n${USAGE}`);
  process.exit(2);
}

function readOptions() {
  const [text, flag] = [{ type: "string" }, { type: "boolean" }] as const;
  const numbers = { seed: text, count: text, duration: text, compiled: text, findings: text };
  const others = {
    kind: text,
    lua: text,
    modes: text,
    library: text,
    "no-oracle": flag,
    print: flag,
    help: flag,
  };
  try {
    return parseArgs({ options: { ...numbers, ...others } }).values;
  } catch (error) {
    return fail((error as Error).message);
  }
}

const options = readOptions();

function numberOption(name: keyof typeof options, fallback: number): number {
  const given = options[name];
  if (given === undefined) return fallback;
  return /^\d+$/.test(`${given}`) ? Number(given) : fail(`--${name} takes a whole number`);
}

function kindsOf(kind = "all"): Kind[] {
  if (version && kind === "all") return VERSIONED;
  if (version && kind === "inputs") return TARGET_NAMES.filter((name) => VERSIONED.includes(name));
  if (version && !VERSIONED.includes(kind as Kind))
    fail(`--lua does not go with the kind '${kind}'`);
  if (kind === "all") return KINDS;
  if (kind === "inputs") return TARGET_NAMES;
  return KINDS.includes(kind as Kind) ? [kind as Kind] : fail(`unknown kind '${kind}'`);
}

function prepareForManyVms(): void {
  // A new memory costs more than a program does, so two are kept for each float mode.
  SPARES.count = 2 * LOSSLESS_MODES.length;
  // V8 discards optimised code when a VM that it mentions dies, and would spend half the time on making it again.
  setFlagsFromString("--no-turbo-inlining");
  if (parseInt(process.versions.v8) <= LAST_KNOWN_V8)
    setFlagsFromString("--interrupt-budget=700000");
}

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return Math.round((user + system) / 1e6);
}

async function loadHostFuzzer(): Promise<HostFuzzer> {
  const path = resolve(options.library ?? LIBRARY);
  const library = await import(pathToFileURL(path).href).catch((error: Error) =>
    fail(`cannot load ${path}: ${error.message}`),
  );
  return library.Lua ? new HostFuzzer(library) : fail(`${path} does not export Lua`);
}

async function* both(
  first: Iterable<Finding>,
  second: AsyncIterable<Finding>,
): AsyncGenerator<Finding> {
  yield* first;
  yield* second;
}

async function fuzz(kinds: Kind[], firstSeed: number, hasOracle: boolean): Promise<number> {
  const host = kinds.includes("host") ? await loadHostFuzzer() : undefined;
  const count = numberOption("count", Infinity);
  const started = performance.now();
  const deadline = started + 1000 * numberOption("duration", count === Infinity ? 60 : Infinity);
  const maxFindings = numberOption("findings", 5);
  const tally = new Tally();
  const done = new Map(kinds.map((kind) => [kind, 0]));
  let [found, lastProgress] = [0, started];

  const runBatch = (kind: Kind, before: number): Iterable<Finding> | AsyncIterable<Finding> => {
    const length = Math.min(BATCH[kind] ?? INPUT_BATCH, count - before);
    const seeds = Array.from({ length }, (_, index) => firstSeed + before + index);
    done.set(kind, before + length);
    if (kind === "programs") return fuzzPrograms(seeds, { ...planOptions, hasOracle }, tally);
    if (kind === "shortages") return fuzzShortages(seeds, planOptions, tally);
    if (kind === "transfers")
      return both(
        fuzzTransfers(seeds, planOptions, tally),
        fuzzJobTransfers(seeds, planOptions, tally),
      );
    if (kind === "forgeries")
      return both(fuzzForgeries(seeds, tally), fuzzJobForgeries(seeds, tally));
    if (kind === "parsers") return fuzzParsers(seeds, tally);
    if (kind === "host") return host!.fuzz(seeds, tally);
    return fuzzParser(kind, seeds, hasOracle, tally, version);
  };
  const goesOn = (): boolean => found < maxFindings && performance.now() < deadline;

  while (goesOn() && Math.min(...done.values()) < count) {
    for (const [kind, before] of done) {
      if (before === count || !goesOn()) continue;
      for await (const { seed, title, explain } of runBatch(kind, before)) {
        console.log(`\nseed ${seed}: ${title}`);
        console.log(explain());
        if (++found === maxFindings) break;
      }
    }
    if (performance.now() - lastProgress < PROGRESS_MS) continue;
    lastProgress = performance.now();
    const counts = [...done].map(([kind, count]) => `${count} ${kind}`).join(", ");
    console.log(`${counts} in ${processorSeconds()} s of processor time`);
  }
  const seconds = Math.round((performance.now() - started) / 1000);
  console.log(`\n${tally}\n${found} findings in ${seconds} s, from seed ${firstSeed}`);
  return found;
}

const version = VERSION_NAMES.find((name) => name === options.lua);
if (options.lua !== version) fail(`--lua takes one of ${VERSION_NAMES.join(", ")}`);
const planOptions = {
  version,
  compiledPercent: numberOption("compiled", 100),
  modes: options.modes?.split(","),
};
const kinds = kindsOf(options.kind);
const firstSeed = numberOption("seed", Math.floor(Math.random() * 1e9));
if (options.help) console.log(USAGE);
else if (options.print) {
  const [kind] = kinds;
  if (kind === "programs" || kind === "transfers")
    console.log(generateProgram(firstSeed, planFor(firstSeed, planOptions).turns, version));
  else if (kind === "shortages") console.log(shortProgram(firstSeed));
  else if (kind === "host") console.log(await (await loadHostFuzzer()).print(firstSeed));
  else if (kind === "forgeries") fail("a forged snapshot is not text");
  else
    console.log(
      JSON.stringify(mutatedInput(firstSeed, TARGETS[kind === "parsers" ? "source" : kind])),
    );
} else {
  const hasOracle = !options["no-oracle"] && options.kind !== "host";
  if (hasOracle && spawnSync(oracleOf(version), ["-v"]).error)
    fail(`${oracleOf(version)} is not installed; install it, or pass --no-oracle`);
  prepareForManyVms();
  process.exitCode = (await fuzz(kinds, firstSeed, hasOracle)) === 0 ? 0 : 1;
}
