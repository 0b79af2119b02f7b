/** A VM's compiled functions: their entries in the function table, and the memory that they take. */

import { Routine } from "../heap/objects.ts";
import { setReferences } from "../heap/stores.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { IMPORTS } from "../wasm/module.ts";
import { type CompilerHost } from "./compiler.ts";
import type { Code, History, Translation } from "./history.ts";
import { importName } from "./unit.ts";

/** What V8 holds for a module, roughly: a fixed part, and machine code for each byte of Wasm. */
const [MODULE_OVERHEAD, EXPANSION] = [8 << 10, 6];

const footprintOf = (bytes: number): number => MODULE_OVERHEAD + EXPANSION * bytes;

export interface CodeInstance {
  readonly table: WebAssembly.Table;
  readonly exports: WebAssembly.ModuleImports;
}

/** A module stays in memory while it is in the table, or while another that imports it does. */
interface Module {
  readonly bytes: number;
  readonly imported: readonly Module[];
  users: number;
}

export class InstalledCode {
  /** By entry in the function table. */
  private readonly modules: (Module | undefined)[] = [];
  functionsCompiled = 0;
  codeBytes = 0;
  private footprint = 0;
  private readonly freeEntries: number[] = [];
  /** The highest `codeId` that any code has had, here or in the VM that this is a copy of. */
  private lastCodeId = 0;

  constructor(
    private readonly host: CompilerHost,
    private readonly kernelInstance: CodeInstance,
  ) {
    for (let entry = kernelInstance.table.length - 1; entry >= host.kernels.tableSize; entry--)
      this.freeEntries.push(entry);
  }

  /** For a fork. Its heap is a copy that still counts the original's code, none of which is installed here. */
  copyFrom(original: InstalledCode): void {
    this.lastCodeId = original.lastCodeId;
    this.host.allocator.externalBytes -= original.footprint;
  }

  get nextCodeId(): number {
    return this.lastCodeId + 1;
  }

  compile({ bytes, ...rest }: Translation): Code {
    this.functionsCompiled++;
    const module = new WebAssembly.Module(bytes);
    return { ...rest, module, size: bytes.length, codeId: ++this.lastCodeId };
  }

  /** Near the memory limit, the script has the better use for what is left. */
  hasRoomFor(size: number): boolean {
    const { allocator } = this.host;
    return allocator.hasRoomFor(4 * footprintOf(size) + allocator.externalBytes);
  }

  install(loaded: LoadedFunction, history: History, code: Code): void {
    const { memory, allocator } = this.host;
    const { routine } = loaded;
    const footprint = footprintOf(code.size);
    const entry = this.instantiate(code);
    const imported = code.callees.flatMap(
      (callee) => this.modules[memory.get(callee, Routine.entry)] ?? [],
    );
    for (const each of imported) each.users++;
    if (history.entry !== 0) this.discard(loaded, history);
    history.entry = entry;
    this.modules[history.entry] = { bytes: code.size, imported, users: 1 };
    history.code = code;
    setReferences(this.host, loaded, "compiledReferences", code.references);
    const frameEnd = Math.max(code.frameEnd, memory.get(routine, Routine.frameEnd));
    memory.set(routine, Routine.entry, history.entry);
    memory.set(routine, Routine.frameEnd, frameEnd);
    allocator.addExternal(footprint);
    memory.set(routine, Routine.codeId, code.codeId);
    this.codeBytes += code.size;
    this.footprint += footprint;
  }

  /** Running calls go on in the code. A collection makes them exit before it frees what that refers to. */
  discard(loaded: LoadedFunction, history: History): void {
    history.code = undefined;
    loaded.compiledReferences = [];
    if (history.entry === 0) return;
    this.host.memory.set(loaded.routine, Routine.entry, 0);
    this.host.memory.set(loaded.routine, Routine.codeId, 0);
    this.kernelInstance.table.set(history.entry, null);
    this.freeEntries.push(history.entry);
    this.release(this.modules[history.entry] as Module);
    this.modules[history.entry] = undefined;
    history.entry = 0;
  }

  private release(first: Module): void {
    const released = [first];
    for (const module of released) {
      if (--module.users > 0) continue;
      this.host.allocator.addExternal(-footprintOf(module.bytes));
      this.codeBytes -= module.bytes;
      this.footprint -= footprintOf(module.bytes);
      released.push(...module.imported);
    }
  }

  /** Returns its entry in the table. */
  private instantiate({ module, name, callees }: Code): number {
    const { memory } = this.host;
    const imports = Object.create(this.kernelInstance.exports);
    // In a copy of a VM a callee may have no code, and entry 0 then interprets it.
    for (const callee of callees)
      imports[importName(callee)] = this.kernelInstance.table.get(
        memory.get(callee, Routine.entry),
      );
    const { exports } = new WebAssembly.Instance(module, { [IMPORTS]: imports });
    if (this.freeEntries.length === 0) {
      const extra = this.kernelInstance.table.length - this.host.kernels.tableSize + 16;
      const first = this.kernelInstance.table.grow(extra);
      for (let entry = first + extra - 1; entry >= first; entry--) this.freeEntries.push(entry);
    }
    const entry = this.freeEntries.pop() as number;
    this.kernelInstance.table.set(entry, exports[name]);
    return entry;
  }
}
