/** A Wasm memory, and the kernel instantiated over it. Making these is most of opening a VM, so a closed VM's are reused. */

import { PageTables } from "../heap/pages.ts";
import { STATICS_END } from "../heap/statics.ts";
import type { KernelExports } from "../kernel/exports.ts";
import { KERNEL, type Kernels } from "../kernel/kernels.ts";
import { Entry } from "../kernel/routines.ts";
import { Memory, type Range } from "../value/memory.ts";
import type { FloatMode } from "../value/modes.ts";
import { IMPORTS } from "../wasm/module.ts";
import { type ImportsHost, kernelImportsFor } from "./kernel-imports.ts";

/** How many instances of closed VMs are kept, and the most memory that each may have. The fuzzers raise the count. */
export const SPARES = { count: 2, bytes: 24 << 20 };
const spares: KernelInstance[] = [];
/**
 * The last instance that was too large to keep is still reused, until the JS engine frees it. It is in a list that
 * can be emptied, since a weak reference holds on to its target until the current job ends.
 */
let largeSpare: WeakRef<KernelInstance[]> | undefined;
/** A spare is passed over if its memory is more than this many times what the VM needs. That allows for one growth. */
const MAX_EXCESS = 5;

export class KernelInstance {
  /** The VM that the kernel's imports answer to. */
  vm!: ImportsHost;
  readonly memory: Memory;
  readonly pageTables = new PageTables();
  readonly table: WebAssembly.Table;
  readonly kernel: KernelExports;
  /** What compiled code imports. */
  readonly exports: WebAssembly.ModuleImports;
  private stale: readonly Range[] = [];
  private traced: KernelExports | undefined;
  private readonly sideModules: Record<string, object> = {};
  readonly imports: WebAssembly.ModuleImports;

  private constructor(
    private readonly kernels: Kernels,
    private readonly mode: FloatMode,
    private readonly profiled: boolean,
    bytes: number,
  ) {
    // This comes first, since it explains an engine that cannot run the kernel.
    kernels.moduleFor(KERNEL, mode, { traced: false, profiled });
    this.memory = new Memory(mode, bytes);
    this.table = new WebAssembly.Table({ element: "anyfunc", initial: kernels.tableSize });
    this.imports = { ...kernelImportsFor(this), memory: this.memory.wasm, table: this.table };
    this.kernel = this.instantiate(KERNEL, this.imports) as KernelExports;
    this.exports = Object.create(this.kernel, { memory: { value: this.memory.wasm } });
  }

  /** An instance with at least `bytes` of memory, whose statics are zero. The caller has to call `eraseAllBut`. */
  static obtain(
    kernels: Kernels,
    mode: FloatMode,
    profiled: boolean,
    bytes: number,
  ): KernelInstance {
    const takeFrom = (list: KernelInstance[]): KernelInstance | undefined => {
      const index = list.findLastIndex(
        (each) =>
          each.kernels === kernels &&
          each.mode.name === mode.name &&
          each.profiled === profiled &&
          each.memory.size <= Math.max(SPARES.bytes, MAX_EXCESS * bytes),
      );
      return index < 0 ? undefined : list.splice(index, 1)[0];
    };
    const spare = takeFrom(largeSpare?.deref() ?? []) ?? takeFrom(spares);
    if (!spare || (spare.memory.size < bytes && !spare.memory.growTo(bytes)))
      return new KernelInstance(kernels, mode, profiled, bytes);
    spare.memory.u8.fill(0, 0, STATICS_END);
    return spare;
  }

  get tracedKernel(): KernelExports {
    return (this.traced ??= this.instantiate(KERNEL, this.imports, true) as KernelExports);
  }

  /** The exports of a module that shares the kernel's memory, and may call its functions. */
  sideModule(name: string): object {
    return (this.sideModules[name] ??= this.loadSideModule(name));
  }

  private loadSideModule(name: string): object {
    const exports = this.instantiate(name, { ...this.imports, ...this.kernel });
    if ("sideCall" in exports) this.table.set(Entry.sideCall, exports.sideCall);
    return exports;
  }

  /**
   * Erases what the last VM wrote, since the host can see a whole memory through a shared array.
   * It leaves out the ranges that are about to be overwritten, which are in order.
   */
  eraseAllBut(overwritten: readonly Range[]): void {
    const { u8, shadow } = this.memory;
    const erase = (start: number, end: number): void => {
      if (start < end) u8.fill(0, start, end);
      if (start < end && shadow) u8.fill(0, start + shadow, end + shadow);
    };
    let next = 0;
    for (const [first, end] of this.stale) {
      let start = first;
      for (; next < overwritten.length && overwritten[next][0] < end; next++) {
        erase(start, overwritten[next][0]);
        start = Math.max(start, overwritten[next][1]);
        if (start > end) break;
      }
      erase(start, end);
    }
    this.stale = [];
  }

  /** Its VM, which has written to these ranges, must not use it again. They are in order. */
  release(written: readonly Range[]): void {
    const { memory, table } = this;
    this.stale = written;
    // Growing by nothing detaches the typed arrays that the host was given.
    if (memory.isLent && !memory.growTo(memory.size)) return;
    memory.isLent = false;
    for (let entry = this.kernels.tableSize; entry < table.length; entry++) table.set(entry, null);
    this.pageTables.clear(this.vm.allocator.pages.end);
    this.vm = undefined as never;
    if (memory.size > SPARES.bytes) {
      largeSpare?.deref()?.pop();
      largeSpare = new WeakRef([this]);
    } else if (spares.push(this) > SPARES.count) spares.shift();
  }

  private instantiate(name: string, imports: WebAssembly.ModuleImports, traced = false): object {
    const module = this.kernels.moduleFor(name, this.mode, { traced, profiled: this.profiled });
    return new WebAssembly.Instance(module, { [IMPORTS]: imports }).exports;
  }
}
