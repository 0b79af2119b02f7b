/** Brings V8 to the same state before each timed run, whatever the mode. */

import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { standardKernels } from "../../stdlib/vm.ts";
import type { FloatMode } from "../value/modes.ts";

/** The process is idle if it uses less than a tenth of a processor during a nap. */
const NAP_MS = 2;
const IDLE_MICROSECONDS = 100 * NAP_MS;
const MOST_NAPS = 250;

/**
 * Left alone, V8 starts a kernel in baseline code and optimises it on another thread, so a short
 * script would measure that race. The compiled tier's modules still get V8's usual treatment.
 */
export function installKernel(mode: FloatMode, kernel: Uint8Array<ArrayBuffer>): void {
  // V8 11 gives a function above some size a cruder register allocator, which halves its speed.
  // The largest combinations' interpreters are above that size, and would be blamed for it.
  if (parseInt(process.versions.v8) <= 11) {
    setFlagsFromString("--no-turbo-use-mid-tier-regalloc-for-huge-functions");
  }
  setFlagsFromString("--no-liftoff");
  setFlagsFromString("--no-wasm-dynamic-tiering");
  setFlagsFromString("--no-wasm-lazy-compilation");
  standardKernels().install(mode, new WebAssembly.Module(kernel));
  setFlagsFromString("--liftoff");
  setFlagsFromString("--wasm-dynamic-tiering");
  setFlagsFromString("--wasm-lazy-compilation");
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
