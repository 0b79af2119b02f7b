/** A VM's compiled functions: their entries in the function table, and the memory that they take. */

import type { Allocator } from "../heap/allocator.ts";
import { Routine } from "../heap/objects.ts";
import { StateIndex } from "../heap/statics.ts";
import type { KernelExports } from "../kernel/exports.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import type { Memory } from "../value/memory.ts";
import { IMPORTS } from "../wasm/module.ts";
import type { History } from "./history.ts";
import type { Translation } from "./translate.ts";
import { importName } from "./unit.ts";

export const MAX_CODE_BYTES = 16 << 20;
/** What V8 holds for a module, roughly: a fixed part, and machine code for each byte of Wasm. */
const [MODULE_OVERHEAD, EXPANSION] = [8 << 10, 6];

const footprintOf = (bytes: number): number => MODULE_OVERHEAD + EXPANSION * bytes;

interface Host {
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly kernel: KernelExports;
  readonly kernels: { readonly tableSize: number };
}

/** A module stays in memory while it is in the table, or while another that imports it does. */
interface Module {
  readonly bytes: number;
  readonly imported: readonly Module[];
  users: number;
}

export class InstalledCode {
  /** By entry. */
  private readonly modules: (Module | undefined)[] = [];
  functionsCompiled = 0;
  codeBytes = 0;
  private readonly freeEntries: number[] = [];
  private imports: WebAssembly.ModuleImports | undefined;

  constructor(
    private readonly host: Host,
    private readonly table: WebAssembly.Table,
  ) {}

  get isFull(): boolean {
    return this.codeBytes >= MAX_CODE_BYTES;
  }

  /** Returns false near the memory limit, where the script has the better use for what is left. */
  install(loaded: LoadedFunction, history: History, translation: Translation): boolean {
    const { memory, allocator } = this.host;
    const { routine } = loaded;
    const footprint = footprintOf(translation.bytes.length);
    if (!allocator.hasRoomFor(4 * footprint + allocator.externalBytes)) return false;
    const entry = this.instantiate(translation);
    const imported = translation.callees.flatMap(
      (callee) => this.modules[memory.get(callee, Routine.entry)] ?? [],
    );
    for (const each of imported) each.users++;
    if (history.entry !== 0) this.discard(loaded, history);
    history.entry = entry;
    this.modules[history.entry] = { bytes: translation.bytes.length, imported, users: 1 };
    history.subjects = translation.subjects;
    history.inlined = translation.inlined;
    history.forgone = translation.forgone;
    loaded.compiledReferences = translation.references;
    const frameEnd = Math.max(translation.frameEnd, memory.get(routine, Routine.frameEnd));
    memory.set(routine, Routine.entry, history.entry);
    memory.set(routine, Routine.frameEnd, frameEnd);
    allocator.addExternal(footprint);
    if (memory.i32[StateIndex.isMarking] !== 0) this.host.kernel.rescan(routine);
    memory.set(routine, Routine.stamp, ++this.functionsCompiled);
    this.codeBytes += translation.bytes.length;
    return true;
  }

  /** Calls that are in the code go on in it. None is left by the next collection. */
  discard(loaded: LoadedFunction, history: History): void {
    this.host.memory.set(loaded.routine, Routine.entry, 0);
    this.host.memory.set(loaded.routine, Routine.stamp, 0);
    this.table.set(history.entry, null);
    this.freeEntries.push(history.entry);
    this.release(this.modules[history.entry] as Module);
    this.modules[history.entry] = undefined;
    loaded.compiledReferences = [];
    history.entry = 0;
  }

  private release(first: Module): void {
    const released = [first];
    for (const module of released) {
      if (--module.users > 0) continue;
      this.host.allocator.addExternal(-footprintOf(module.bytes));
      this.codeBytes -= module.bytes;
      released.push(...module.imported);
    }
  }

  /** Returns its entry in the table. */
  private instantiate({ bytes, name, callees }: Translation): number {
    const { kernel, memory } = this.host;
    this.imports ??= { ...kernel, memory: memory.wasm };
    const imports = Object.create(this.imports);
    for (const callee of callees)
      imports[importName(callee)] = this.table.get(memory.get(callee, Routine.entry));
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), {
      [IMPORTS]: imports,
    });
    if (this.freeEntries.length === 0) {
      const extra = this.table.length - this.host.kernels.tableSize + 16;
      const first = this.table.grow(extra);
      for (let entry = first + extra - 1; entry >= first; entry--) this.freeEntries.push(entry);
    }
    const entry = this.freeEntries.pop() as number;
    this.table.set(entry, exports[name]);
    return entry;
  }
}
