/** The Lua implementations that the benchmarks compare, and how to start each. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import type { Program } from "./programs.ts";

export interface Engine {
  readonly name: string;
  /** The executable and its options. A script and its size follow. */
  readonly command: readonly string[];
  /** A file without which the engine cannot start. Other engines are looked for on the PATH. */
  readonly needsFile?: string;
  readonly lacksInt64?: boolean;
  /** A cap on the runs of each program, for an engine too slow to repeat. */
  readonly maxRuns?: number;
}

/** The engine whose output is right by definition, and the base of the ratios when it runs. */
export const REFERENCE: Engine = { name: "lua5.4", command: ["lua5.4"] };

const NODE = process.execPath;
const NEAP = "dist/neap.cjs";
const WASMOON = "bench/launchers/wasmoon.js";

export function allEngines(floatMode?: string): Engine[] {
  const neap = [NODE, NEAP, ...(floatMode === undefined ? [] : ["--floats", floatMode])];
  return [
    { name: "neap", command: neap, needsFile: NEAP },
    { name: "neap-interpreter", command: [...neap, "--tier", "interpreter"], needsFile: NEAP },
    REFERENCE,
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
      command: [NODE, "bench/launchers/fengari.js"],
      needsFile: "node_modules/fengari",
      lacksInt64: true,
      maxRuns: 1,
    },
  ];
}

export function isPresent(engine: Engine): boolean {
  if (engine.needsFile !== undefined) return existsSync(engine.needsFile);
  return spawnSync(engine.command[0], ["-v"], { stdio: "ignore" }).status === 0;
}

export function commandFor(engine: Engine, program: Program, size: number): string[] {
  return [...engine.command, program.file, String(size)];
}
