/** The Lua implementations that the benchmarks compare, and how to start each. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Program } from "./programs.ts";

export interface Engine {
  readonly name: string;
  /** The executable and its options. A script and its size follow. */
  readonly command: readonly string[];
  /** A file without which the engine cannot start. Other engines are looked for on the PATH. */
  readonly needsFile?: string;
  readonly lacksInt64?: boolean;
  /** It cannot read a library's files. */
  readonly lacksFiles?: boolean;
  /** It runs only if `--engines` names it. */
  readonly isOptional?: boolean;
  /** A cap on the runs of each program, for an engine too slow to repeat. */
  readonly maxRuns?: number;
}

/** The engine whose output is right by definition, and the base of the ratios when it runs. */
export const REFERENCE: Engine = { name: "lua5.4", command: ["lua5.4"] };

const NODE = process.execPath;
const NEAP = resolve("dist/neap.cjs");
const launcher = (name: string, root = "."): string => resolve(root, `bench/launchers/${name}.js`);
const WASMOON = launcher("wasmoon");

export function allEngines(floatMode?: string, baseline?: string): Engine[] {
  const floats = floatMode === undefined ? [] : ["--floats", floatMode];
  const neap = [NODE, NEAP, ...floats];
  const library = (name: string, root: string): Engine => ({
    name,
    command: [NODE, launcher("neap", root), ...floats],
    needsFile: resolve(root, "dist"),
  });
  return [
    ...(baseline === undefined ? [] : [library("baseline", baseline)]),
    { name: "neap", command: neap, needsFile: NEAP },
    library("neap-library", "."),
    { name: "neap-interpreter", command: [...neap, "--tier", "interpreter"], needsFile: NEAP },
    REFERENCE,
    ...["5.1", "5.5"].flatMap((version) => {
      const traits = { isOptional: true, lacksInt64: version === "5.1" };
      return [
        {
          name: `neap-${version}`,
          command: [...neap, "--lua", version],
          needsFile: NEAP,
          ...traits,
        },
        { name: `lua${version}`, command: [`lua${version}`], ...traits },
      ];
    }),
    { name: "luajit", command: ["luajit"], lacksInt64: true },
    { name: "luajit-joff", command: ["luajit", "-joff"], lacksInt64: true },
    { name: "wasmoon", command: [NODE, WASMOON], needsFile: "node_modules/wasmoon" },
    {
      name: "wasmoon-best",
      command: [NODE, "--no-liftoff", WASMOON],
      needsFile: "node_modules/wasmoon",
    },
    {
      name: "fengari",
      command: [NODE, launcher("fengari")],
      needsFile: "node_modules/fengari",
      lacksInt64: true,
      lacksFiles: true,
      maxRuns: 1,
    },
  ];
}

export function isPresent(engine: Engine): boolean {
  if (engine.needsFile !== undefined) return existsSync(engine.needsFile);
  return spawnSync(engine.command[0], ["-v"], { stdio: "ignore" }).status === 0;
}

export function commandFor(engine: Engine, program: Program, size?: number): string[] {
  return [...engine.command, resolve(program.file), ...(size === undefined ? [] : [`${size}`])];
}
