import type { Allocator } from "../heap/allocator.ts";
import type { KernelExports } from "../kernel/exports.ts";
import type { Version } from "../kernel/version.ts";
import type { Memory } from "../value/memory.ts";
import type { FloatMode } from "../value/modes.ts";
import type { Meter } from "./limits/meter.ts";

/**
 * What nearly every part of the runtime needs of its VM. A part that needs more says so in an
 * interface of its own that extends this. `Vm` satisfies them all, and no part imports it.
 */
export interface VmCore {
  readonly version: Version;
  readonly mode: FloatMode;
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly kernel: KernelExports;
  readonly meter: Meter;
}
