/** The engine behind a `Lua`. It owns the VM, and every call from the host enters and leaves the VM through it. */

import type { Host } from "../../stdlib/host.ts";
import { StandardVm } from "../../stdlib/vm.ts";
import { openCall } from "../runtime/driver/driver-calls.ts";
import { ExitRequest, Fault, Halt } from "../runtime/errors/faults.ts";
import { Budget } from "../runtime/limits/budget.ts";
import { hasNativeStack } from "../runtime/limits/native-stack.ts";
import { MAX_HEAP, type VmOptions } from "../runtime/vm.ts";
import { Kind, WORD } from "../value/layout.ts";
import { DEFAULT_MODE, parseMode } from "../value/modes.ts";
import { LuaError, LuaSnapshotError } from "./errors.ts";
import { connectLibraries } from "./libraries.ts";
import type { Exposure } from "./objects/exposure.ts";
import { Registry } from "./objects/registry.ts";
import { Stores } from "./objects/stores.ts";
import defer * as userdata from "./objects/userdata.ts";
import type { AsyncRun } from "./runs/async-run.ts";
import defer * as asyncRuns from "./runs/async-run.ts";
import { CallLimits, defaultMemory, NO_TERMS, type Terms, termsOf } from "./runs/call-limits.ts";
import defer * as currentRuns from "./runs/current-run.ts";
import { errorOfRun, publicError } from "./runs/failure.ts";
import { LateFinalizers } from "./runs/late-finalizers.ts";
import { Resources } from "./runs/resources.ts";
import { Seeding } from "./seeding.ts";
import type { LuaOptions, ValueOptions } from "./types.ts";
import type { Boundary, Call } from "./values/boundary.ts";
import { BY_DEFAULT } from "./values/function-info.ts";
import { HostRefs } from "./values/host-refs.ts";
import { attachHandle, Handle } from "./values/handle.ts";
import { Handles } from "./values/handles.ts";
import { LuaTable } from "./values/table.ts";
import { closedError, EngineRef, withoutFrames } from "./values/engine-ref.ts";
import { readValue } from "./values/to-js.ts";
import { pushValues } from "./values/to-lua.ts";

/** Loading a script may pass the memory limit by this much, so that a full VM can still be told to free something. */
const OVERDRAFT = 1 << 20;
/** Calls nested deeper than this check the native stack first. */
const SHALLOW_NESTING = 8;

/** Options for the project's own commands. */
export interface Extras extends Pick<
  VmOptions,
  "chunkCache" | "observeFloat" | "expectedBytes" | "traceJit"
> {
  /** Whether to ignore `LUA_PATH` and the like, as `lua -E` does. */
  readonly ignoreEnvironment?: boolean;
  /** Called every few milliseconds of a run. What it throws ends the run, and is thrown from it. */
  readonly poll?: () => void;
}

/** One of `neap/tools`, at work on an engine. */
export interface Tool {
  onFork(fork: Engine): void;
  /** The finalizers have run, and the VM's memory is about to go. */
  onClose(): void;
}

/** A VM that knows its engine, so that `boundaryOfFrame` can find the engine from a library function's frame. */
class EngineVm extends StandardVm {
  constructor(
    options: VmOptions,
    readonly engine: Boundary,
    original: StandardVm | undefined,
  ) {
    super(options, original);
  }
}

export class Engine {
  readonly vm: StandardVm;
  readonly engineRef: EngineRef<Engine> = new EngineRef(this);
  readonly handles: Handles;
  readonly hostRefs: HostRefs;
  readonly stores: Stores;
  readonly resources: Resources;
  readonly registry: Registry;
  readonly limits: CallLimits;
  readonly seeding: Seeding;
  readonly conversions: Boundary["conversions"];
  readonly globals: LuaTable;
  readonly asyncRuns = new Set<AsyncRun>();
  /** The `LuaJob` of each of those that is a job, the oldest first. */
  readonly jobs = new Set<object>();
  /** Those of them that have come from a snapshot or a fork, and for their sake `Streams.checkedModules`. */
  readonly copiedJobs = new Set<object>();
  readonly checkedModules = new Set<string>();
  /** The `Lua` that it is the engine of. */
  lua: object | undefined = undefined;
  readonly isSandboxed: boolean;
  readonly sandbox: Host;

  tools: readonly Tool[] = [];
  isInCallback = false;
  /** How many calls from the host are on the native stack. */
  private depth = 0;
  /** Why the VM is closing. The closing itself waits until no call is in progress. */
  private closing: Halt | undefined = undefined;
  private isFinishing = false;
  terms = NO_TERMS;
  /** Whether the host has used the VM since the last fork, so that the VM may have new garbage. */
  wasEntered = false;
  readonly showOutput: () => void;

  /**
   * Copies `original`, if that is given, which has to be at rest. Only a fork also gets the `exposed` registry. VMs
   * that are copies of the same template must refuse each other's host objects.
   */
  constructor(
    readonly options: LuaOptions,
    readonly extras: Extras,
    original?: Engine,
    exposed?: Registry,
  ) {
    const { floats = DEFAULT_MODE, tier = "auto", libs = "sandbox", limits = {} } = options;
    const { version, collector, nurserySize, gcStress } = options;
    const vmOptions = {
      version,
      mode: parseMode(floats),
      tier,
      collector,
      nurserySize,
      gcStress,
      ...extras,
    };
    const vm = (this.vm = new EngineVm(vmOptions, this, original?.vm));
    this.registry = new Registry(exposed);
    this.limits = new CallLimits(limits, extras.poll, original?.limits);
    this.seeding = new Seeding(vm, original?.seeding);
    this.conversions = { json: options.json, strings: options.strings, convert: options.convert };
    this.isSandboxed = libs === "sandbox";
    this.handles = new Handles(vm, this.engineRef);
    this.hostRefs = new HostRefs(vm, original?.hostRefs);
    this.stores = new Stores(vm, this.hostRefs, original?.stores);
    this.resources = new Resources(vm, original?.resources);
    const globals = new Handle(this.engineRef, Kind.table, vm.globals);
    this.globals = attachHandle(new LuaTable(false), globals);
    const connection = connectLibraries(this, options, original);
    this.sandbox = connection.sandbox;
    this.showOutput = connection.showOutput;
    vm.allocator.limit = Math.min(limits.memory ?? defaultMemory(options), MAX_HEAP);
    vm.garbage.finalizers.delegate = new LateFinalizers(this);
    vm.stats.reset();
  }

  /** Prepares the VM to be copied or saved. It throws in the middle of a run other than a job, with `action` in the message. */
  comeToRest(action: string): void {
    if (this.depth > 0 || this.asyncRuns.size > this.jobs.size)
      throw new LuaSnapshotError(`cannot ${action} a Lua VM while a run is in progress in it`);
    this.vm.driver.repair();
    this.vm.comeToRest();
  }

  /** Collects, and runs the finalizers that are then due, under the limits that `close` gives them. */
  finalizeGarbage(): void {
    this.enter({ limits: this.limits.fallback }, () => {
      this.vm.garbage.collect();
      this.runFinalizers();
    });
  }

  /** Makes the budget for a call on these terms. The budget of a nested call is part of the outer call's. */
  newBudget(terms: Terms): Budget {
    const stop = terms.parentCall?.stop;
    // Another script, which may catch this, must not learn the reason for an abort.
    if (stop && this.depth > 0 && !this.vm.meter.budget.halt)
      throw withoutFrames(new LuaError("the call that handed out this function was stopped"));
    if (stop) throw publicError(stop);
    const outer = this.depth > 0 ? this.vm.meter.budget : terms.parentCall;
    const budget = this.limits.newBudget(terms, outer);
    terms.scope?.begin(this, budget);
    return budget;
  }

  /** Every use of the VM by the host goes through here. It drops the slots that `work` pushes. */
  enter<Result>(terms: Terms, work: () => Result): Result {
    const { frame, meter, allocator, driver } = this.vm;
    if (this.isInCallback)
      throw new Error("an output callback must not call into its Lua VM, nor may `now` or `fs`");
    if (this.closing && !this.isFinishing) throw closedError();
    if (this.depth === 0) driver.repair();
    const budget = terms.budget ?? this.budgetFor(terms);
    const { top } = frame;
    const { limit } = allocator;
    const outerTerms = this.terms;
    const outer = meter.use(budget);
    this.terms = terms;
    this.depth++;
    try {
      if (this.depth > SHALLOW_NESTING && !hasNativeStack()) throw new Fault("C stack overflow");
      const memory = budget.limits?.memory;
      if (memory !== undefined && memory < limit) allocator.limit = memory;
      if (terms !== NO_TERMS) meter.checkClock();
      // The host allocates without passing a safepoint.
      if (allocator.isCollectionDue) this.vm.garbage.advance();
      return work();
    } catch (thrown) {
      throw this.failure(thrown, outer);
    } finally {
      this.depth--;
      allocator.limit = limit;
      meter.use(outer);
      frame.top = top;
      this.terms = outerTerms;
      const ended = terms.budget ? undefined : budget;
      if (this.depth === 0) this.afterOutermostCall(ended);
      else if (ended && ended !== outer) this.endCall(ended);
    }
  }

  /** Closes what a call has left open. It is called once the call has left the VM, by returning or by throwing. */
  endCall(budget: Budget): void {
    const { root, halt } = budget;
    // A reusable budget serves the next call too, so it is never marked as over.
    if (!budget.isReusable || root !== budget) {
      budget.isOver = true;
      if (--root.openCalls === 0) this.stores.endCall(root);
    }
    if (halt && (budget.controller || budget.taskControllers)) currentRuns.abortHostCalls(budget);
    if (this.resources.isEmpty || !this.engineRef.attached) return;
    this.resources.endCall(budget, halt && (() => publicError(halt)));
  }

  /** Calls the value in `slot` with the values above it, and throws if that fails. It must be used inside `enter`. */
  invoke(slot: number, results: number, reading: ValueOptions): void {
    this.startTiming();
    const failed = this.vm.driver.call(slot, results);
    if (failed) throw errorOfRun(this, failed, slot, reading);
  }

  perform<Result>(terms: Terms, call: Call<Result>): Result {
    try {
      return this.enter(terms, () => {
        this.startTiming();
        const slot = this.vm.frame.top + 1;
        call.push();
        this.invoke(slot, call.results, call.reading);
        return call.read(slot);
      });
    } finally {
      terms.scope?.end();
    }
  }

  release(handle: Handle): void {
    this.handles.release(handle);
    if (!this.resources.isEmpty && this.depth === 0 && !this.isInCallback)
      this.resources.findAbandoned();
  }

  pushExposure(exposure: Exposure): number {
    return userdata.pushExposure(this, exposure);
  }

  /**
   * Calls a Lua function for its JS wrapper. This is the one short cut past `enter` and `invoke`, which take nearly
   * twice as long. The short cut needs an idle VM, and a handle with no limits or parent call of its own.
   */
  callFromWrapper(handle: Handle, args: readonly unknown[]): unknown {
    if (this.depth > 0 || this.closing || handle.hasTerms) return this.callByEnter(handle, args);
    const { vm } = this;
    const { frame, meter, driver } = vm;
    const resting = meter.budget;
    driver.repair();
    this.depth = 1;
    if (meter.runningTime.isWanted) meter.runningTime.start();
    try {
      if (this.limits.areSet) {
        meter.use(this.limits.usual());
        driver.refuel();
      }
      openCall(vm, handle.address);
      pushValues(this, args, "args");
      const failed = driver.callFromRest();
      if (failed) throw errorOfRun(this, failed, 1, BY_DEFAULT);
      return readValue(this, 1, BY_DEFAULT);
    } catch (thrown) {
      throw this.failure(thrown, resting);
    } finally {
      this.depth = 0;
      frame.end = frame.base + WORD;
      this.afterOutermostCall(meter.use(resting));
    }
  }

  startAsync<Result>(terms: Terms, call: Call<Result>): Promise<Result> {
    const result = new Promise<Result>((resolve, reject) => {
      const budget = terms.budget ?? this.newBudget(terms);
      new asyncRuns.AsyncRun(this, budget, terms, call, resolve, reject).start();
    });
    return terms.scope ? result.finally(terms.scope.end) : result;
  }

  /** Runs `work` with a little more memory than the limit allows. */
  overdraw<Result>(work: () => Result): Result {
    const { allocator } = this.vm;
    const { limit } = allocator;
    allocator.limit += OVERDRAFT;
    try {
      return work();
    } finally {
      allocator.limit = limit;
    }
  }

  /** Ends every run, and runs the finalizers. Returns the error that cut those short, if any. */
  close(budget?: Budget): unknown {
    if (this.closing) return undefined;
    // An error object takes a while to make, so none is made unless a run or a finalizer could see it.
    const isIdle =
      this.depth === 0 &&
      this.asyncRuns.size === 0 &&
      this.vm.garbage.finalizers.objects.length === 0;
    const halt = (this.closing = new Halt(isIdle ? undefined : closedError()));
    for (const run of this.asyncRuns) run.stop(halt);
    if (this.depth === 0) return this.finish(budget);
    this.vm.meter.haltAll(halt);
    return undefined;
  }

  /** Frees a VM that the host has not been given yet, and runs no finalizer. */
  abandon(): void {
    this.closing = new Halt(undefined);
    this.engineRef.attached = undefined;
    this.vm.close();
  }

  /** Only calls that run Lua are timed, since reading the stopwatch takes longer than reading a table. */
  private startTiming(): void {
    if (this.depth === 1) this.vm.meter.runningTime.start();
  }

  private callByEnter(handle: Handle, args: readonly unknown[]): unknown {
    return this.enter(termsOf(handle), () => {
      const slot = this.vm.frame.pushReference(Kind.function, handle.address);
      pushValues(this, args, "args");
      this.invoke(slot, 1, BY_DEFAULT);
      return readValue(this, slot, BY_DEFAULT);
    });
  }

  private budgetFor(terms: Terms): Budget {
    const isOwn =
      terms.limits ||
      terms.signal ||
      terms.scope ||
      (terms.parentCall && (this.depth === 0 || terms.parentCall.stop));
    if (isOwn && !terms.isPassive) return this.newBudget(terms);
    // Between calls, the meter's budget is one without limits.
    return this.depth === 0 && this.limits.areSet ? this.limits.usual() : this.vm.meter.budget;
  }

  private failure(thrown: unknown, outer: Budget): unknown {
    if (thrown instanceof Halt && thrown.reason instanceof ExitRequest) {
      if (thrown.reason.closeState) {
        this.vm.meter.haltAll(thrown);
        this.close();
      }
      if (this.depth > 1) outer.halt ??= thrown;
    }
    if (this.closing && !this.isFinishing && this.depth > 1) outer.halt ??= this.closing;
    return publicError(thrown);
  }

  private runFinalizers(): void {
    const { finalizers } = this.vm.garbage;
    if (finalizers.areDue) this.invoke(finalizers.pushRunner(), 0, BY_DEFAULT);
  }

  /** `ended` is the call's budget, or undefined if the call has only paused or shares its budget with later calls. */
  private afterOutermostCall(ended: Budget | undefined): void {
    const { meter } = this.vm;
    if (!meter.budget.isReusable) meter.use(new Budget());
    meter.runningTime.stop();
    this.handles.stopCharging();
    this.wasEntered = true;
    if (ended && !(ended.isReusable && this.resources.isEmpty && ended.root === ended))
      this.endCall(ended);
    if (this.closing && !this.isFinishing && this.engineRef.attached) this.finish(undefined);
    this.showOutput();
  }

  private finish(budget: Budget | undefined): unknown {
    const { vm } = this;
    const terms = { budget, limits: this.limits.fallback };
    this.isFinishing = true;
    for (const run of this.asyncRuns) run.stop(this.closing as Halt);
    try {
      vm.garbage.finalizers.finalizeAll();
      if (vm.garbage.finalizers.areDue) this.enter(terms, () => this.runFinalizers());
      return undefined;
    } catch (error) {
      return error;
    } finally {
      for (const run of this.asyncRuns) run.stop(this.closing as Halt);
      for (const tool of this.tools) tool.onClose();
      this.engineRef.finalStats = vm.stats.read();
      this.engineRef.attached = undefined;
      this.isFinishing = false;
      const closeResources = this.resources.takeAll(closedError);
      vm.close();
      this.showOutput();
      closeResources();
    }
  }
}
