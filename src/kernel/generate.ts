/** Generates Wasm for a version and a float mode: the kernel, which is the language and what a library hands it, and side modules. */

import type { FloatMode } from "../value/modes.ts";
import { generateFor } from "../value/word.ts";
import type { Definition } from "../wasm/body.ts";
import { buildModule, type ModulePlan } from "../wasm/module.ts";
import { COMPILED_CODE_EXPORTS } from "./crossings.ts";
import { RUNTIME_EXPORTS } from "./exports.ts";
import { interpretCall } from "./interpreter/interpret.ts";
import { enterNative, intrinsicEntry, noSideCall } from "./intrinsic-entry.ts";
import type { Intrinsics } from "./intrinsic.ts";
import { generateVariant, type Variant } from "./variant.ts";
import { generateVersion, type Version } from "./version.ts";

/** Functions for TypeScript to call. */
export type Exports = Readonly<Record<string, { readonly definition: Definition }>>;

export interface KernelLibrary {
  /** By the name that the library gives to `pushBuiltin`. */
  readonly intrinsics: Intrinsics;
  readonly exports: Exports;
}

const definitionsOf = (exports: Exports): Definition[] =>
  Object.values(exports).map(({ definition }) => definition);

/** What a module is generated for. */
export interface Target {
  readonly version: Version;
  readonly mode: FloatMode;
  readonly variant: Variant;
}

function build(plan: ModulePlan, { version, mode, variant }: Target): Uint8Array<ArrayBuffer> {
  return generateVersion(version, () =>
    generateFor(mode, () => generateVariant(variant, () => buildModule(plan))),
  );
}

export function generateKernel(library: KernelLibrary, target: Target): Uint8Array<ArrayBuffer> {
  const { isAlone } = target.variant;
  const intrinsics = Object.entries(library.intrinsics).map(([name, each]) =>
    intrinsicEntry(name, each),
  );
  const plan = {
    exports: [
      ...definitionsOf(RUNTIME_EXPORTS),
      ...definitionsOf(library.exports),
      ...(target.variant.counted ? [interpretCall.definition] : []),
      ...(isAlone ? [] : COMPILED_CODE_EXPORTS).map(({ definition }) => definition),
    ],
    // Compiled code and side modules call the same helpers as the interpreter.
    exportsAll: !isAlone,
    isNameless: isAlone,
    // These kernels join a VM that is already running, and leave its table alone.
    table:
      target.variant.traced || target.variant.counted
        ? []
        : [...definitionsOf({ interpretCall, enterNative, noSideCall }), ...intrinsics],
  };
  return build(plan, target);
}

/** It imports each function that `kernel` exports, going by its name. */
export function generateSideModule(
  exports: Exports,
  kernel: WebAssembly.Module,
  target: Target,
): Uint8Array<ArrayBuffer> {
  const offered = new Set(WebAssembly.Module.exports(kernel).map(({ name }) => name));
  const imports = ({ name }: Definition): boolean => offered.has(name);
  return build({ exports: definitionsOf(exports), imports }, target);
}
