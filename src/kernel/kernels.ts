/** The Wasm modules for one library and one version of Lua, which all VMs share. Each is prebuilt, or else generated at its first use. */

import type { FloatMode } from "../value/modes.ts";
import { compileWasm } from "./compile-wasm.ts";
import type { Exports, KernelLibrary } from "./generate.ts";
import defer * as generator from "./generate.ts";
import type { Intrinsic } from "./intrinsic.ts";
import { PREBUILT } from "./prebuilt.ts";
import {
  CONTROL_NAMES,
  controlRoutine,
  Entry,
  intrinsicRoutine,
  isKernelCode,
  NATIVE_ROUTINE,
} from "./routines.ts";
import { PLAIN, type Variant } from "./variant.ts";
import type { Version } from "./version.ts";

/** The name of the kernel, among those of side modules. */
export const KERNEL = "kernel";

/** Moved windows make thousands of modes, and a host may try them all. */
const MAX_MODULES = 256;

/** A library's generators come by functions, so that they need not be loaded until code is generated. */
export interface LibraryWasm {
  readonly intrinsicNames: readonly string[];
  readonly inKernel: () => KernelLibrary;
  readonly sideModules: () => Readonly<Record<string, Exports>>;
}

export class Kernels {
  /** False on a platform that runs only the Wasm that it was deployed with. */
  readonly canCompile = PREBUILT.refusal === undefined;
  readonly intrinsicCount: number;
  private readonly routines = new Map<string, number>(
    CONTROL_NAMES.map((name) => [name, controlRoutine(name)]),
  );
  private readonly intrinsicNames = new Map<number, string>();
  private readonly modules = new Map<string, WebAssembly.Module>();

  constructor(
    private readonly library: LibraryWasm,
    readonly version: Version,
  ) {
    library.intrinsicNames.forEach((name, index) => {
      this.routines.set(name, intrinsicRoutine(index));
      this.intrinsicNames.set(intrinsicRoutine(index), name);
    });
    this.intrinsicCount = this.intrinsicNames.size;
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

  intrinsicName(routine: number): string | undefined {
    return this.intrinsicNames.get(routine);
  }

  intrinsicOf(routine: number): Intrinsic | undefined {
    const name = this.intrinsicNames.get(routine);
    return name === undefined ? undefined : this.library.inKernel().intrinsics[name];
  }

  /** The kernel, or the side module of this name. */
  generate(name: string, mode: FloatMode, variant: Variant = PLAIN): Uint8Array<ArrayBuffer> {
    const { library, version } = this;
    const target = { version, mode, variant };
    if (name === KERNEL) return generator.generateKernel(library.inKernel(), target);
    const kernel = this.moduleFor(KERNEL, mode, variant);
    return generator.generateSideModule(library.sideModules()[name], kernel, target);
  }

  binaryName(name: string, mode: FloatMode, { traced, profiled, counted }: Variant): string {
    return `${name} ${this.version.name} ${mode.name}${traced ? " traced" : ""}${profiled ? " profiled" : ""}${counted ? " counted" : ""}`;
  }

  /** Compiled once for each mode and variant. */
  moduleFor(name: string, mode: FloatMode, variant: Variant): WebAssembly.Module {
    const key = this.binaryName(name, mode, variant);
    let module = this.modules.get(key);
    if (!module) {
      module = PREBUILT.modules[key]?.() ?? this.compile(name, mode, variant);
      if (this.modules.size >= MAX_MODULES) this.modules.delete([...this.modules.keys()][0]);
      this.modules.set(key, module);
    }
    return module;
  }

  /** Why there can be no kernel for debug hooks, if that is so. */
  refusalToTrace(mode: FloatMode): string | undefined {
    const key = this.binaryName(KERNEL, mode, { ...PLAIN, traced: true });
    return key in PREBUILT.modules ? undefined : PREBUILT.refusal;
  }

  /** Has new VMs in this mode use a module that the caller has compiled, from `generate`'s bytes. */
  install(name: string, mode: FloatMode, module: WebAssembly.Module): void {
    this.modules.set(this.binaryName(name, mode, PLAIN), module);
  }

  private compile(name: string, mode: FloatMode, variant: Variant): WebAssembly.Module {
    if (this.canCompile) return compileWasm(this.generate(name, mode, variant));
    const isPrebuilt = Object.keys(PREBUILT.modules).some((key) => key.includes(this.version.name));
    const lacking = isPrebuilt ? `the float mode '${mode.name}'` : `Lua ${this.version.name}`;
    throw new Error(`${lacking} ${PREBUILT.refusal}`);
  }
}
