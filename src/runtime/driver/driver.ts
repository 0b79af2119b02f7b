/**
 * The loop around the kernel. Whenever the kernel returns, all of the program's state is in VM
 * memory, and this decides what comes next: a collection, a library function, an error or a pause.
 */

import { requestSafepoint } from "../../heap/allocator.ts";
import { Anchor, Link, Site } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import type { KernelExports } from "../../kernel/exports.ts";
import { NATIVE_STACK, Signal, UNWINDING } from "../../kernel/protocol.ts";
import { ENTER, LEAVE } from "../../kernel/routines.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Fault, Halt, LimitReached, ValueFault } from "../errors/faults.ts";
import { traceOfKernel, traceOfThread } from "../errors/limit-traceback.ts";
import { isLuaFault, Unwinder, type UnwinderHost } from "../errors/unwinding.ts";
import {
  CLOSED,
  type Completion,
  ENTER_AGAIN,
  HANDLED,
  RAISED,
  type Resumable,
} from "../frames/native.ts";
import { WAIT_REQUEST } from "../frames/slot-frame.ts";
import { Budget } from "../limits/budget.ts";
import { Activation, type InternalCall } from "../threads/activation.ts";
import type { DriverControls } from "./controls.ts";
import { makeCall, openPushedCall, takeResults } from "./driver-calls.ts";
import { CROSSING_STEPS } from "./native-calls.ts";
import { type Outcome, Run, type RunTasks } from "./run.ts";
import { Stops, type StopsHost } from "./stops.ts";

export interface DriverHost extends StopsHost, UnwinderHost {
  readonly driver: DriverControls;
  readonly interpret: KernelExports["interpret"];
  readonly holdsOutput: boolean;
  showOutput(): void;
}

/** Deeper runs have the host's frames below them, and leave compiled code less of the native stack. */
const SHALLOW_RUNS = 4;
const STOPPED_KERNEL = "stopped kernel";

/**
 * What a run begins with: the call that its boundary makes, a kernel that has just stopped, or neither.
 * The boundary is an activation with no generator, which stands for the host on the Lua stack.
 */
type Opening = Activation | typeof STOPPED_KERNEL | undefined;

export class Driver {
  /** The innermost run in progress. */
  run = new Run(new Budget());
  /** How many runs are on the native stack. */
  depth = 0;
  /** The tasks of each run that has any, paused or not. */
  readonly taskSets = new Set<RunTasks>();
  readonly unwinder: Unwinder;
  private readonly stops: Stops;
  private unabandoned: Run | undefined;
  /** Whether the kernel is running, so that the frame and `pc` are out of date. */
  private isInKernel = false;

  constructor(private readonly vm: DriverHost) {
    this.unwinder = new Unwinder(vm);
    this.stops = new Stops(vm);
  }

  /**
   * Calls the value in a slot of the running frame, with those above it as arguments. If the run
   * is halted, this throws the Halt, with the frame cut back to below that slot.
   */
  start(run: Run, slot: number, results: number): Outcome {
    run.markStart(this.vm, slot);
    run.isFinalizing ||= this.run.isFinalizing && !run.mayPause;
    run.asyncRun = run.mayPause ? run : this.run.asyncRun;
    this.vm.frame.protectedCall(slot, results);
    return this.drive(run, this.addBoundary(run));
  }

  /** As `start`, for a call that cannot pause. Returns the run if it has failed. */
  call(slot: number, results: number): Run | undefined {
    const { frame, meter, threads, mainThread } = this.vm;
    const isIdle =
      this.depth === 0 && slot === 1 && threads.current === mainThread && !meter.budget.halt;
    if (!isIdle || results !== 1 || frame.kindOf(slot) !== Kind.function) {
      const run = new Run(meter.budget);
      return this.start(run, slot, results) === "failed" ? run : undefined;
    }
    openPushedCall(this.vm);
    this.refuel();
    return this.callFromRest();
  }

  /**
   * Calls the function whose frame `openCall` began in slot 1 of the main thread, when no run is in
   * progress. Most short calls end without the kernel stopping, so they are spared a run's
   * bookkeeping. Leaves the one result in slot 1; or the error, and then returns the failed run.
   */
  callFromRest(): Run | undefined {
    const { vm } = this;
    const { frame, memory } = vm;
    const { base } = frame;
    const callee = base + 2 * WORD;
    let end: number;
    try {
      memory.i32[StateIndex.top] = frame.end;
      end = vm.interpret(callee, ENTER, callee, NATIVE_STACK);
    } catch (thrown) {
      this.abandonCall(thrown);
      throw thrown;
    }
    if (end === UNWINDING) return this.driveCall();
    frame.base = base;
    frame.end = callee;
    frame.move(callee, base + WORD);
    return undefined;
  }

  /** Goes on with a paused run, whose thread must be the running one again. */
  proceed(run: Run): Outcome {
    return this.drive(run, undefined);
  }

  /** Cleans up after a halted run. That has to be done again if the native stack ran out in it. */
  repair(): void {
    if (!this.unabandoned) return;
    this.unabandoned.abandon(this.vm);
    this.unabandoned = undefined;
  }

  /** A halted run's stack is about to go, so this is the last chance to describe it. */
  private noteWhere(thrown: unknown): void {
    const { isInKernel } = this;
    this.isInKernel = false;
    if (!(thrown instanceof Halt && thrown.reason instanceof LimitReached)) return;
    thrown.reason.trace ??= this.run.withUnseenErrors(
      isInKernel ? traceOfKernel(this.vm) : traceOfThread(this.vm),
    );
  }

  private addBoundary(run: Run): Activation {
    const { activations } = this.vm.threads.stateOf(run.thread);
    const boundary = new Activation(run.offset, undefined);
    if (activations.length === run.activationCount) activations.push(boundary);
    else activations.splice(run.activationCount, 0, boundary);
    return boundary;
  }

  private driveCall(): Run | undefined {
    const run = this.adoptCall();
    return this.drive(run, STOPPED_KERNEL) === "failed" ? run : undefined;
  }

  private abandonCall(thrown: unknown): void {
    if (thrown instanceof Halt) this.vm.meter.budget.halt ??= thrown;
    this.isInKernel = true;
    this.noteWhere(thrown);
    this.unabandoned = this.adoptCall();
    this.repair();
  }

  /** Does the bookkeeping that `callFromRest` put off. Any activations so far are the callee's. */
  private adoptCall(): Run {
    const run = new Run(this.vm.meter.budget);
    run.thread = this.vm.mainThread;
    run.offset = WORD;
    run.slot = 1;
    const boundary = this.addBoundary(run);
    boundary.callSlot = boundary.wanted = 1;
    boundary.isProtected = true;
    return run;
  }

  /** For the runtime's own Lua code, which runs once in a VM. So neither a script's fuel nor its hook may count it. */
  callUnmetered(slot: number): boolean {
    const run = new Run(new Budget());
    // A script's finalizer must not get to run without limits.
    run.isFinalizing = true;
    const { threads } = this.vm;
    const state = threads.currentState;
    state.quiet++;
    state.hook?.resumeCounting(threads.current);
    try {
      return this.start(run, slot, 1) === "returned";
    } finally {
      state.quiet--;
    }
  }

  /** Has a generator run next, in the running frame. */
  activate(steps: Resumable<Completion>, internalCall?: InternalCall): Activation {
    const { frame, memory, threads } = this.vm;
    const activation = new Activation(frame.base - memory.i32[StateIndex.stack], steps);
    activation.internalCall = internalCall;
    threads.currentState.activations.push(activation);
    this.wake(true);
    return activation;
  }

  /** Has a generator run next in a hidden frame above the running one, which then goes on. */
  interrupt(internalCall: InternalCall, steps: Resumable<Completion>): Activation {
    const { frame, memory, hiddenClosure } = this.vm;
    const anchor = frame.end;
    memory.set(anchor, Anchor.pc, memory.i32[StateIndex.pc]);
    memory.set(anchor, Anchor.distance, anchor - frame.base);
    memory.set(anchor + WORD, Link.returnTo, Site.driver);
    memory.set(anchor + WORD, Link.closure, hiddenClosure);
    frame.base = anchor + WORD;
    frame.end = anchor + 2 * WORD;
    const activation = this.activate(steps, internalCall);
    activation.isInterruption = true;
    return activation;
  }

  /** Has the innermost activation's generator go on next, and tells it whether its call succeeded. */
  wake(succeeded: boolean): void {
    this.run.isWaking = true;
    this.run.succeeded = succeeded;
  }

  /** Returns the top `count` slots from the running frame. */
  returnSlots(count = this.vm.frame.top): void {
    const { frame, memory } = this.vm;
    const first = frame.base + WORD;
    const from = frame.end - count * WORD;
    if (from > first) {
      if (count === 1) frame.move(from, first);
      else frame.moveRange(from, first, count * WORD);
    }
    frame.end = first + count * WORD;
    memory.i32[StateIndex.pc] = LEAVE;
  }

  private drive(run: Run, opening: Opening): Outcome {
    const { meter, frame } = this.vm;
    const { heldBytes, countedBytes } = frame;
    const outerRun = this.run;
    const outerBudget = meter.use(run.budget);
    this.run = run;
    this.depth++;
    try {
      if (run.budget.halt) throw run.budget.halt;
      this.refuel();
      run.isPaused = false;
      const outcome = this.catchFaults(opening);
      run.isPaused = outcome === "paused";
      return outcome;
    } catch (thrown) {
      if (thrown instanceof Halt) run.budget.halt ??= thrown;
      this.noteWhere(thrown);
      this.unabandoned = run;
      this.repair();
      throw thrown;
    } finally {
      this.depth--;
      this.run = outerRun;
      frame.heldBytes = heldBytes;
      frame.countedBytes = countedBytes;
      meter.use(outerBudget);
      this.vm.sampler?.afterRun();
    }
  }

  /** As throwing the fault does, but faster, for a caller that has nothing more to do. */
  raise(fault: unknown): void {
    if (this.run.budget.halt) throw this.run.budget.halt;
    this.unwinder.raise(fault);
  }

  private catchFaults(opening: Opening): Outcome {
    for (let fault: unknown; ;) {
      try {
        if (fault) this.unwinder.raise(fault);
        else if (opening === STOPPED_KERNEL) this.answerKernel();
        else if (opening) makeCall(this.vm, opening);
        return this.advance();
      } catch (thrown) {
        if (!isLuaFault(thrown)) throw thrown;
        // A host function may have swallowed a halt, and then failed in its own way.
        if (this.run.budget.halt) throw this.run.budget.halt;
        this.run.isWaking = false;
        fault = thrown;
      }
    }
  }

  private advance(): Outcome {
    const { vm, run } = this;
    const { frame, memory, meter } = vm;
    const nativeStack = this.depth > SHALLOW_RUNS ? NATIVE_STACK >> 4 : NATIVE_STACK;
    for (;;) {
      while (run.isWaking) {
        run.isWaking = false;
        const outcome = run.tasks && !run.tasks.running ? run.tasks.switchTask() : this.step();
        if (outcome) return outcome;
      }
      if (run.tasks?.interrupt()) continue;
      if (run.mayPause && meter.isTurnOver) return "paused";
      vm.watcher?.beforeKernel();
      memory.i32[StateIndex.waitingCalls] = vm.threads.currentState.activations.length + this.depth;
      memory.i32[StateIndex.top] = frame.end;
      vm.sampler?.beforeKernel();
      this.isInKernel = true;
      vm.interpret(frame.base, memory.i32[StateIndex.pc], 0, nativeStack);
      this.isInKernel = false;
      this.answerKernel();
    }
  }

  private answerKernel(): void {
    const { vm } = this;
    const { frame } = vm;
    const { i32 } = vm.memory;
    const signal = i32[StateIndex.signal];
    frame.base = i32[StateIndex.frame];
    frame.end = i32[StateIndex.top];
    // What comes next may be host code that prints too, or a call that waits for whoever reads.
    if (vm.holdsOutput) vm.showOutput();
    if (signal === Signal.returned) takeResults(vm);
    else if (signal === Signal.native) vm.nativeCalls.start();
    else if (signal === Signal.raised) this.unwinder.raiseHeld();
    else this.stops.handle(signal);
    vm.meter.chargeOverhead(CROSSING_STEPS);
  }

  /** Gives the kernel a slice of fuel, unless a safepoint is due first. */
  refuel(): void {
    const { meter, garbage, memory } = this.vm;
    meter.refuel();
    if (garbage.isWaiting) requestSafepoint(memory);
  }

  /** Runs the innermost activation up to its next request. Returns an outcome if the run stops. */
  private step(): Outcome | undefined {
    const { vm, run } = this;
    const { activations } = vm.threads.currentState;
    const activation = activations[activations.length - 1];
    activation.setNonYieldable(vm, vm.threads.current, false);
    if (!activation.steps) {
      if (run.tasks?.reachBoundary()) return undefined;
      activations.pop();
      vm.memory.i32[StateIndex.pc] = run.pc;
      return run.succeeded ? "returned" : "failed";
    }
    activation.isProtected = false;
    vm.frame.countedBytes = Math.max(activation.heldBytes, 0);
    if (activation.heldBytes >= 0) vm.frame.heldBytes = activation.heldBytes;
    const { done, value } = activation.steps.next(run.succeeded);
    if (run.budget.halt) throw run.budget.halt;
    if (done) this.finish(activation, value);
    else if (value !== WAIT_REQUEST) makeCall(vm, activation);
    else return this.pause(activation);
    return undefined;
  }

  private pause(activation: Activation): Outcome | undefined {
    const { run } = this;
    const { frame } = this.vm;
    const { promise } = frame;
    frame.promise = undefined;
    if (promise && !run.isAsync)
      throw new Fault("a host function returned a promise; use runAsync or callAsync to await it");
    // Any number of tasks may be waiting at once.
    if (promise && run.tasks) activation.countHoldings(this.vm);
    if (run.tasks?.pause(promise)) return undefined;
    run.waitingFor = promise;
    this.wake(true);
    return "paused";
  }

  private finish(activation: Activation, count: Completion): void {
    const { frame, memory, threads } = this.vm;
    if (count === HANDLED) return this.unwinder.unwind();
    threads.currentState.activations.pop();
    activation.end(this.vm);
    if (count === RAISED) return this.raise(new ValueFault(frame.top));
    if (count === CLOSED) return this.unwinder.deliver();
    if (count === ENTER_AGAIN) return void (memory.i32[StateIndex.pc] = ENTER);
    if (!activation.isInterruption) return this.returnSlots(count);
    const anchor = frame.base - WORD;
    memory.i32[StateIndex.pc] = memory.get(anchor, Anchor.pc);
    frame.base = anchor - memory.get(anchor, Anchor.distance);
    frame.end = anchor;
  }
}
