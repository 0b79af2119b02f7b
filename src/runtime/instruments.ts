/** What the runtime asks of the profiler and of coverage, which are in `src/tools/`. A VM has neither until the host adds it. */

import type { KernelExports } from "../kernel/exports.ts";

export interface Sampler {
  /** The driver is about to run the kernel. Every Lua frame is in memory. */
  beforeKernel(): void;
  /** The same holds here. It may move `Meter.stopAt`. */
  atSafepoint(): void;
  /** The driver has left a run, which may only have paused. */
  afterRun(): void;
  /** See `host.timeCall`. */
  timeCall(frame: number, top: number, nativeStack: number): number;
}

export interface Counter {
  /** The counted kernel to run in place of the plain one, or of the traced one. */
  kernelFor(isTraced: boolean): KernelExports;
  /** A function has got its instructions. */
  noteLinked(): void;
  /** The driver has finished the instruction at `pc`, and the kernel will go on with the next. */
  noteFinished(pc: number): void;
}
