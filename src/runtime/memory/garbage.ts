/** When to flush and collect, what the roots are, and running finalizers. */

import type { ByteString } from "../../../lang/bytes.ts";
import { requestSafepoint } from "../../heap/allocator.ts";
import { Collector, type CollectorClient } from "../../heap/collector.ts";
import type { Chore } from "../../heap/groups.ts";
import type { Marker, MarkingKernel } from "../../heap/marker.ts";
import type { Nursery } from "../../heap/nursery.ts";
import { Table, Userdata } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import {
  EVENTS,
  PROGRAMS,
  PROGRAMS_SIZE,
  StateIndex,
  TRANSITIONS,
  WEAK_CACHES_END,
} from "../../heap/statics.ts";
import { Verifier } from "../../heap/verifier.ts";
import { IS_USERDATA } from "../../kernel/call-back.ts";
import { Kind } from "../../value/layout.ts";
import { hasWideStacks } from "../../value/modes.ts";
import type { DriverControls } from "../driver/controls.ts";
import { type FinalMessages, MEMORY_FAULT } from "../errors/faults.ts";
import type { Native, Resumable } from "../frames/native.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import { shrinkInterned } from "../frames/strings.ts";
import { probeNativeStack } from "../limits/native-stack.ts";
import type { LoadedFunctions } from "../loading/loaded-functions.ts";
import type { StatsKeeper } from "../stats.ts";
import { readStopwatch } from "../stopwatch.ts";
import { Activation } from "../threads/activation.ts";
import type { Threads } from "../threads/threads.ts";
import type { VmCore } from "../vm-core.ts";
import { FinalizerOwners } from "./finalizer-owners.ts";
import { type HostObject, Owned } from "./owned.ts";
import { ShapeTree } from "./shape-tree.ts";

export interface GarbageHost extends VmCore {
  readonly frame: SlotFrame;
  readonly threads: Threads;
  readonly nursery: Nursery;
  readonly driver: DriverControls;
  readonly stats: StatsKeeper;
  readonly isTraced: boolean;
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
  readonly natives: Owned<Native>;
  readonly userdata: Owned<HostObject>;
  readonly shapes: ShapeTree;
  readonly compiler: { forgetUnmarked(): void };
}

const MODE_EVENT = EVENTS.indexOf("mode");
const GC_EVENT = EVENTS.indexOf("gc");
const NO_REFERENCES: readonly number[] = [];
/** Marking an object often misses the processor's caches. */
const STEPS_PER_OBJECT = 2;
/** For letting go of a library function or a userdata's object, as a `Chore` counts. */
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
  /** The program runs meanwhile, so no address may be handed out that `isDead`. */
  forgetUnmarked?(): Chore;
}

export class Garbage implements CollectorClient {
  readonly users: HeapUser[] = [];
  /** The userdata that `debug.upvalueid` gave for each cell. */
  readonly cellIdentities = new Map<number, number>();
  private isClosing = false;
  private readonly finalizerOwners = new FinalizerOwners();
  private readonly collector: Collector;
  private verifier: Verifier | undefined;
  /** How many short strings there were when the collection in progress ended its marking. */
  private stringsBefore = 0;
  private stressSteps = 0;
  private readonly probedRuns = new WeakSet<object>();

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
    return this.collector.finalizables.dueCount > 0 && !this.isFinalizing;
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
      // All the safepoints of a run are equally deep in the native stack.
      if (!this.probedRuns.has(driver.run)) probeNativeStack();
      this.probedRuns.add(driver.run);
      this.doDueWork();
      budget.checkClock();
      if (allocator.isOverLimit) throw MEMORY_FAULT;
    }
    if (this.hasFinalizersToRun) driver.interrupt("finalizer", this.finalize());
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
    this.collector.finalizables.copyFrom(original.collector.finalizables);
    this.finalizerOwners.copyFrom(original.finalizerOwners);
    for (const [cell, identity] of original.cellIdentities) this.cellIdentities.set(cell, identity);
  }

  /** The objects whose finalizers will run some day, in the order that they got them. */
  get finalizable(): number[] {
    const { collector, finalizerOwners } = this;
    return collector.finalizables.all.filter(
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
    collector.lingers = allocator.stress && objects <= Math.max(...STRESS_STEPS);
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
      // The program may have made any number since marking ended.
      shrinkInterned(vm, Math.max(this.stringsBefore, vm.memory.i32[StateIndex.internedCount]));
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
    const { frame, threads } = this.vm;
    const state = threads.currentState;
    const activation = state.activations[state.activations.length - 1];
    const { run } = this.vm.driver;
    const { finalizables } = this.collector;
    run.isFinalizing = true;
    activation.errand = "finalizer";
    state.quiet++;
    state.hook?.resumeCounting(threads.current);
    activation.cleanUp = () => {
      run.isFinalizing = false;
      state.quiet--;
      // Otherwise each runaway finalizer in the queue would take down one later run.
      if (run.allowance.wasStopped) this.dropDoomed();
    };
    // Finalizers that make more of their kind must not keep the program from going on.
    activation.progress = finalizables.dueCount;
    frame.top = 0;
    // The object whose turn it is goes in the first slot. The kernel leaves one there that it could not see to.
    for (frame.top = 1; !frame.isNil(1) || this.loadNextDoomed(); frame.top = 1) {
      const callee = this.pushFinalizerCall();
      if (callee === 0 || (yield frame.protectedCall(callee, 0))) continue;
      const message = frame.isString(callee)
        ? frame.string(callee)
        : "error object is not a string";
      this.vm.warn(`error in __gc (${message})`);
    }
    return 0;
  }

  /** See `host.takeDoomed`. The running activation counts down how many it may take. */
  takeNextDoomed(): number {
    const activation = this.vm.threads.currentState.innermost;
    if (!this.hasNextDoomed(activation)) return -1;
    activation.progress--;
    const object = this.takeDoomed();
    const isUserdata = this.vm.allocator.pages.kindAt(object) === PageKind.userdata;
    return isUserdata ? object | IS_USERDATA : object;
  }

  private hasNextDoomed({ progress }: Activation): boolean {
    return progress > 0 && this.collector.finalizables.dueCount > 0;
  }

  /** Answers whether there was an object to put in the first slot. */
  private loadNextDoomed(): boolean {
    const { frame, memory, threads } = this.vm;
    while (this.hasNextDoomed(threads.currentState.innermost)) {
      frame.charge(1);
      const next = this.takeNextDoomed();
      if (next === 0) continue;
      const kind = next & IS_USERDATA ? Kind.userdata : Kind.table;
      memory.setReference(frame.at(1), kind, next & ~IS_USERDATA);
      return true;
    }
    return false;
  }

  /** Takes the object out of the first slot. Returns the slot to call, or 0 if there is nothing to call. */
  private pushFinalizerCall(): number {
    const { frame, memory, kernel, isTraced, hiddenClosure } = this.vm;
    frame.makeRoom();
    const field = frame.isTable(1) ? Table.metatable : Userdata.metatable;
    const metatable = memory.get(frame.objectAt(1), field);
    const slot = metatable && kernel.handlerSlot(metatable, GC_EVENT);
    const kind = slot === 0 ? Kind.nil : memory.kindAt(slot);
    // The kernel goes on from this finalizer to the next, unless hooks keep it from running intrinsics.
    if (kind === Kind.function && !isTraced) frame.pushReference(Kind.function, hiddenClosure);
    if (kind !== Kind.nil) {
      frame.pushFrom(slot);
      frame.pushCopy(1);
    }
    memory.setNil(frame.at(1));
    return kind === Kind.nil ? 0 : 2;
  }

  private dropDoomed(): void {
    const { finalizables, isPastMarking } = this.collector;
    if (isPastMarking) finalizables.release(Infinity);
    while (finalizables.dueCount > 0) this.takeDoomed();
  }

  /** The next object in the queue, which must go in a slot at once, or 0 if its finalizer is cancelled. */
  private takeDoomed(): number {
    const object = this.collector.finalizables.takeDue();
    const owner = this.collector.removeFinalizer(object);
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

  modeSlot(metatable: number): number {
    return this.vm.kernel.handlerSlot(metatable, MODE_EVENT);
  }

  get kernel(): MarkingKernel {
    return this.vm.kernel;
  }

  get marker(): Marker {
    return this.collector.marker;
  }

  *forgetUnmarked(): Chore {
    const { functions, natives, userdata, shapes } = this.vm;
    yield* functions.forgetUnmarked();
    yield* natives.forgetUnmarked(RELEASE_PRICE);
    yield* userdata.forgetUnmarked(RELEASE_PRICE);
    yield* shapes.forgetUnmarked();
    for (const user of this.users) yield* user.forgetUnmarked?.() ?? [];
  }

  clearCaches(): void {
    const { functions, threads, compiler, memory } = this.vm;
    functions.clearCaches(this.marker);
    threads.forgetUnmarked();
    compiler.forgetUnmarked();
    memory.u8.fill(0, TRANSITIONS, WEAK_CACHES_END);
    memory.u8.fill(0, PROGRAMS, PROGRAMS + PROGRAMS_SIZE);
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
