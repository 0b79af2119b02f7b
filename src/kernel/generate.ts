/** Generates the kernel for a float mode. */

import type { FloatMode } from "../value/modes.ts";
import { generateFor } from "../value/word.ts";
import { buildModule } from "../wasm/module.ts";
import { COMPILED_CODE_EXPORTS } from "./crossings.ts";
import { RUNTIME_EXPORTS } from "./exports.ts";
import { interpretCall } from "./interpreter/interpret.ts";
import { callNative, intrinsicEntry } from "./intrinsics/entry.ts";
import { INTRINSICS } from "./intrinsics/index.ts";
import { PREBUILT } from "./prebuilt.ts";
import { PLAIN, generateVariant, type Variant } from "./variant.ts";

export function generateKernel(mode: FloatMode, variant: Variant = PLAIN): Uint8Array<ArrayBuffer> {
  const intrinsics = Object.entries(INTRINSICS).map(([name, each]) => intrinsicEntry(name, each));
  const plan = {
    exports: [...Object.values(RUNTIME_EXPORTS), ...COMPILED_CODE_EXPORTS].map(
      ({ definition }) => definition,
    ),
    // Compiled code calls the same helpers as the interpreter.
    exportsAll: true,
    // A traced kernel joins a VM that is already running, and leaves its table alone.
    table: variant.traced ? [] : [interpretCall.definition, callNative.definition, ...intrinsics],
  };
  return generateFor(mode, () => generateVariant(variant, () => buildModule(plan)));
}

const modules = new Map<string, WebAssembly.Module>();

/** Compiled once, and shared by every VM that has this mode. */
export function kernelModule(mode: FloatMode, variant: Variant): WebAssembly.Module {
  const key = mode.name + (variant.traced ? " traced" : "") + (variant.profiled ? " profiled" : "");
  let module = modules.get(key);
  if (!module) {
    module = new WebAssembly.Module(PREBUILT[key]?.() ?? generateKernel(mode, variant));
    modules.set(key, module);
  }
  return module;
}
