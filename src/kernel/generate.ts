/** Generates the kernel for a float mode: the language itself, and the Wasm that a library hands it. */

import type { FloatMode } from "../value/modes.ts";
import { generateFor } from "../value/word.ts";
import type { Definition } from "../wasm/body.ts";
import { buildModule } from "../wasm/module.ts";
import { compileWasm } from "./compile-wasm.ts";
import { COMPILED_CODE_EXPORTS } from "./crossings.ts";
import { RUNTIME_EXPORTS } from "./exports.ts";
import { interpretCall } from "./interpreter/interpret.ts";
import { callNative, intrinsicEntry } from "./intrinsic-entry.ts";
import type { Intrinsic, Intrinsics } from "./intrinsic.ts";
import { PREBUILT } from "./prebuilt.ts";
import {
  CONTROL_NAMES,
  controlRoutine,
  Entry,
  intrinsicRoutine,
  isKernelCode,
  NATIVE_ROUTINE,
} from "./routines.ts";
import { generateVariant, PLAIN, type Variant } from "./variant.ts";

export interface KernelLibrary {
  /** By the name that the library gives to `pushBuiltin`. */
  readonly intrinsics: Intrinsics;
  /** What the library's TypeScript calls. */
  readonly exports: Readonly<Record<string, { readonly definition: Definition }>>;
}

export function kernelName(mode: FloatMode, { traced, profiled }: Variant): string {
  return mode.name + (traced ? " traced" : "") + (profiled ? " profiled" : "");
}

/** The kernels for one library, which all VMs share. */
export class Kernels {
  /** False on a platform that runs only the Wasm that it was deployed with. */
  readonly canCompile = PREBUILT.onlyOn === undefined;
  readonly intrinsicCount: number;
  private readonly routines = new Map<string, number>(
    CONTROL_NAMES.map((name) => [name, controlRoutine(name)]),
  );
  private readonly intrinsics = new Map<number, Intrinsic>();
  private readonly modules = new Map<string, WebAssembly.Module>();

  constructor(private readonly library: KernelLibrary) {
    Object.entries(library.intrinsics).forEach(([name, intrinsic], index) => {
      this.routines.set(name, intrinsicRoutine(index));
      this.intrinsics.set(intrinsicRoutine(index), intrinsic);
    });
    this.intrinsicCount = this.intrinsics.size;
    if (!isKernelCode(intrinsicRoutine(this.intrinsicCount)))
      throw new Error("KERNEL_CODE_SIZE is too small for so many intrinsics");
  }

  /** The entries of the function table that the kernel fills. Compiled functions come after. */
  get tableSize(): number {
    return Entry.firstIntrinsic + this.intrinsicCount;
  }

  /** The routine for the library function of this name, such as "math.floor". */
  routineOf(name: string): number {
    return this.routines.get(name) ?? NATIVE_ROUTINE;
  }

  intrinsicOf(routine: number): Intrinsic | undefined {
    return this.intrinsics.get(routine);
  }

  generate(mode: FloatMode, variant: Variant = PLAIN): Uint8Array<ArrayBuffer> {
    const { library } = this;
    const intrinsics = Object.entries(library.intrinsics).map(([name, each]) =>
      intrinsicEntry(name, each),
    );
    const plan = {
      exports: [
        ...Object.values(RUNTIME_EXPORTS),
        ...Object.values(library.exports),
        ...COMPILED_CODE_EXPORTS,
      ].map(({ definition }) => definition),
      // Compiled code calls the same helpers as the interpreter.
      exportsAll: true,
      // A traced kernel joins a VM that is already running, and leaves its table alone.
      table: variant.traced
        ? []
        : [...[interpretCall, callNative].map(({ definition }) => definition), ...intrinsics],
    };
    return generateFor(mode, () => generateVariant(variant, () => buildModule(plan)));
  }

  /** Compiled once for each mode and variant. */
  moduleFor(mode: FloatMode, variant: Variant): WebAssembly.Module {
    const name = kernelName(mode, variant);
    let module = this.modules.get(name);
    if (!module) {
      module = PREBUILT.kernels[name]?.() ?? this.compile(mode, variant);
      this.modules.set(name, module);
    }
    return module;
  }

  /** Has new VMs in this mode use a kernel that the caller has compiled, from `generate`'s bytes. */
  install(mode: FloatMode, module: WebAssembly.Module): void {
    this.modules.set(kernelName(mode, PLAIN), module);
  }

  private compile(mode: FloatMode, variant: Variant): WebAssembly.Module {
    if (this.canCompile) return compileWasm(this.generate(mode, variant));
    throw new Error(
      `the float mode '${mode.name}' has to compile WebAssembly, which ${PREBUILT.onlyOn} forbids: ` +
        "leave out the option 'floats'",
    );
  }
}
