/**
 * V8 11 gives a function of more than 8,192 virtual registers a cruder register allocator, which
 * halves the interpreter's speed. A library cannot turn that off, so the usual modes must fit.
 */

import { expect, test } from "vitest";
import { generateStandardKernel as generateKernel } from "../../stdlib/vm.ts";
import { DEFAULT_MODE, parseMode } from "../../src/value/modes.ts";
import { Workspace } from "../support/cli.ts";

const COMPILE = 'new WebAssembly.Module(require("fs").readFileSync("kernel.wasm"))';
const FLAGS = ["--no-liftoff", "--no-wasm-lazy-compilation", "--trace-wasm-compilation-times"];

const workspace = new Workspace();

/** The interpreter is by far the largest function. */
function machineCodeSize(...flags: string[]): number {
  const { stdout } = workspace.run(process.execPath, [...FLAGS, ...flags, "-e", COMPILE]);
  return Math.max(...[...stdout.matchAll(/codesize (\d+)/g)].map(([, size]) => Number(size)));
}

// The second has the longest code for its floats.
test.runIf(parseInt(process.versions.v8) <= 11).each([DEFAULT_MODE, "exponent"])(
  "the interpreter of %s gets V8's best register allocator",
  (mode) => {
    workspace.write("kernel.wasm", generateKernel(parseMode(mode)));
    const best = machineCodeSize("--no-turbo-use-mid-tier-regalloc-for-huge-functions");
    expect(best).toBeGreaterThan(0);
    expect(machineCodeSize()).toBe(best);
  },
);
