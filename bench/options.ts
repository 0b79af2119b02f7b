/** The benchmark runner's command line. */
import { accessSync, constants } from "node:fs";
import { dirname } from "node:path";
import { parseArgs } from "node:util";
import { allEngines, type Engine, isPresent, REFERENCE } from "./engines.ts";
import { librariesIn, requireCheckout } from "./libraries.ts";
import { peakResidentBytes } from "./process.ts";
import { type Program, PROGRAMS } from "./programs.ts";

const DEFAULT_RUNS = 3;

export const HELP = `Usage: npm run bench -- [options]

Times the programs in bench/ as whole processes, and compares each engine's speed with lua5.4's
(or, without lua5.4, with the first engine's).

  --engines a,b      default: all that are present of neap, neap-library, neap-interpreter,
                     lua5.4, luajit, luajit-joff, wasmoon, wasmoon-best, fengari. Other versions of
                     Lua run only if named: neap-5.1, lua5.1, neap-5.5, lua5.5
  --baseline DIR     add the engine baseline, which is neap-library in another built checkout
  --warm             time each program's third run in one VM, and not its whole process
  --libraries DIR    time other people's libraries instead, from checkouts in DIR/<name>; they
                     are listed in bench/libraries/index.json
  --only a,b         programs, or the groups float, general and objects
  --runs N           runs of each program under each engine (default ${DEFAULT_RUNS}; fengari gets one)
  --size small|full  about 40 ms or 1.2 s under lua5.4 (default full)
  --floats MODE      neap's float mode
  --memory           also measure peak resident memory (Linux only)
  --json FILE        also write every run's figures to FILE
  --markdown         print the tables as Markdown
  --update-expected  regenerate bench/expected.json with lua5.4, and time nothing
  --help             show this text

Exits with 1 if neap fails or prints the wrong output.`;

export interface Options {
  /** The base of the ratios comes first. */
  readonly engines: readonly Engine[];
  readonly programs: readonly Program[];
  readonly runs: number;
  readonly size: "small" | "full";
  readonly floats?: string;
  readonly warm: boolean;
  readonly memory: boolean;
  readonly json?: string;
  readonly markdown: boolean;
}

export type Request =
  | { readonly action: "help" | "update-expected" }
  | { readonly action: "measure"; readonly options: Options };

function parseNames(list: string, kind: string, known: readonly string[]): string[] {
  const names = [...new Set(list.split(","))];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new Error(`unknown ${kind} '${unknown}' (known: ${known.join(", ")})`);
  }
  return names;
}

function namedEngines(list: string, engines: readonly Engine[]): Engine[] {
  const known = engines.map((engine) => engine.name);
  return parseNames(list, "engine", known).map((name) => {
    const engine = engines[known.indexOf(name)];
    if (!isPresent(engine)) {
      throw new Error(`cannot run ${name}: ${engine.needsFile ?? engine.command[0]} is missing`);
    }
    return engine;
  });
}

function chooseEngines(list: string | undefined, engines: readonly Engine[]): Engine[] {
  const chosen =
    list === undefined
      ? engines.filter((engine) => !engine.isOptional && isPresent(engine))
      : namedEngines(list, engines);
  if (chosen.length === 0) throw new Error("no engine is present; run npm run build");
  if (!chosen.includes(REFERENCE)) return chosen;
  return [REFERENCE, ...chosen.filter((engine) => engine !== REFERENCE)];
}

function choosePrograms(
  list: string | undefined,
  programs: readonly Program[],
): readonly Program[] {
  if (list === undefined) return programs;
  const known = [
    ...new Set(programs.map(({ group }) => group)),
    ...programs.map(({ name }) => name),
  ];
  const names = parseNames(list, "program", known);
  return programs.filter(({ name, group }) => names.includes(name) || names.includes(group));
}

export function parseCommandLine(args: string[]): Request {
  const { values } = parseArgs({
    args,
    options: {
      engines: { type: "string" },
      baseline: { type: "string" },
      warm: { type: "boolean", default: false },
      libraries: { type: "string" },
      only: { type: "string" },
      runs: { type: "string", default: String(DEFAULT_RUNS) },
      size: { type: "string", default: "full" },
      floats: { type: "string" },
      memory: { type: "boolean", default: false },
      json: { type: "string" },
      markdown: { type: "boolean", default: false },
      "update-expected": { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return { action: "help" };
  if (values["update-expected"]) return { action: "update-expected" };

  const { size, floats, warm, memory, json, markdown } = values;
  const runs = Number(values.runs);
  if (!Number.isInteger(runs) || runs < 1) {
    throw new Error(`--runs takes a whole number from 1, not '${values.runs}'`);
  }
  if (size !== "small" && size !== "full") {
    throw new Error(`--size takes small or full, not '${size}'`);
  }
  if (memory && peakResidentBytes(process.pid) === undefined) {
    throw new Error("--memory needs Linux's /proc");
  }
  // A bad path should be found now, not after minutes of measuring.
  if (json !== undefined) accessSync(dirname(json), constants.W_OK);

  const programs = choosePrograms(
    values.only,
    values.libraries === undefined ? PROGRAMS : librariesIn(values.libraries),
  );
  programs.forEach(requireCheckout);
  const engines = chooseEngines(values.engines, allEngines(floats, values.baseline));
  return {
    action: "measure",
    options: { engines, programs, runs, size, floats, warm, memory, json, markdown },
  };
}
