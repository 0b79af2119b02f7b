/**
 * Counts what one VM runs. The counted kernel reports each transfer of control to a small Wasm module that has a
 * memory of its own, so a script's heap and limits never see the counts. The count for an address is at twice that address:
 *
 *   an instruction         the arrivals at it, less the departures from it, other than straight on
 *   a jump's target field  how often the jump went that way
 *   a routine              the calls of its function
 */

import type { Engine } from "../../embed/engine.ts";
import { StateIndex } from "../../heap/statics.ts";
import { compileWasm } from "../../kernel/compile-wasm.ts";
import type { KernelExports } from "../../kernel/exports.ts";
import { Header } from "../../kernel/format.ts";
import { KERNEL } from "../../kernel/kernels.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { Entry } from "../../kernel/routines.ts";
import type { Counter } from "../../runtime/instruments.ts";
import type { HeapUser } from "../../runtime/memory/garbage.ts";
import type { Vm } from "../../runtime/vm.ts";
import { IMPORTS } from "../../wasm/module.ts";
import type { Instrument } from "../following.ts";
import defer * as counting from "./counts.wasm.ts";
import type { Edge, Recording } from "./recording.ts";

type CountedKernel = KernelExports & { readonly interpretCall: unknown };
type CountTransfer = (from: number, to: number, tally: number) => void;

const WASM_PAGE = 1 << 16;
const MAX_PAGES = 1 << 16;

let countsModule: WebAssembly.Module | undefined;

export class VmCounter implements Counter, HeapUser, Instrument<Recording> {
  readonly recordings = new Set<Recording>();
  private readonly memory = new WebAssembly.Memory({ initial: 0 });
  /** By a quarter of the address. */
  private counts = new BigInt64Array(0);
  private readonly countTransfer: CountTransfer;
  /** The plain one, and the traced one. */
  private readonly kernels: CountedKernel[] = [];
  private readonly usualEntry: unknown;

  private constructor(private readonly vm: Vm) {
    const { table } = vm.kernelInstance;
    countsModule ??= compileWasm(counting.generate());
    const imports = { [IMPORTS]: { memory: this.memory } };
    this.countTransfer = new WebAssembly.Instance(countsModule, imports).exports
      .countTransfer as CountTransfer;
    const { interpretCall } = this.kernelFor(false);
    this.noteLinked();
    this.setPlace(0, 0);
    vm.compiler.discardAll("coverage is being recorded");
    // Library functions call Lua through the table.
    this.usualEntry = table.get(Entry.interpret);
    table.set(Entry.interpret, interpretCall);
    vm.garbage.users.push(this);
    vm.counter = this;
    vm.setTraced(vm.isTraced);
  }

  static of({ vm }: Engine): VmCounter {
    if (!vm.kernels.canCompile)
      throw new Error("coverage needs to compile WebAssembly, which this platform forbids");
    return (vm.counter as VmCounter | undefined) ?? new VmCounter(vm);
  }

  kernelFor(traced: boolean): CountedKernel {
    const { kernels, mode, kernelInstance, observeFloat } = this.vm;
    const variant = { traced, profiled: observeFloat !== undefined, counted: true };
    const imports = { ...kernelInstance.imports, countTransfer: this.countTransfer };
    return (this.kernels[Number(traced)] ??= new WebAssembly.Instance(
      kernels.moduleFor(KERNEL, mode, variant),
      { [IMPORTS]: imports },
    ).exports as unknown as CountedKernel);
  }

  /** Only the pages that are written take any memory. */
  noteLinked(): void {
    const pages = Math.min(Math.ceil((2 * this.vm.memory.size) / WASM_PAGE), MAX_PAGES);
    const lacking = pages - this.counts.byteLength / WASM_PAGE;
    if (lacking <= 0) return;
    this.memory.grow(lacking);
    this.counts = new BigInt64Array(this.memory.buffer);
  }

  noteFinished(pc: number): void {
    const { i32, u8 } = this.vm.memory;
    this.countTransfer(i32[StateIndex.lastPc], pc, 0);
    this.setPlace(pc, pc + u8[pc + Header.size]);
  }

  /** Other code may soon get the addresses of the functions that have died. */
  noteMarked(): void {
    const { pages } = this.vm.allocator;
    this.collect((loaded) => !pages.isMarked(loaded.routine));
  }

  flush(): void {
    this.collect((loaded) => this.vm.functions.has(loaded));
  }

  remove(): void {
    const { vm } = this;
    vm.kernelInstance.table.set(Entry.interpret, this.usualEntry);
    vm.garbage.users.splice(vm.garbage.users.indexOf(this), 1);
    vm.counter = undefined;
    vm.setTraced(vm.isTraced);
  }

  private setPlace(lastPc: number, nextPc: number): void {
    const { i32 } = this.vm.memory;
    i32[StateIndex.lastPc] = lastPc;
    i32[StateIndex.nextPc] = nextPc;
  }

  private collect(isWanted: (loaded: LoadedFunction) => boolean): void {
    // The last instruction has not gone on to the next, and will be arrived at again if it ever does.
    this.countTransfer(this.vm.memory.i32[StateIndex.lastPc], 0, 0);
    this.setPlace(0, 0);
    for (const loaded of this.vm.functions.all()) {
      if (!isWanted(loaded)) continue;
      const edges = loaded.isLinked ? this.takeEdges(loaded) : [];
      for (const recording of this.recordings) recording.add(loaded, edges, this.vm.version);
    }
  }

  /** How often control has gone from each instruction to each other, in the order of the code. It clears the counts. */
  private takeEdges(loaded: LoadedFunction): Edge[] {
    const { counts } = this;
    const { memory } = this.vm;
    const edges: Edge[] = [];
    const countAt = (address: number): number => Number(counts[address >> 2]);
    const add = (from: number, to: number, count: number): void =>
      void (count > 0 && edges.push({ from, to, count }));
    add(-1, 0, countAt(loaded.routine));
    counts[loaded.routine >> 2] = 0n;
    for (let index = 0, straightOn = 0; index < loaded.instructionCount; index++) {
      const pc = loaded.addressOf(index);
      const { spec, branches } = loaded.formatAt(index);
      add(index, index + 1, (straightOn += countAt(pc)));
      if (!spec.jumps) continue;
      for (const field of branches ? [Header.whenTrue, Header.whenFalse] : [Header.whenTrue])
        add(index, loaded.indexOf(memory.get(pc, field)), countAt(pc + field));
    }
    counts.fill(0n, loaded.start >> 2, loaded.addressOf(loaded.instructionCount) >> 2);
    return edges;
  }
}
