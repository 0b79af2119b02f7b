/** Running the `__gc` handlers of the objects that the collector has found dead. */

import type { ByteString } from "../../../lang/bytes.ts";
import type { Collector } from "../../heap/collector.ts";
import { PageKind } from "../../heap/spaces.ts";
import { Kind } from "../../value/layout.ts";
import type { DriverControls } from "../driver/controls.ts";
import { ValueFault } from "../errors/faults.ts";
import type { Resumable } from "../frames/native.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import type { Budget } from "../limits/budget.ts";
import type { Threads } from "../threads/threads.ts";
import type { VmCore } from "../vm-core.ts";
import { type FinalizerOwner, FinalizerOwners, NO_OWNER } from "./finalizer-owners.ts";

export interface FinalizersHost extends VmCore {
  readonly frame: SlotFrame;
  readonly threads: Threads;
  readonly driver: DriverControls;
  readonly hiddenClosure: number;
  warn(message: ByteString): void;
}

/** What the embedding does for finalizers that outlive the call that set them. */
export interface FinalizerDelegate {
  /** The running call has set a finalizer. */
  noteOwner(budget: Budget): void;
  /** Makes a call of `pushRunner`'s function on the owner's terms. */
  runFor(owner: FinalizerOwner): Resumable<void>;
  hasOwnBudget(owner: FinalizerOwner): boolean;
}

export class Finalizers {
  readonly owners: FinalizerOwners;
  /** Absent while the libraries are being opened, so that their finalizers have no owner. */
  delegate: FinalizerDelegate | undefined = undefined;
  private isClosing = false;
  private takenCount = 0;

  constructor(
    private readonly vm: FinalizersHost,
    private readonly collector: Collector,
  ) {
    this.owners = new FinalizerOwners(vm.allocator);
  }

  get areRunning(): boolean {
    return this.vm.driver.run.isFinalizing;
  }

  get areDue(): boolean {
    return this.collector.finalizables.dueCount > 0 && !this.areRunning;
  }

  /** The objects whose finalizers will run some day, in the order that they got them. */
  get objects(): number[] {
    return this.collector.finalizables.all.filter((object) => !this.ownerOf(object)?.isCancelled);
  }

  copyFrom(original: Finalizers): void {
    this.collector.finalizables.copyFrom(original.collector.finalizables);
    this.owners.copyFrom(original.owners);
  }

  add(object: number): void {
    if (this.isClosing) return;
    const { budget } = this.vm.meter;
    this.delegate?.noteOwner(budget);
    const owner = this.delegate ? this.owners.add(budget) : NO_OWNER;
    this.owners.remove(this.collector.addFinalizer(object, owner));
  }

  /** Makes every finalizer due, and accepts no new one. Those that a fork inherited are its original's to run. */
  finalizeAll(): void {
    this.isClosing = true;
    this.collector.finalizeAll();
  }

  /** Pushes a function that calls `run`. */
  pushRunner(): number {
    return this.vm.frame.pushReference(Kind.function, this.vm.hiddenClosure);
  }

  /** Runs those that are due, as an activation of its own. An error in one becomes a warning, unless the runner has an argument. */
  *run(): Resumable {
    const { frame, threads } = this.vm;
    const state = threads.currentState;
    const activation = state.innermost;
    const { run } = this.vm.driver;
    const served = this.owners.servedBy(run.budget);
    const raisesErrors = frame.top > 0;
    run.isFinalizing = true;
    activation.internalCall = "finalizer";
    state.quiet++;
    state.hook?.resumeCounting(threads.current);
    activation.cleanUp = () => {
      run.isFinalizing = false;
      state.quiet--;
      if (run.budget.stop && !served) this.dropUnbudgeted();
    };
    // Finalizers that make more of their kind must not keep the program from going on.
    const { finalizables } = this.collector;
    for (let left = finalizables.dueCount; left > 0 && finalizables.dueCount > 0;) {
      frame.top = 0;
      frame.charge(1);
      const owner = this.nextOwner;
      if (!this.isRunnersOwn(owner)) {
        if (served) break;
        const { takenCount } = this;
        yield* this.handOver(owner as FinalizerOwner);
        left -= Math.max(this.takenCount - takenCount, 1);
        continue;
      }
      left--;
      const callee = this.pushCall(this.take());
      if (callee === 0 || (yield frame.protectedCall(callee, 0))) continue;
      if (raisesErrors) throw new ValueFault(callee);
      const message = frame.isString(callee)
        ? frame.string(callee)
        : "error object is not a string";
      this.vm.warn(`error in __gc (${message})`);
    }
    return 0;
  }

  private get nextOwner(): FinalizerOwner | undefined {
    return this.ownerOf(this.collector.finalizables.nextDue);
  }

  private ownerOf(object: number): FinalizerOwner | undefined {
    return this.owners.at(this.collector.ownerOf(object));
  }

  /** Whether the running call takes an owner's finalizers itself, to run them or to drop them. */
  private isRunnersOwn(owner: FinalizerOwner | undefined): boolean {
    const { budget } = this.vm.meter;
    const served = this.owners.servedBy(budget);
    if (served) return owner === served;
    if (!owner || owner.isCancelled) return true;
    if (owner.budget) return owner.budget === budget.nearestLimited;
    return this.isClosing || !owner.limits;
  }

  private *handOver(owner: FinalizerOwner): Resumable<void> {
    yield* (this.delegate as FinalizerDelegate).runFor(owner);
    this.vm.meter.checkClock();
  }

  /** Pushes an object's finalizer and then the object. Returns the slot to call, or 0 if there is nothing to call. */
  private pushCall(object: number): number {
    if (object === 0) return 0;
    const { frame, allocator } = this.vm;
    const isUserdata = allocator.pages.kindAt(object) === PageKind.userdata;
    const slot = frame.pushReference(isUserdata ? Kind.userdata : Kind.table, object);
    const finalizer = frame.pushMetafield(slot, "__gc");
    if (finalizer !== 0) frame.pushCopy(slot);
    return finalizer;
  }

  /** After a stop in a finalizer. Otherwise each endless one that has no budget of its own would stop a later call. */
  private dropUnbudgeted(): void {
    const { finalizables, isPastMarking } = this.collector;
    if (isPastMarking) finalizables.release(Infinity);
    while (finalizables.dueCount > 0) {
      const owner = this.nextOwner;
      if (owner && !owner.isCancelled && this.delegate?.hasOwnBudget(owner)) return;
      this.take();
    }
  }

  /** The next object in the queue, which must go in a slot at once, or 0 if its finalizer is not to run. */
  private take(): number {
    const object = this.collector.finalizables.takeDue();
    const owner = this.ownerOf(object);
    this.takenCount++;
    this.owners.remove(this.collector.removeFinalizer(object));
    return owner && (owner.isCancelled || (this.isClosing && !owner.budget)) ? 0 : object;
  }
}
