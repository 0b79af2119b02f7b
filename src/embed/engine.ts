/** What stands behind a `Lua`: its VM, and the rules for getting in and out of it. */

import type { ChunkCache } from "../../lang/cache.ts";
import type { Host } from "../../stdlib/host.ts";
import { StandardVm } from "../../stdlib/vm.ts";
import { openCall, openPushedCall } from "../runtime/driver/driver-calls.ts";
import { Run } from "../runtime/driver/run.ts";
import { ExitRequest, Fault, Halt } from "../runtime/errors/faults.ts";
import { Allowance } from "../runtime/limits/budget.ts";
import { hasNativeStack } from "../runtime/limits/native-stack.ts";
import { platform } from "../runtime/limits/platform.ts";
import { MAX_HEAP, type VmOptions } from "../runtime/vm.ts";
import { Kind, WORD } from "../value/layout.ts";
import { DEFAULT_MODE, parseMode } from "../value/modes.ts";
import { connectLibraries } from "./libraries.ts";
import { Exposure } from "./objects/exposure.ts";
import { Registry } from "./objects/registry.ts";
import { pushExposure } from "./objects/userdata.ts";
import { AsyncRun } from "./runs/async-run.ts";
import { errorOfRun, publicError } from "./runs/failure.ts";
import { LuaSnapshotError } from "./snapshots/format.ts";
import type { Limits, LuaOptions, ValueOptions } from "./types.ts";
import type { Boundary, Call, Terms } from "./values/boundary.ts";
import { BY_DEFAULT } from "./values/calling.ts";
import { Handle, Handles } from "./values/handles.ts";
import { LuaTable } from "./values/table.ts";
import { closedError, Tether } from "./values/tether.ts";
import { readValue } from "./values/to-js.ts";
import { pushValues } from "./values/to-lua.ts";

/** Room past the limit for loading a script, so that a full VM can still be told to free something. */
const OVERDRAFT = 1 << 20;
/** Calls nested deeper than this check the native stack first. */
const SHALLOW_NESTING = 8;
const NO_TERMS: Terms = {};

/** Options for the project's own commands. */
export interface Extras {
  readonly chunkCache?: ChunkCache;
  readonly observeFloat?: (value: number) => void;
  /** See `VmOptions`. */
  readonly expectedBytes?: number;
  /** As `lua -E`. */
  readonly ignoreEnvironment?: boolean;
  /** Called every few milliseconds of a run. What it throws ends the run, and is thrown from it. */
  readonly poll?: () => void;
}

function deadlineIn(time: number): number {
  return time === Infinity ? Infinity : performance.now() + time;
}

/** Leads from a library function's frame to the engine: see `boundaryOfFrame`. */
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
  readonly tether: Tether<Engine> = new Tether(this);
  readonly handles: Handles;
  readonly registry: Registry;
  readonly conversions: Boundary["conversions"];
  readonly globals: LuaTable;
  readonly asyncRuns = new Set<AsyncRun>();
  readonly isSandboxed: boolean;
  readonly sandbox: Host;

  isWriting = false;
  /** How many calls from the host are on the native stack. */
  private depth = 0;
  /** Set once the VM is to be closed, which has to wait until no call is in progress. */
  private closing: Halt | undefined = undefined;
  private isFinishing = false;
  /** For the finalizers at closing, where the VM has no limits of its own on time or fuel. */
  private lastLimits: Limits | undefined = undefined;
  private readonly time: number;
  private readonly cpu: number;
  private readonly fuel: number;
  /** Whether every call needs an allowance of its own. */
  private readonly isLimited: boolean;
  /** What the last call on the VM's own limits spent from. */
  private usual: Allowance | undefined = undefined;
  private readonly poll: Extras["poll"];
  readonly showOutput: () => void;

  /**
   * With `original`, it is a copy of that engine, which has to be at rest. Only a fork also has its
   * `exposed` objects, since VMs that merely start alike must refuse each other's.
   */
  constructor(
    readonly options: LuaOptions,
    readonly extras: Extras,
    original?: Engine,
    exposed?: Registry,
  ) {
    const { chunkCache, observeFloat, ignoreEnvironment, poll } = extras;
    const { floats = DEFAULT_MODE, tier = "auto", libs = "sandbox", limits = {} } = options;
    const { collector, nurserySize, gcStress } = options;
    const vm = new EngineVm(
      {
        mode: parseMode(floats),
        tier,
        collector,
        nurserySize,
        gcStress,
        chunkCache,
        observeFloat,
        expectedBytes: extras.expectedBytes,
      },
      this,
      original?.vm,
    );
    this.registry = new Registry(exposed);
    this.lastLimits = original?.lastLimits;
    this.conversions = { json: options.json, strings: options.strings, convert: options.convert };
    this.cpu = limits.cpu ?? Infinity;
    this.vm = vm;
    this.time = limits.time ?? Infinity;
    this.fuel = limits.fuel ?? Infinity;
    this.isSandboxed = libs === "sandbox";
    this.handles = new Handles(vm, this.tether);
    if (original) this.handles.copyFrom(original.handles);
    const globals = new Handle(this.tether, Kind.table, vm.globals);
    this.globals = this.handles.holdForever(globals, new LuaTable(false));
    const connection = connectLibraries(
      this,
      options,
      ignoreEnvironment ?? false,
      original !== undefined,
    );
    this.sandbox = connection.sandbox;
    this.showOutput = connection.showOutput;
    vm.allocator.limit = Math.min(
      limits.memory ?? (libs === "all" ? platform.trustedMemory : platform.defaultMemory),
      MAX_HEAP,
    );
    this.poll = poll;
    this.isLimited = this.hasOwnLimits || poll !== undefined;
    vm.stats.reset();
  }

  /** Prepares for being copied or saved, as `action` says, which cannot be done in the middle of a run. */
  comeToRest(action: string): void {
    if (this.depth > 0 || this.asyncRuns.size > 0)
      throw new LuaSnapshotError(`cannot ${action} a Lua VM while a run is in progress in it`);
    this.vm.driver.repair();
    this.vm.comeToRest();
  }

  /** Collects, and runs the finalizers that are then due, under the limits that `close` gives them. */
  finalizeGarbage(): void {
    const { garbage } = this.vm;
    this.enter({ limits: this.hasOwnLimits ? undefined : this.lastLimits }, () => {
      garbage.collect();
      if (garbage.hasFinalizersToRun) this.invoke(garbage.pushFinalizing(), 0, BY_DEFAULT);
    });
  }

  /** A new allowance for a call on these terms, which is part of any call that it is nested in. */
  newAllowance({ limits, signal, sponsor }: Terms): Allowance {
    const outer = this.depth > 0 ? this.vm.budget.allowance : sponsor;
    if (!outer) return this.newRootAllowance(limits, signal);
    const { fuel = Infinity, time = Infinity, cpu = Infinity } = limits ?? {};
    return outer.part(fuel, deadlineIn(time), cpu, signal);
  }

  /** Every use of the VM by the host goes through here. It drops the slots that `work` pushes. */
  enter<Result>(terms: Terms, work: () => Result): Result {
    const { frame, budget, allocator, driver } = this.vm;
    if (this.isWriting) throw new Error("an output callback must not call into its Lua VM");
    if (this.closing && !this.isFinishing) throw closedError();
    if (this.depth === 0) driver.repair();
    const allowance = terms.allowance ?? this.allowanceFor(terms);
    const { top } = frame;
    const { limit } = allocator;
    const outer = budget.use(allowance);
    this.depth++;
    try {
      if (this.depth > SHALLOW_NESTING && !hasNativeStack()) throw new Fault("C stack overflow");
      const memory = terms.limits?.memory;
      if (memory !== undefined && memory < limit) allocator.limit = memory;
      if (terms !== NO_TERMS) budget.checkClock();
      // The host allocates without passing a safepoint.
      if (allocator.isCollectionDue) this.vm.garbage.advance();
      return work();
    } catch (thrown) {
      throw this.failure(thrown, outer);
    } finally {
      this.depth--;
      allocator.limit = limit;
      budget.use(outer);
      frame.top = top;
      if (this.depth === 0) this.afterOutermostCall();
    }
  }

  /** Calls the value in a slot with those above it, and throws if that fails. Inside `enter`. */
  invoke(slot: number, results: number, reading: ValueOptions): void {
    const { driver, budget } = this.vm;
    this.startTiming();
    const run = new Run(budget.allowance);
    if (driver.start(run, slot, results) === "failed") throw errorOfRun(this, run, slot, reading);
  }

  perform<Result>(terms: Terms, call: Call<Result>): Result {
    return this.enter(terms, () => {
      this.startTiming();
      const slot = this.vm.frame.top + 1;
      call.push();
      if (this.depth === 1 && call.results === 1) this.invokeOutermost(slot, call.reading);
      else this.invoke(slot, call.results, call.reading);
      return call.read(slot);
    });
  }

  pushExposure(exposure: Exposure): number {
    return pushExposure(this, exposure);
  }

  /** What calling a Lua function's callable does: `enter` and `invoke`, cut down to the usual case. */
  callPlainly(handle: Handle, args: readonly unknown[]): unknown {
    if (this.depth > 0 || this.closing || handle.sponsor) return this.callInFull(handle, args);
    const { vm } = this;
    const { frame, budget, driver } = vm;
    const resting = budget.allowance;
    driver.repair();
    this.depth = 1;
    if (budget.runningTime.isWanted) budget.runningTime.start();
    try {
      if (this.isLimited) {
        budget.use(this.usualAllowance());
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
      budget.use(resting);
      this.afterOutermostCall();
    }
  }

  startAsync<Result>(terms: Terms, call: Call<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const memory = Math.min(terms.limits?.memory ?? Infinity, this.vm.allocator.limit);
      new AsyncRun(this, this.newAllowance(terms), memory, call, resolve, reject).start();
    });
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
  close(allowance?: Allowance): unknown {
    if (this.closing) return undefined;
    // An error takes a while to make, and only a run in progress gets to see it.
    const isIdle =
      this.depth === 0 && this.asyncRuns.size === 0 && this.vm.garbage.finalizable.length === 0;
    const halt = (this.closing = new Halt(isIdle ? undefined : closedError()));
    for (const run of this.asyncRuns) run.stop(halt);
    if (this.depth === 0) return this.finish(allowance);
    this.vm.budget.haltAll(halt);
    return undefined;
  }

  /** Frees a VM that nobody has seen, and runs no finalizer. */
  abandon(): void {
    this.closing = new Halt(undefined);
    this.tether.attached = undefined;
    this.vm.close();
  }

  /** Only calls that run Lua are timed, since reading the stopwatch takes longer than reading a table. */
  private startTiming(): void {
    if (this.depth === 1) this.vm.budget.runningTime.start();
  }

  /** As `invoke` for one result, but quicker for a function while no other call is in progress. */
  private invokeOutermost(slot: number, reading: ValueOptions): void {
    const { vm } = this;
    const isUsual = slot === 1 && vm.frame.kindOf(slot) === Kind.function;
    if (!isUsual || vm.budget.allowance.halt) return this.invoke(slot, 1, reading);
    openPushedCall(vm);
    vm.driver.refuel();
    const failed = vm.driver.callFromRest();
    if (failed) throw errorOfRun(this, failed, slot, reading);
  }

  private callInFull({ address, sponsor }: Handle, args: readonly unknown[]): unknown {
    return this.enter(sponsor ? { sponsor } : NO_TERMS, () => {
      const slot = this.vm.frame.pushReference(Kind.function, address);
      pushValues(this, args, "args");
      this.invoke(slot, 1, BY_DEFAULT);
      return readValue(this, slot, BY_DEFAULT);
    });
  }

  private newRootAllowance(limits: Limits | undefined, signal: AbortSignal | undefined): Allowance {
    const time = limits?.time ?? this.time;
    const fuel = limits?.fuel ?? this.fuel;
    const cpu = limits?.cpu ?? this.cpu;
    if (limits && Math.min(time, cpu, fuel) !== Infinity) this.lastLimits = { time, cpu, fuel };
    return new Allowance(fuel, deadlineIn(time), this.poll, signal, undefined, cpu);
  }

  private get hasOwnLimits(): boolean {
    return Math.min(this.time, this.cpu, this.fuel) !== Infinity;
  }

  private allowanceFor(terms: Terms): Allowance {
    if (terms.limits || terms.signal) return this.newAllowance(terms);
    if (this.depth > 0) return this.vm.budget.allowance;
    if (terms.sponsor) return this.newAllowance(terms);
    // Between calls, the budget's allowance is one without limits.
    return this.isLimited ? this.usualAllowance() : this.vm.budget.allowance;
  }

  /** For an outermost call that has just the VM's own limits. */
  private usualAllowance(): Allowance {
    const { usual } = this;
    if (!usual?.isReusable) return (this.usual = this.newRootAllowance(undefined, undefined));
    usual.renew(this.fuel, deadlineIn(this.time), this.cpu);
    return usual;
  }

  private failure(thrown: unknown, outer: Allowance): unknown {
    if (thrown instanceof Halt && thrown.reason instanceof ExitRequest) {
      if (thrown.reason.closeState) this.closeAfterExit(thrown);
      if (this.depth > 1) outer.halt ??= thrown;
    }
    if (this.closing && !this.isFinishing && this.depth > 1) outer.halt ??= this.closing;
    return publicError(thrown);
  }

  private closeAfterExit(exit: Halt): void {
    this.vm.budget.haltAll(exit);
    this.close();
  }

  private afterOutermostCall(): void {
    const { budget } = this.vm;
    if (!budget.allowance.isReusable) budget.use(new Allowance());
    budget.runningTime.stop();
    this.handles.stopCharging();
    if (this.closing && !this.isFinishing && this.tether.attached) this.finish(undefined);
    this.showOutput();
  }

  private finish(allowance: Allowance | undefined): unknown {
    const { vm } = this;
    const terms = { allowance, limits: this.hasOwnLimits ? undefined : this.lastLimits };
    this.isFinishing = true;
    for (const run of this.asyncRuns) run.stop(this.closing as Halt);
    try {
      vm.garbage.doomAll();
      if (vm.garbage.hasFinalizersToRun) {
        this.enter(terms, () => this.invoke(vm.garbage.pushFinalizing(), 0, BY_DEFAULT));
      }
      return undefined;
    } catch (error) {
      return error;
    } finally {
      for (const run of this.asyncRuns) run.stop(this.closing as Halt);
      this.tether.finalStats = vm.stats.read();
      this.tether.attached = undefined;
      this.isFinishing = false;
      vm.close();
      this.showOutput();
    }
  }
}
