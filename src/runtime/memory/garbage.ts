/** When to flush and collect, and what the roots are. */

import { requestSafepoint } from "../../heap/allocator.ts";
import { Collector, type CollectorClient } from "../../heap/collector.ts";
import type { PausableWork } from "../../heap/groups.ts";
import type { Marker, MarkingKernel } from "../../heap/marker.ts";
import type { Nursery } from "../../heap/nursery.ts";
import { StateIndex, WEAK_CACHES } from "../../heap/statics.ts";
import type { Verifier } from "../../heap/verifier.ts";
import defer * as verifying from "../../heap/verifier.ts";
import { hasWideStacks } from "../../value/modes.ts";
import { type FinalMessages, MEMORY_FAULT } from "../errors/faults.ts";
import type { Native } from "../frames/native.ts";
import { shrinkInterned } from "../frames/strings.ts";
import { probeNativeStack } from "../limits/native-stack.ts";
import type { LoadedFunctions } from "../loading/loaded-functions.ts";
import type { StatsKeeper } from "../stats.ts";
import { readStopwatch } from "../stopwatch.ts";
import { Finalizers, type FinalizersHost } from "./finalizers.ts";
import { type HostObject, Owned } from "./owned.ts";
import { ShapeTree } from "./shape-tree.ts";

export interface GarbageHost extends FinalizersHost {
  readonly nursery: Nursery;
  readonly stats: StatsKeeper;
  // The roots.
  readonly globals: number;
  readonly registry: number;
  readonly hostClosure: number;
  readonly finalMessages: FinalMessages;
  readonly internals: ReadonlyMap<string, number>;
  // What holds something on behalf of heap objects.
  readonly functions: LoadedFunctions;
  readonly natives: Owned<Native>;
  readonly userdata: Owned<HostObject>;
  readonly shapes: ShapeTree;
  readonly driver: FinalizersHost["driver"] & { readonly taskSets: Iterable<HeapUser> };
  readonly compiler: { forgetUnmarked(): void };
}

const NO_REFERENCES: readonly number[] = [];
/** Marking an object often misses the processor's caches. */
const STEPS_PER_OBJECT = 2;
/** For letting go of a library function or a userdata's object, in objects marked. */
const RELEASE_PRICE = 4;

/** Under stress, the objects that each step marks in turn. */
const STRESS_STEPS = [2, 40, 1e6, 7, 1e6, 1e6, 150, 0, 1e6];

/** Something outside the runtime that holds heap addresses. */
export interface HeapUser {
  markRoots?(marker: Marker): void;
  /**
   * Roots that are marked after all others, each new one of which needs `noteNewlyHeld`. `noteHeld` is then
   * told roughly how much they alone kept alive.
   */
  heldObjects?(): Iterable<number>;
  noteHeld?(bytes: number): void;
  /** Marking has ended, and nothing has been freed yet. */
  noteMarked?(): void;
  /** The program runs meanwhile, so no address may be handed out that `isDead`. */
  forgetUnmarked?(): PausableWork;
}

export class Garbage implements CollectorClient {
  readonly users: HeapUser[] = [];
  /** The userdata that `debug.upvalueid` gave for each cell. */
  readonly cellIdentities = new Map<number, number>();
  readonly finalizers: Finalizers;
  private readonly collector: Collector;
  private verifier: Verifier | undefined;
  /** How many short strings there were when the collection in progress ended its marking. */
  private stringsBefore = 0;
  private stressSteps = 0;
  private readonly probedRuns = new WeakSet<object>();

  constructor(private readonly vm: GarbageHost) {
    this.collector = new Collector(vm.memory, vm.allocator, this);
    this.finalizers = new Finalizers(vm, this.collector);
  }

  /** Whether the next safepoint has work to do. */
  get isWaiting(): boolean {
    const { allocator, nursery } = this.vm;
    return allocator.isCollectionDue || nursery.isFull || this.finalizers.areDue;
  }

  atSafepoint(): void {
    const { allocator, nursery, threads, driver, meter } = this.vm;
    if (nursery.isFull) {
      threads.save();
      this.flushNursery();
    }
    if (allocator.isCollectionDue) {
      // All the safepoints of a run are equally deep in the native stack.
      if (!this.probedRuns.has(driver.run)) probeNativeStack();
      this.probedRuns.add(driver.run);
      this.doDueWork();
      meter.checkClock();
      if (allocator.isOverLimit) throw MEMORY_FAULT;
    }
    if (this.finalizers.areDue) driver.interrupt("finalizer", this.finalizers.run());
  }

  /** Does the work that allocation has made due. */
  advance(): void {
    probeNativeStack();
    this.doDueWork();
  }

  private doDueWork(): void {
    const { pacer, stress, isOverdrawn } = this.vm.allocator;
    if (!pacer.isIncremental || isOverdrawn) return this.collect();
    const objects =
      this.collector.phase === "idle" ? pacer.workFor(pacer.stepBytes) : pacer.takeStep();
    this.takeStep(stress ? STRESS_STEPS[this.stressSteps++ % STRESS_STEPS.length] : objects);
    // Only a whole collection can tell that there is no room.
    if (this.vm.allocator.isOverLimit) this.collect();
  }

  finishCollection(): void {
    if (this.collector.phase !== "idle") this.step(Infinity);
  }

  copyFrom(original: Garbage): void {
    this.finalizers.copyFrom(original.finalizers);
    for (const [cell, identity] of original.cellIdentities) this.cellIdentities.set(cell, identity);
  }

  /** A whole collection, in one pause. It needs what `step` does. */
  collect(): void {
    this.collector.abandon();
    this.finishCollection();
    this.step(Infinity);
  }

  /**
   * Marks or sweeps about so many objects, and answers whether that has ended a collection. It needs every
   * live value to be in VM memory, and the running frame's `end` to be exact.
   */
  step(objects: number): boolean {
    probeNativeStack();
    return this.takeStep(objects);
  }

  private takeStep(objects: number): boolean {
    const { vm, collector } = this;
    const { allocator, memory, threads, stats } = vm;
    const started = readStopwatch();
    const usedBefore = allocator.usedBytes;
    if (collector.phase === "idle") {
      threads.beginTrimming(objects === Infinity);
      allocator.pacer.beginCycle(usedBefore);
    }
    // Once marking is over, a thread that has died may have lost its functions.
    if (collector.phase === "idle" || collector.isMarking)
      stats.uncounted(() => threads.trimIdle(objects));
    if (!collector.isPastMarking) this.stringsBefore = memory.i32[StateIndex.internedCount];
    threads.save();
    this.verifier = allocator.stress ? (this.verifier ?? this.newVerifier()) : undefined;
    this.verifier?.beforeStep(
      collector.finalizables.all,
      collector.isMarking ? collector.marker.unfinished() : undefined,
    );
    // A script that asks for a huge step expects it to end the collection.
    collector.prolongsMarking = allocator.stress && objects <= Math.max(...STRESS_STEPS);
    this.flushNursery();
    const hasEnded = collector.step(objects);
    if (hasEnded) this.afterCollection();
    memory.i32[StateIndex.obstacle] = 0;
    allocator.isCollectionDue = !hasEnded && allocator.isAutomatic && allocator.pacer.isDue;
    stats.notePause(started, usedBefore, hasEnded);
    if (this.finalizers.areDue) requestSafepoint(memory);
    return hasEnded;
  }

  /** The running thread must be saved. */
  flushNursery(): void {
    const { nursery } = this.vm;
    this.collector.markChangedFrames(nursery.inUse > 0);
    nursery.flush();
  }

  beforeFreeing(): void {
    this.verifier?.beforeFreeing();
  }

  private afterCollection(): void {
    const { vm } = this;
    vm.stats.uncounted(() => {
      // The program may have made any number since marking ended.
      shrinkInterned(vm, Math.max(this.stringsBefore, vm.memory.i32[StateIndex.internedCount]));
      vm.threads.trimCurrent();
    });
    for (const user of this.users) user.noteHeld?.(this.collector.heldBytes);
    if (!this.verifier) vm.meter.noteCollection(STEPS_PER_OBJECT * vm.allocator.liveObjects);
  }

  markRoots(marker: Marker): void {
    const { vm } = this;
    for (const address of [vm.globals, vm.registry, vm.hiddenClosure, vm.hostClosure])
      marker.mark(address);
    for (const address of Object.values(vm.finalMessages)) marker.mark(address);
    for (const address of vm.threads.roots) marker.mark(address);
    for (const address of vm.threads.parked) marker.mark(address);
    for (const address of vm.internals.values()) marker.mark(address);
    for (const tasks of vm.driver.taskSets) tasks.markRoots?.(marker);
    for (const user of this.users) user.markRoots?.(marker);
  }

  *held(): Iterable<number> {
    for (const user of this.users) yield* user.heldObjects?.() ?? [];
  }

  noteNewlyHeld(object: number): void {
    if (this.collector.isMarking) this.marker.mark(object);
  }

  referencesOf(routine: number): readonly number[] {
    const loaded = this.vm.functions.ofRoutine(routine);
    if (!loaded?.compiledReferences.length) return loaded?.references ?? NO_REFERENCES;
    return loaded.references.concat(loaded.compiledReferences);
  }

  get lacksEphemerons(): boolean | undefined {
    return this.vm.version.lacksEphemerons;
  }

  get kernel(): MarkingKernel {
    return this.vm.kernel;
  }

  get marker(): Marker {
    return this.collector.marker;
  }

  *forgetUnmarked(): PausableWork {
    const { functions, natives, userdata, shapes } = this.vm;
    yield* functions.forgetUnmarked();
    yield* natives.forgetUnmarked(RELEASE_PRICE);
    yield* userdata.forgetUnmarked(RELEASE_PRICE);
    yield* shapes.forgetUnmarked();
    for (const user of this.users) yield* user.forgetUnmarked?.() ?? [];
  }

  clearCaches(): void {
    const { functions, threads, compiler, memory } = this.vm;
    for (const user of this.users) user.noteMarked?.();
    functions.clearCaches(this.marker);
    threads.forgetUnmarked();
    compiler.forgetUnmarked();
    for (const [start, end] of WEAK_CACHES) memory.u8.fill(0, start, end);
    const { pages } = this.vm.allocator;
    for (const [cell, identity] of this.cellIdentities) {
      if (!pages.isMarked(cell) || !pages.isMarked(identity)) this.cellIdentities.delete(cell);
    }
  }

  private newVerifier(): Verifier {
    const { memory, allocator, mode } = this.vm;
    return new verifying.Verifier(memory, allocator, this, hasWideStacks(mode));
  }
}
