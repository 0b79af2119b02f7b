/** Running the `__gc` handlers of the objects that the collector has found dead. */

import type { ByteString } from "../../../lang/bytes.ts";
import type { Collector } from "../../heap/collector.ts";
import { Table, Userdata } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { EVENTS } from "../../heap/statics.ts";
import { IS_USERDATA } from "../../kernel/call-back.ts";
import { Kind } from "../../value/layout.ts";
import type { DriverControls } from "../driver/controls.ts";
import type { Resumable } from "../frames/native.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import type { Allowance } from "../limits/allowance.ts";
import type { Threads } from "../threads/threads.ts";
import type { VmCore } from "../vm-core.ts";
import { type FinalizerOwner, FinalizerOwners, NO_OWNER } from "./finalizer-owners.ts";

export interface FinalizersHost extends VmCore {
  readonly frame: SlotFrame;
  readonly threads: Threads;
  readonly driver: DriverControls;
  readonly isTraced: boolean;
  readonly hiddenClosure: number;
  warn(message: ByteString): void;
}

/** What the embedding does for finalizers that outlive the call that set them. */
export interface FinalizerDelegate {
  /** The running call has set a finalizer. */
  noteOwner(allowance: Allowance): void;
  /** Makes a call of `pushRunner`'s function on the owner's terms. */
  runFor(owner: FinalizerOwner): Resumable<void>;
  hasOwnBudget(owner: FinalizerOwner): boolean;
}

const GC_EVENT = EVENTS.indexOf("gc");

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
    const { allowance } = this.vm.budget;
    this.delegate?.noteOwner(allowance);
    const owner = this.delegate ? this.owners.add(allowance) : NO_OWNER;
    this.owners.remove(this.collector.addFinalizer(object, owner));
  }

  /** Makes every finalizer due, and accepts no new one. Those that a fork inherited are its original's to run. */
  doomAll(): void {
    this.isClosing = true;
    this.collector.doomAll();
  }

  /** Pushes a function that calls `run`. */
  pushRunner(): number {
    return this.vm.frame.pushReference(Kind.function, this.vm.hiddenClosure);
  }

  /** Runs those that are due, as an activation of its own. An error in one becomes a warning. */
  *run(): Resumable {
    const { frame, threads } = this.vm;
    const state = threads.currentState;
    const activation = state.innermost;
    const { run } = this.vm.driver;
    const served = this.owners.servedBy(run.allowance);
    run.isFinalizing = true;
    activation.errand = "finalizer";
    state.quiet++;
    state.hook?.resumeCounting(threads.current);
    activation.cleanUp = () => {
      run.isFinalizing = false;
      state.quiet--;
      if (run.allowance.stop && !served) this.dropUnbudgeted();
    };
    // Finalizers that make more of their kind must not keep the program from going on.
    activation.progress = this.collector.finalizables.dueCount;
    frame.top = 0;
    // The object whose turn it is goes in the first slot. The kernel leaves one there that it could not see to.
    for (frame.top = 1; !frame.isNil(1) || (yield* this.loadNext(served)); frame.top = 1) {
      const callee = this.pushCall();
      if (callee === 0 || (yield frame.protectedCall(callee, 0))) continue;
      const message = frame.isString(callee)
        ? frame.string(callee)
        : "error object is not a string";
      this.vm.warn(`error in __gc (${message})`);
    }
    return 0;
  }

  /** See `host.takeDoomed`. The running activation counts down how many it may take. */
  takeNext(): number {
    if (!this.hasNext || !this.isRunnersOwn(this.nextOwner)) return -1;
    this.vm.threads.currentState.innermost.progress--;
    const object = this.take();
    const isUserdata = this.vm.allocator.pages.kindAt(object) === PageKind.userdata;
    return isUserdata ? object | IS_USERDATA : object;
  }

  private get hasNext(): boolean {
    const { progress } = this.vm.threads.currentState.innermost;
    return progress > 0 && this.collector.finalizables.dueCount > 0;
  }

  private get nextOwner(): FinalizerOwner | undefined {
    return this.ownerOf(this.collector.finalizables.nextDue);
  }

  private ownerOf(object: number): FinalizerOwner | undefined {
    return this.owners.at(this.collector.ownerOf(object));
  }

  /** Whether the running call takes an owner's finalizers itself, to run them or to drop them. */
  private isRunnersOwn(owner: FinalizerOwner | undefined): boolean {
    const { allowance } = this.vm.budget;
    const served = this.owners.servedBy(allowance);
    if (served) return owner === served;
    return !owner?.allowance || owner.allowance === allowance.nearestLimited || owner.isCancelled;
  }

  /** Answers whether there was an object to put in the first slot. */
  private *loadNext(served: FinalizerOwner | undefined): Resumable<boolean> {
    const { frame, memory, threads } = this.vm;
    while (this.hasNext) {
      frame.charge(1);
      const next = this.takeNext();
      if (next > 0) {
        const kind = next & IS_USERDATA ? Kind.userdata : Kind.table;
        memory.setReference(frame.at(1), kind, next & ~IS_USERDATA);
        return true;
      }
      if (next === 0) continue;
      if (served) break;
      const { takenCount } = this;
      yield* this.handOver(this.nextOwner as FinalizerOwner);
      threads.currentState.innermost.progress -= Math.max(this.takenCount - takenCount, 1);
    }
    return false;
  }

  private *handOver(owner: FinalizerOwner): Resumable<void> {
    yield* (this.delegate as FinalizerDelegate).runFor(owner);
    this.vm.budget.checkClock();
  }

  /** Takes the object out of the first slot. Returns the slot to call, or 0 if there is nothing to call. */
  private pushCall(): number {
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
    return owner && (owner.isCancelled || (this.isClosing && !owner.allowance)) ? 0 : object;
  }
}
