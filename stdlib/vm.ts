/** A VM whose kernel has the standard libraries' Wasm. `openLibraries` then gives it their tables. */

import { Kernels } from "../src/kernel/generate.ts";
import { Vm, type VmOptions } from "../src/runtime/vm.ts";
import type { FloatMode } from "../src/value/modes.ts";
import { STANDARD_LIBRARY } from "./index.wasm.ts";

export const STANDARD_KERNELS = new Kernels(STANDARD_LIBRARY);

export class StandardVm extends Vm {
  constructor(options: VmOptions) {
    super(options, STANDARD_KERNELS);
  }
}

export function generateStandardKernel(mode: FloatMode): Uint8Array<ArrayBuffer> {
  return STANDARD_KERNELS.generate(mode);
}
