/** Brings V8 to the same state before each timed run, whatever the mode. */

import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { SIDE_MODULES } from "../../stdlib/modules.wasm.ts";
import { standardKernels } from "../../stdlib/vm.ts";
import type { LuaVersion } from "../embed/types.ts";
import { KERNEL } from "../kernel/kernels.ts";
import type { FloatMode } from "../value/modes.ts";

/** The process is idle if it uses less than a tenth of a processor during a nap. */
const NAP_MS = 2;
const IDLE_MICROSECONDS = 100 * NAP_MS;
const MOST_NAPS = 250;

/** A mode's kernel, and then its side modules, by name. */
export type Modules = ReadonlyMap<string, Uint8Array<ArrayBuffer>>;

/** The default mode has all of these prebuilt, so another must not be charged for generating one in the middle of its run. */
export function generateModules(mode: FloatMode, version?: LuaVersion): Modules {
  const kernels = standardKernels(version);
  const kernel = kernels.generate(KERNEL, mode);
  // A side module is generated against the kernel's exports.
  kernels.install(KERNEL, mode, new WebAssembly.Module(kernel));
  const sides = Object.keys(SIDE_MODULES).map(
    (name) => [name, kernels.generate(name, mode)] as const,
  );
  return new Map([[KERNEL, kernel], ...sides]);
}

/**
 * Left alone, V8 starts a kernel in baseline code and optimises it on another thread, so a short
 * script would measure that race. Side modules and compiled code still get V8's usual treatment.
 */
function optimised(kernel: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  // V8 11 gives a function above some size a cruder register allocator, which halves its speed.
  // The largest combinations' interpreters are above that size, and would be blamed for it.
  if (parseInt(process.versions.v8) <= 11) {
    setFlagsFromString("--no-turbo-use-mid-tier-regalloc-for-huge-functions");
  }
  setFlagsFromString("--no-liftoff");
  setFlagsFromString("--no-wasm-dynamic-tiering");
  setFlagsFromString("--no-wasm-lazy-compilation");
  const module = new WebAssembly.Module(kernel);
  setFlagsFromString("--liftoff");
  setFlagsFromString("--wasm-dynamic-tiering");
  setFlagsFromString("--wasm-lazy-compilation");
  return module;
}

export function installModules(
  mode: FloatMode,
  version: LuaVersion | undefined,
  modules: Modules,
): void {
  for (const [name, bytes] of modules) {
    const module = name === KERNEL ? optimised(bytes) : new WebAssembly.Module(bytes);
    standardKernels(version).install(name, mode, module);
  }
}

let collectJsGarbage: (() => void) | undefined;

/** Collects V8's garbage, and waits until its threads have done sweeping, unmapping and compiling. */
export function settle(): void {
  if (!collectJsGarbage) {
    setFlagsFromString("--expose-gc");
    collectJsGarbage = runInNewContext("gc") as () => void;
  }
  collectJsGarbage();
  const neverSet = new Int32Array(new SharedArrayBuffer(4));
  for (let naps = 0; naps < MOST_NAPS; naps++) {
    const before = process.cpuUsage();
    Atomics.wait(neverSet, 0, 0, NAP_MS);
    const { user, system } = process.cpuUsage(before);
    if (user + system < IDLE_MICROSECONDS) return;
  }
}
