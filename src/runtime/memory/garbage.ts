/** When to flush and collect, what the roots are, and running finalizers. */

import type { ByteString } from "../../../lang/bytes.ts";
import { requestSafepoint } from "../../heap/allocator.ts";
import { Collector, type CollectorClient } from "../../heap/collector.ts";
import type { Marker, MarkingKernel } from "../../heap/marker.ts";
import type { Nursery } from "../../heap/nursery.ts";
import { PageKind } from "../../heap/spaces.ts";
import { EVENTS, PROGRAMS, PROGRAMS_SIZE, StateIndex } from "../../heap/statics.ts";
import { Verifier } from "../../heap/verifier.ts";
import { Kind } from "../../value/layout.ts";
import { hasWideStacks } from "../../value/modes.ts";
import type { DriverControls } from "../driver/controls.ts";
import { type FinalMessages, MEMORY_FAULT } from "../errors/faults.ts";
import type { Resumable } from "../frames/native.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import { shrinkInterned } from "../frames/strings.ts";
import { probeNativeStack } from "../limits/native-stack.ts";
import type { LoadedFunctions } from "../loading/loaded-functions.ts";
import type { StatsKeeper } from "../stats.ts";
import { readStopwatch } from "../stopwatch.ts";
import type { Threads } from "../threads/threads.ts";
import type { VmCore } from "../vm-core.ts";
import { FinalizerOwners } from "./finalizer-owners.ts";

export interface GarbageHost extends VmCore {
  readonly frame: SlotFrame;
  readonly threads: Threads;
  readonly nursery: Nursery;
  readonly driver: DriverControls;
  readonly stats: StatsKeeper;
  warn(message: ByteString): void;
  // The roots.
  readonly globals: number;
  readonly registry: number;
  readonly hiddenClosure: number;
  readonly hostClosure: number;
  readonly finalMessages: FinalMessages;
  readonly internals: ReadonlyMap<string, number>;
  // What holds something on behalf of heap objects.
  readonly functions: LoadedFunctions;
  readonly natives: Forgetful;
  readonly userdata: Forgetful;
  readonly shapes: Forgetful;
  readonly compiler: Forgetful;
}

const MODE_EVENT = EVENTS.indexOf("mode");
const NO_REFERENCES: readonly number[] = [];
/** Marking an object often misses the processor's caches. */
const STEPS_PER_OBJECT = 2;

/** Under stress, the objects that each step marks in turn. */
const STRESS_STEPS = [2, 40, 1e6, 7, 1e6, 1e6, 150, 0, 1e6];

/** Something outside the runtime that holds heap addresses. */
export interface HeapUser {
  markRoots?(marker: Marker): void;
  /** Roots that are marked after all others. `noteHeld` is then told roughly how much they alone kept alive. */
  markHeld?(marker: Marker): void;
  noteHeld?(bytes: number): void;
  forgetUnmarked?(): void;
}

interface Forgetful {
  forgetUnmarked(): void;
}

export class Garbage implements CollectorClient {
  readonly users: HeapUser[] = [];
  /** The userdata that `debug.upvalueid` gave for each cell. */
  readonly cellIdentities = new Map<number, number>();
  private isClosing = false;
  private readonly finalizerOwners = new FinalizerOwners();
  private readonly collector: Collector;
  private verifier: Verifier | undefined;
  /** How many short strings there were when the collection in progress began. */
  private stringsBefore = 0;
  private stressSteps = 0;

  constructor(private readonly vm: GarbageHost) {
    this.collector = new Collector(vm.memory, vm.allocator, this);
  }

  /** Whether the next safepoint has work to do. */
  get isWaiting(): boolean {
    const { allocator, nursery } = this.vm;
    return allocator.isCollectionDue || nursery.isFull || this.hasFinalizersToRun;
  }

  get isFinalizing(): boolean {
    return this.vm.driver.run.isFinalizing;
  }

  get hasFinalizersToRun(): boolean {
    return this.collector.hasDoomed && !this.isFinalizing;
  }

  addFinalizer(object: number): void {
    if (this.isClosing) return;
    const owner = this.finalizerOwners.add(this.vm.budget.allowance);
    this.finalizerOwners.remove(this.collector.addFinalizer(object, owner));
  }

  atSafepoint(): void {
    const { allocator, nursery, threads, driver, budget } = this.vm;
    if (nursery.isFull) {
      threads.save();
      this.flushNursery();
    }
    if (allocator.isCollectionDue) {
      this.advance();
      budget.checkClock();
      if (allocator.isOverLimit) throw MEMORY_FAULT;
    }
    if (this.hasFinalizersToRun) driver.interrupt("finalizer", this.finalize());
  }

  /** Does the work that allocation has made due. */
  advance(): void {
    const { pacer, stress, isOverdrawn } = this.vm.allocator;
    if (!pacer.isIncremental || isOverdrawn) return this.collect();
    const objects =
      this.collector.phase === "idle" ? pacer.workFor(pacer.stepBytes) : pacer.takeStep();
    this.step(stress ? STRESS_STEPS[this.stressSteps++ % STRESS_STEPS.length] : objects);
    // Only a whole collection can tell that there is no room.
    if (this.vm.allocator.isOverLimit) this.collect();
  }

  finishCollection(): void {
    if (this.collector.phase !== "idle") this.step(Infinity);
  }

  copyFrom(original: Garbage): void {
    this.collector.copyFrom(original.collector);
    this.finalizerOwners.copyFrom(original.finalizerOwners);
    for (const [cell, identity] of original.cellIdentities) this.cellIdentities.set(cell, identity);
  }

  /** The objects whose finalizers will run some day, in the order that they got them. */
  get finalizable(): number[] {
    const { collector, finalizerOwners } = this;
    return collector.awaitingFinalizers.filter(
      (object) => !finalizerOwners.wasStopped(collector.ownerOf(object)),
    );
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
    const { vm, collector } = this;
    const { allocator, memory, threads, stats } = vm;
    probeNativeStack();
    const started = readStopwatch();
    const usedBefore = allocator.usedBytes;
    if (collector.phase === "idle") {
      stats.uncounted(() => threads.trimIdle());
      allocator.pacer.beginCycle();
    }
    if (collector.phase !== "strings" && collector.phase !== "sweeping")
      this.stringsBefore = memory.i32[StateIndex.internedCount];
    threads.save();
    this.verifier = allocator.stress ? (this.verifier ?? this.newVerifier()) : undefined;
    this.verifier?.beforeStep(
      collector.awaitingFinalizers,
      collector.isMarking ? collector.marker.unfinished() : undefined,
    );
    collector.lingers = allocator.stress;
    this.flushNursery();
    const hasEnded = collector.step(objects);
    if (hasEnded) this.afterCollection();
    memory.i32[StateIndex.obstacle] = 0;
    allocator.isCollectionDue = !hasEnded && allocator.isAutomatic && allocator.pacer.isDue;
    stats.notePause(started, usedBefore, hasEnded);
    if (this.hasFinalizersToRun) requestSafepoint(memory);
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
      shrinkInterned(vm, this.stringsBefore);
      vm.threads.trimCurrent();
    });
    for (const user of this.users) user.noteHeld?.(this.collector.heldBytes);
    if (!this.verifier) vm.budget.noteCollection(STEPS_PER_OBJECT * vm.allocator.liveObjects);
  }

  /** Has every finalizer that is left run, and no new one accepted. */
  doomAll(): void {
    this.isClosing = true;
    this.collector.doomAll();
  }

  /** Pushes a function that runs the finalizers that are due, as an errand. */
  pushFinalizing(): number {
    return this.vm.frame.pushReference(Kind.function, this.vm.hiddenClosure);
  }

  /** Runs as an activation of its own. An error in a finalizer becomes a warning. */
  *finalize(): Resumable {
    const { frame, threads, allocator } = this.vm;
    const state = threads.currentState;
    const activation = state.activations[state.activations.length - 1];
    const { run } = this.vm.driver;
    run.isFinalizing = true;
    activation.errand = "finalizer";
    state.quiet++;
    activation.cleanUp = () => {
      run.isFinalizing = false;
      state.quiet--;
      // Otherwise each runaway finalizer in the queue would take down one later run.
      while (run.allowance.wasStopped && this.collector.hasDoomed) this.takeDoomed();
    };
    // Finalizers that make more of their kind must not keep the program from going on.
    for (let left = this.collector.doomedCount; left > 0 && this.collector.hasDoomed; left--) {
      frame.top = 0;
      frame.charge(1);
      frame.makeRoom();
      const address = this.takeDoomed();
      if (address === 0) continue;
      const kind = allocator.pages.kindAt(address) === PageKind.table ? Kind.table : Kind.userdata;
      const object = frame.pushReference(kind, address);
      const handler = frame.pushMetafield(object, "__gc");
      if (handler === 0) continue;
      frame.pushCopy(object);
      if (yield frame.protectedCall(handler, 0)) continue;
      const message = frame.isString(handler)
        ? frame.string(handler)
        : "error object is not a string";
      this.vm.warn(`error in __gc (${message})`);
    }
    return 0;
  }

  /** The next object in the queue, or 0 if its finalizer is cancelled. */
  private takeDoomed(): number {
    const { object, owner } = this.collector.takeDoomed();
    return this.finalizerOwners.remove(owner)?.wasStopped ? 0 : object;
  }

  markRoots(marker: Marker): void {
    const { vm } = this;
    for (const address of [vm.globals, vm.registry, vm.hiddenClosure, vm.hostClosure])
      marker.mark(address);
    for (const address of Object.values(vm.finalMessages)) marker.mark(address);
    for (const address of vm.threads.roots) marker.mark(address);
    for (const address of vm.threads.parked) marker.mark(address);
    for (const address of vm.internals.values()) marker.mark(address);
    for (const user of this.users) user.markRoots?.(marker);
  }

  markHeld(marker: Marker): void {
    for (const user of this.users) user.markHeld?.(marker);
  }

  referencesOf(routine: number): readonly number[] {
    const loaded = this.vm.functions.ofRoutine(routine);
    if (!loaded?.compiledReferences.length) return loaded?.references ?? NO_REFERENCES;
    return loaded.references.concat(loaded.compiledReferences);
  }

  modeSlot(metatable: number): number {
    return this.vm.kernel.handlerSlot(metatable, MODE_EVENT);
  }

  get kernel(): MarkingKernel {
    return this.vm.kernel;
  }

  get marker(): Marker {
    return this.collector.marker;
  }

  forgetUnmarked(): void {
    const { functions, natives, userdata, shapes, threads, compiler } = this.vm;
    for (const each of [functions, natives, userdata, shapes, threads, compiler])
      each.forgetUnmarked();
    for (const user of this.users) user.forgetUnmarked?.();
    this.vm.memory.u8.fill(0, PROGRAMS, PROGRAMS + PROGRAMS_SIZE);
    const { pages } = this.vm.allocator;
    for (const [cell, identity] of this.cellIdentities) {
      if (!pages.isMarked(cell) || !pages.isMarked(identity)) this.cellIdentities.delete(cell);
    }
  }

  private newVerifier(): Verifier {
    const { memory, allocator, mode } = this.vm;
    return new Verifier(memory, allocator, this, hasWideStacks(mode));
  }
}
