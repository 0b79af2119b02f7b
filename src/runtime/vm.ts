/** One Lua state: a memory, a kernel instance over it, and the parts of the runtime. */

import type { ByteString } from "../../lang/bytes.ts";
import type { ChunkCache } from "../../lang/cache.ts";
import { Allocator } from "../heap/allocator.ts";
import { sizeWithMarks } from "../heap/mark-area.ts";
import { DEFAULT_NURSERY_SIZE, Nursery, nurseryEnd } from "../heap/nursery.ts";
import { ABSENT, Closure, Shape, Thread, ThreadStatus } from "../heap/objects.ts";
import { Pacer } from "../heap/pacer.ts";
import { PAGE } from "../heap/spaces.ts";
import { Site } from "../heap/stack.ts";
import {
  EMPTY_SHAPE,
  FailedInstruction,
  failedInstructionFor,
  INTEGER_BOXES,
  StateIndex,
  STATICS_END,
  FLOAT_BOXES,
  SHARED_FLOATS,
} from "../heap/statics.ts";
import type { Tier } from "../jit/compiler.ts";
import { LazyCompiler } from "../jit/lazy-compiler.ts";
import type { JitEvent } from "../jit/event.ts";
import type { KernelExports } from "../kernel/exports.ts";
import type { Kernels } from "../kernel/kernels.ts";
import { installKernelCode, NATIVE_ROUTINE } from "../kernel/routines.ts";
import { FIRST_STACK } from "../kernel/values/threads.ts";
import type { Version } from "../kernel/version.ts";
import { Kind, PREBOXED, PREBOXED_COUNT } from "../value/layout.ts";
import { Memory, type Range } from "../value/memory.ts";
import type { FloatMode } from "../value/modes.ts";
import { Driver } from "./driver/driver.ts";
import type { Hooks } from "./driver/hooks.ts";
import defer * as hooking from "./driver/hooks.ts";
import { NativeCalls } from "./driver/native-calls.ts";
import { resumptionOf } from "./driver/resumption.ts";
import type { Watcher } from "./driver/watcher.ts";
import type { FinalMessages } from "./errors/faults.ts";
import type { Frame, Native } from "./frames/native.ts";
import { SlotFrame } from "./frames/slot-frame.ts";
import { installFixedStrings, makeString } from "./frames/strings.ts";
import type { Counter, Sampler } from "./instruments.ts";
import { Meter } from "./limits/meter.ts";
import { platform } from "./limits/platform.ts";
import { sharedChunkCache } from "./loading/chunks.ts";
import { LoadedFunctions } from "./loading/loaded-functions.ts";
import { Garbage } from "./memory/garbage.ts";
import { type HostObject, Owned } from "./memory/owned.ts";
import { ShapeTree } from "./memory/shape-tree.ts";
import { forgetForeignSeed, newRandomEpoch } from "./random-state.ts";
import { KernelInstance } from "./kernel-instance.ts";
import { StatsKeeper } from "./stats.ts";
import { readStopwatch } from "./stopwatch.ts";
import { Threads } from "./threads/threads.ts";

export interface VmOptions {
  readonly mode: FloatMode;
  readonly tier: Tier;
  readonly collector?: "incremental" | "full";
  readonly nurserySize?: number;
  readonly gcStress?: boolean;
  readonly chunkCache?: ChunkCache;
  /** How large the heap is about to get, so that it can take over a closed VM's memory of such a size. */
  readonly expectedBytes?: number;
  /** Gets every float that is computed, with the kernel's `frame` and `pc` saying where. */
  readonly observeFloat?: (value: number) => void;
  /** Gets each decision of the compiled tier. */
  readonly traceJit?: (event: JitEvent) => void;
}

/** Leaves address space for boxing numbers, which must not fail. */
export const MAX_HEAP = 1920 << 20;
const FIRST_PAGES = 64;

const finalize: Native = (frame) => vmOf(frame).garbage.finalizers.run();
const doNothing: Native = () => 0;

/** The fuel that the kernel has is not the copy's to spend. */
function copyStatics(from: Memory, to: Memory): void {
  to.u8.set(from.u8.subarray(0, STATICS_END));
  to.i32[StateIndex.fuel] = to.i32[StateIndex.parkedFuel] = 0;
}

export abstract class Vm {
  readonly version: Version;
  readonly mode: FloatMode;
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly nursery: Nursery;
  readonly meter: Meter;
  readonly kernel: KernelExports;
  readonly compiler: LazyCompiler;
  readonly chunkCache: ChunkCache;
  readonly observeFloat: VmOptions["observeFloat"];

  readonly functions: LoadedFunctions;
  readonly shapes: ShapeTree;
  readonly natives: Owned<Native>;
  readonly userdata: Owned<HostObject>;
  readonly threads: Threads = new Threads(this);
  readonly stats: StatsKeeper = new StatsKeeper(this);
  readonly driver: Driver = new Driver(this);
  readonly nativeCalls: NativeCalls = new NativeCalls(this);
  readonly readStopwatch = readStopwatch;
  readonly frame: SlotFrame;
  readonly garbage: Garbage;

  readonly mainThread: number;
  readonly globals: number;
  readonly registry: number;
  /** The function of every frame that belongs to the runtime. */
  readonly hiddenClosure: number;
  /** The function of the frame at the bottom of the host's threads. */
  readonly hostClosure: number;
  readonly finalMessages: FinalMessages;
  /** The library's own objects: the closures of `Frame.pushInternal` by source, and others by name. */
  readonly internals = new Map<string, number>();

  /** The interpreter in use: the kernel's own, or the traced one while there are hooks. */
  interpret: KernelExports["interpret"];
  isTraced = false;
  watcher: Watcher | undefined = undefined;
  sampler: Sampler | undefined = undefined;
  counter: Counter | undefined = undefined;
  /** Whether a standard stream may have bytes in its buffer. */
  holdsOutput = false;
  /** While the libraries are being opened, gets each of their functions by its name. */
  onBuiltin: ((name: string, native: Native) => void) | undefined;
  /** Gets each userdata that becomes a variable to close. It runs under the kernel. */
  onClosable: ((userdata: number) => void) | undefined;
  readonly randomEpoch = newRandomEpoch();
  readonly kernelInstance: KernelInstance;
  private loadedHooks: Hooks | undefined = undefined;

  /** With `original`, it is a copy of that VM, which has to have the same options and be ready for that. */
  constructor(
    options: VmOptions,
    readonly kernels: Kernels,
    original?: Vm,
  ) {
    platform.checkVm?.(options);
    this.version = kernels.version;
    const { mode, observeFloat } = options;
    const registers =
      mode.fallback === "nursery" ? (options.nurserySize ?? DEFAULT_NURSERY_SIZE) : 0;
    const bytes = Math.max(
      nurseryEnd(registers) + FIRST_PAGES * PAGE,
      sizeWithMarks(original?.allocator.pages.end ?? 0),
      options.expectedBytes ?? 0,
    );
    const kernelInstance = KernelInstance.obtain(kernels, mode, observeFloat !== undefined, bytes);
    this.kernelInstance = kernelInstance;
    const { memory } = kernelInstance;
    kernelInstance.vm = this;
    const copied = original?.allocator.usedRanges() ?? [];
    kernelInstance.eraseAllBut(copied);
    if (original) copyStatics(original.memory, memory);
    const allocator = new Allocator(
      memory,
      nurseryEnd(registers),
      new Pacer(options.collector !== "full"),
      kernelInstance.pageTables,
    );
    this.mode = mode;
    this.memory = memory;
    this.allocator = allocator;
    this.observeFloat = observeFloat;
    this.chunkCache = options.chunkCache ?? sharedChunkCache;
    this.nursery = new Nursery(memory, registers, (slot) => this.kernel.storeInHeap(slot, slot));
    this.meter = new Meter(memory);
    this.functions = new LoadedFunctions(memory, allocator, (loaded) =>
      this.compiler.forget(loaded),
    );
    this.shapes = new ShapeTree(memory, allocator);
    this.natives = new Owned(allocator);
    this.userdata = new Owned(allocator, ({ release }) => release?.());
    this.frame = new SlotFrame(this);
    this.garbage = new Garbage(this);

    this.kernel = kernelInstance.kernel;
    this.interpret = this.kernel.interpret;
    const tier = observeFloat || !kernels.canCompile ? "interpreter" : options.tier;
    this.compiler = new LazyCompiler(tier, this, kernelInstance, options.traceJit);
    if (original) {
      ({
        hiddenClosure: this.hiddenClosure,
        hostClosure: this.hostClosure,
        globals: this.globals,
        registry: this.registry,
        finalMessages: this.finalMessages,
        mainThread: this.mainThread,
      } = original);
      this.copyParts(original, copied);
      return;
    }

    // Before any allocation, or the kernel would be left with runs of cells that it need not ask for.
    allocator.stress = options.gcStress ?? false;
    this.installStatics();
    // The debug library can get hold of the host's function, and the runtime calls its own to finalize.
    this.hiddenClosure = this.newOwnClosure(finalize);
    memory.i32[StateIndex.hiddenClosure] = this.hiddenClosure;
    this.hostClosure = this.newOwnClosure(doNothing);
    this.globals = this.kernel.newTable(0);
    this.registry = this.kernel.newTable(0);
    this.finalMessages = {
      "not enough memory": makeString(this, "not enough memory"),
      "error in error handling": makeString(this, "error in error handling"),
    };
    this.mainThread = this.newRootThread();
    this.threads.switchTo(this.mainThread);
    this.fillRegistry();
    allocator.limit = MAX_HEAP;
  }

  /** Its first use loads their code, so most callers check `isTraced` first. */
  get hooks(): Hooks {
    return (this.loadedHooks ??= new hooking.Hooks(this));
  }

  /** A thread for the host to make calls on, or 0. It lives until it leaves `threads.roots`. */
  newRootThread(stackSize = FIRST_STACK): number {
    const thread = this.kernel.newThreadOfSize(this.hostClosure, Site.driver, stackSize);
    if (thread === 0) return 0;
    this.memory.set(thread, Thread.status, ThreadStatus.active);
    this.threads.roots.add(thread);
    return thread;
  }

  /** Releases what userdata hold. Nothing may run in this VM afterwards. */
  close(): void {
    this.userdata.forgetAll();
    this.kernelInstance.release([this.nursery.writtenRange, ...this.allocator.writtenRanges()]);
  }

  /** Gets the warnings, such as those about errors in finalizers. */
  abstract warn(message: ByteString): void;

  /** Writes out the standard streams' buffers, and clears `holdsOutput`. It never throws. */
  abstract showOutput(): void;

  /** Leaves nothing half done that a copy or a snapshot would have to know about. No run may be in progress. */
  comeToRest(): void {
    this.garbage.finishCollection();
    this.threads.save();
    this.garbage.flushNursery();
  }

  /** Whether the instruction at `pc` has raised an error since this was last asked. */
  hasJustFailed(pc: number): boolean {
    const entry = failedInstructionFor.of(pc);
    const hasFailed = this.memory.get(entry, FailedInstruction.isRecent) !== 0;
    if (this.memory.get(entry, FailedInstruction.pc) !== pc) return false;
    this.memory.set(entry, FailedInstruction.isRecent, 0);
    return hasFailed;
  }

  /** Only from the driver, since a running kernel cannot be swapped. */
  setTraced(hasHooks: boolean): void {
    const isTraced = (this.isTraced = hasHooks || this.watcher?.isTracing === true);
    const counted = this.counter?.kernelFor(isTraced);
    this.interpret = (
      counted ?? (isTraced ? this.kernelInstance.tracedKernel : this.kernel)
    ).interpret;
  }

  private newOwnClosure(native: Native): number {
    const closure = this.kernel.newClosure(NATIVE_ROUTINE, 0, 0);
    this.memory.set(closure, Closure.native, this.natives.register(closure, native));
    return closure;
  }

  /** Every address means the same in both, so each part only has to copy what it keeps in JavaScript. */
  private copyParts(original: Vm, used: readonly Range[]): void {
    forgetForeignSeed(this.memory, this.randomEpoch);
    this.allocator.copyFrom(original.allocator, used);
    this.functions.copyFrom(original.functions);
    this.shapes.copyFrom(original.shapes);
    this.natives.copyFrom(original.natives);
    this.userdata.copyFrom(original.userdata);
    this.garbage.copyFrom(original.garbage);
    this.threads.copyFrom(original.threads, (activation) => resumptionOf(this, activation));
    this.compiler.copyFrom(original.compiler);
    for (const [name, address] of original.internals) this.internals.set(name, address);
  }

  private installStatics(): void {
    const { memory } = this;
    this.allocator.installSizes();
    memory.i32[StateIndex.seed] = Math.random() * 2 ** 32;
    memory.i32[StateIndex.seed + 1] = Math.random() * 2 ** 32;
    SHARED_FLOATS.forEach((high, index) => (memory.i32[(FLOAT_BOXES >> 2) + 2 * index + 1] = high));
    for (let index = 0; memory.boxesIntegers && index < PREBOXED_COUNT; index++)
      memory.words[(INTEGER_BOXES >> 3) + index] = BigInt(PREBOXED.first + index);

    memory.set(EMPTY_SHAPE, Shape.indexEntry, ABSENT);
    installKernelCode(memory, this.kernels.intrinsicCount);
    installFixedStrings(this);
  }

  private fillRegistry(): void {
    const { frame } = this;
    const registry = frame.pushRegistry();
    frame.rawSetIndex(registry, 1, frame.pushReference(Kind.thread, this.mainThread));
    frame.rawSetIndex(registry, 2, frame.pushGlobals());
    frame.rawSetField(registry, "_LOADED", frame.pushTable());
    frame.top = 0;
  }
}

/** For the libraries that are about the VM itself: base, coroutine and debug. */
export function vmOf(frame: Frame): Vm {
  return (frame as SlotFrame).vm as Vm;
}
