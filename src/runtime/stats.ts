/** The figures behind `--stats` and `lua.stats()`. */

import type { Nursery } from "../heap/nursery.ts";
import { StateIndex } from "../heap/statics.ts";
import type { CompilerStats } from "../jit/compiler.ts";
import { readStopwatch } from "./stopwatch.ts";
import type { VmCore } from "./vm-core.ts";

export interface StatsHost extends VmCore {
  readonly nursery: Nursery;
  readonly threads: { save(): void };
  readonly garbage: { flushNursery(): void };
  readonly compiler: { stats(): CompilerStats };
}

export interface Stats {
  version: 1;
  mode: string;
  /** Integers too wide for the word take the same fallback as floats, and are counted with them. */
  floats: { registerAllocated: number; heapAllocated: number; nurseryFlushes: number };
  /** The part of `floats` that was integers. */
  wideIntegers: { registerAllocated: number; heapAllocated: number };
  /** `liveBytes` is what the heap holds now: the last collection's survivors, and all since. */
  heap: { allocatedBytes: number; liveBytes: number; peakBytes: number };
  gc: { collections: number; totalMs: number; maxPauseMs: number };
  compiler: CompilerStats;
  /** The steps that have been taken, with or without a limit. */
  fuel: { used: number };
}

/** One pause of the collector: a whole collection, or a step of one. */
export interface CollectionEvent {
  readonly endsCollection: boolean;
  /** As `readStopwatch` counts. */
  readonly startedAt: number;
  readonly pauseMs: number;
  readonly bytesBefore: number;
  readonly bytesAfter: number;
}

type Counter = "heapNumbers" | "heapIntegers" | "registerNumbers" | "registerIntegers";

export class StatsKeeper {
  onCollection: ((event: CollectionEvent) => void) | undefined;
  /** Called for each number that `heapAllocated` counts, if the VM has an `observeFloat`. */
  onHeapNumber: (() => void) | undefined;
  /** False during `uncounted`. */
  isCounting = true;
  private gc = { collections: 0, totalMs: 0, maxPauseMs: 0 };
  /** What is left out of the running totals. */
  private skipped = { bytes: 0, registers: 0, flushes: 0, steps: 0 };

  constructor(private readonly vm: StatsHost) {}

  get collectorMs(): number {
    return this.gc.totalMs;
  }

  /** Starts counting from here, which must be outside a run. */
  reset(): void {
    const { allocator, nursery, memory, threads } = this.vm;
    // The libraries' constants take more registers in one mode than another, and shift each flush.
    threads.save();
    this.vm.garbage.flushNursery();
    this.gc = { collections: 0, totalMs: 0, maxPauseMs: 0 };
    this.skipped = {
      bytes: allocator.allocatedBytes,
      registers: nursery.allocated,
      flushes: nursery.flushes,
      steps: this.vm.meter.used,
    };
    memory.words.fill(0n, StateIndex.heapNumbers >> 1, (StateIndex.registerIntegers >> 1) + 1);
  }

  /** For what the VM allocates on its own account, such as a chunk's code and constants. */
  uncounted<Result>(work: () => Result): Result {
    const { allocator, memory } = this.vm;
    const bytes = allocator.allocatedBytes;
    const first = StateIndex.heapNumbers >> 1;
    const numbers = memory.words[first];
    const integers = memory.words[first + 1];
    const wasCounting = this.isCounting;
    this.isCounting = false;
    try {
      return work();
    } finally {
      this.isCounting = wasCounting;
      this.skipped.bytes += allocator.allocatedBytes - bytes;
      memory.words[first] = numbers;
      memory.words[first + 1] = integers;
    }
  }

  notePause(startedAt: number, bytesBefore: number, endsCollection: boolean): void {
    const pauseMs = readStopwatch() - startedAt;
    if (endsCollection) this.gc.collections++;
    this.gc.totalMs += pauseMs;
    this.gc.maxPauseMs = Math.max(this.gc.maxPauseMs, pauseMs);
    this.onCollection?.({
      endsCollection,
      startedAt,
      pauseMs,
      bytesBefore,
      bytesAfter: this.vm.allocator.usedBytes,
    });
  }

  read(): Stats {
    const { allocator, nursery, memory, mode, compiler } = this.vm;
    const count = (counter: Counter): number => Number(memory.words[StateIndex[counter] >> 1]);
    return {
      version: 1,
      mode: mode.name,
      floats: {
        registerAllocated: count("registerNumbers") + nursery.allocated - this.skipped.registers,
        heapAllocated: count("heapNumbers"),
        nurseryFlushes: nursery.flushes - this.skipped.flushes,
      },
      wideIntegers: {
        registerAllocated: count("registerIntegers"),
        heapAllocated: count("heapIntegers"),
      },
      heap: {
        allocatedBytes: allocator.allocatedBytes - this.skipped.bytes,
        liveBytes: allocator.usedBytes,
        peakBytes: allocator.peakBytes,
      },
      gc: { ...this.gc },
      compiler: compiler.stats(),
      fuel: { used: this.vm.meter.used - this.skipped.steps },
    };
  }
}
