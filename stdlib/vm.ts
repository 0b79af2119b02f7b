/** A VM whose kernel has the standard libraries' Wasm. `openLibraries` then gives it their tables. */

import type { ByteString } from "../lang/bytes.ts";
import type { VersionName } from "../lang/syntax.ts";
import type { KernelLibrary } from "../src/kernel/generate.ts";
import { KERNEL, Kernels, type LibraryWasm } from "../src/kernel/kernels.ts";
import type { Native } from "../src/runtime/frames/native.ts";
import { Vm, type VmOptions } from "../src/runtime/vm.ts";
import type { FloatMode } from "../src/value/modes.ts";
import type { Streams, System } from "./host.ts";
import defer * as libraries from "./index.wasm.ts";
import { INTRINSIC_NAMES } from "./intrinsics.prebuilt.ts";
import { endLoan } from "./io/outlet.ts";
import type { LibraryState } from "./library.ts";
import defer * as modules from "./modules.wasm.ts";
import { versionNamed } from "./versions/index.ts";
import type { StandardVersion } from "./versions/version.ts";

function libraryFor({ wasm, ownIntrinsics = [] }: StandardVersion): LibraryWasm {
  let merged: KernelLibrary | undefined;
  const merge = ({ intrinsics, exports }: KernelLibrary, own?: KernelLibrary): KernelLibrary => ({
    intrinsics: { ...intrinsics, ...own?.intrinsics },
    exports: { ...exports, ...own?.exports },
  });
  return {
    intrinsicNames: [...INTRINSIC_NAMES, ...ownIntrinsics],
    inKernel: () => (merged ??= merge(libraries.STANDARD_LIBRARY, wasm?.())),
    sideModules: () => modules.SIDE_MODULES,
  };
}

const kernelsByVersion = new Map<VersionName, Kernels>();

export function standardKernels(name?: VersionName): Kernels {
  const version = versionNamed(name);
  if (!kernelsByVersion.has(version.name))
    kernelsByVersion.set(version.name, new Kernels(libraryFor(version), version));
  return kernelsByVersion.get(version.name) as Kernels;
}

export interface StandardVmOptions extends VmOptions {
  readonly version?: VersionName;
}

export class StandardVm extends Vm implements LibraryState {
  streams!: Streams;
  system: System | undefined;
  areWarningsOn: boolean;
  hasShownMetatables: boolean;
  builtins: Map<string, Native>;

  /** A copy of `original` has to be given streams of its own, by `reconnectLibraries`. */
  constructor(options: StandardVmOptions, original?: StandardVm) {
    super(options, standardKernels(options.version), original);
    this.system = original?.system;
    this.areWarningsOn = original?.areWarningsOn ?? false;
    this.hasShownMetatables = original?.hasShownMetatables ?? false;
    this.builtins = original?.builtins ?? new Map();
  }

  warn(message: ByteString): void {
    if (!this.areWarningsOn) return;
    this.streams.stderr.write(`Lua warning: ${message}\n`);
    this.streams.stderr.flush();
  }

  showOutput(): void {
    this.holdsOutput = false;
    this.streams.stdout.flushEarly?.();
    this.streams.stderr.flushEarly?.();
  }

  override comeToRest(): void {
    endLoan();
    super.comeToRest();
  }
}

export function generateStandardKernel(
  mode: FloatMode,
  version?: VersionName,
): Uint8Array<ArrayBuffer> {
  return standardKernels(version).generate(KERNEL, mode);
}
