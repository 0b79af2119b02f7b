/**
 * Slices. A resume of a coroutine that has them is a run that may pause, as an asynchronous one does at the end of a
 * turn. When its slice is used up the host gets control back, and the next resume goes on with the same run.
 */

import { Aborted, Halt } from "../../runtime/errors/faults.ts";
import { type Outcome, Run } from "../../runtime/driver/run.ts";
import { Budget } from "../../runtime/limits/budget.ts";
import { Tasks } from "../../runtime/tasks/tasks.ts";
import { LuaError } from "../errors.ts";
import { type AsyncHost, AsyncRun } from "../runs/async-run.ts";
import { type Terms, TURN_MS, withBudget } from "../runs/call-limits.ts";
import type { CoroutineStep, Slice } from "../types.ts";
import type { Boundary, Call } from "../values/boundary.ts";

/** One resume: its terms, and where its outcome goes. */
interface Resume {
  readonly terms: Terms;
  readonly call: Call<CoroutineStep>;
  readonly isAsync: boolean;
  readonly slice: Slice;
  readonly resolve: (step: CoroutineStep) => void;
  readonly reject: (error: unknown) => void;
}

const ignore = (): void => {};

class SlicedRun extends AsyncRun<CoroutineStep> {
  override run = new Run(new Budget(), false, true);
  override isBetweenSlices = false;
  private fuelLeft = Infinity;
  private timeLeft = Infinity;

  /** Starts the run, or goes on with it. */
  runSlice({ terms, call, isAsync, slice, resolve, reject }: Resume, budget: Budget): void {
    this.serve(budget, terms, call, resolve, reject);
    this.run.isAsync = isAsync;
    this.fuelLeft = Math.floor(slice.fuel ?? Infinity);
    this.timeLeft = slice.time ?? Infinity;
    if (!this.isBetweenSlices) return this.start();
    this.isBetweenSlices = false;
    this.resume(Math.min(budget.turnEndsAt, performance.now() + TURN_MS));
  }

  /** Has the run unwind when it next goes on, as a cancelled task does. Its variables are closed without an error. */
  cancel(): void {
    const { engine, run } = this;
    const tasks = (run.tasks as Tasks) ?? engine.enter({}, () => new Tasks(engine.vm, run));
    tasks.closesMainWithNil = true;
    tasks.cancel(tasks.main);
  }

  drop(): void {
    this.stop(new Halt(new Aborted(new LuaError("the coroutine was released"))));
  }

  protected override advanceOn(thread: number, advance: () => Outcome): CoroutineStep | undefined {
    const { budget, run } = this;
    const { meter } = this.engine.vm;
    const [used, now] = [meter.used, performance.now()];
    budget.sliceEndsAt = used + this.fuelLeft;
    budget.turnEndsAt = Math.min(run.isAsync ? budget.turnEndsAt : Infinity, now + this.timeLeft);
    // However short a slice is, the run gets somewhere in it.
    meter.isTurnOver = false;
    try {
      return super.advanceOn(thread, advance);
    } finally {
      this.fuelLeft -= meter.used - used;
      this.timeLeft -= performance.now() - now;
    }
  }

  protected override wait(): void {
    const { run, budget, resolve } = this;
    const hasMore = run.isAsync && this.fuelLeft > 0 && this.timeLeft > 0;
    if (hasMore || run.waitingFor || budget.halt) return super.wait();
    // Between slices it belongs to no call, and must not keep the coroutine's handle alive.
    this.unwatch();
    this.serve(new Budget(), {}, undefined as never, ignore, ignore);
    this.isBetweenSlices = true;
    this.engine.endCall(budget);
    resolve({ done: false, paused: true, values: [] });
  }

  private serve(
    budget: Budget,
    terms: Terms,
    call: Call<CoroutineStep>,
    resolve: Resume["resolve"],
    reject: Resume["reject"],
  ): void {
    budget.isKept = true;
    this.run.budget = budget;
    this.terms = withBudget(terms, budget);
    this.call = call;
    this.resolve = resolve;
    this.reject = reject;
  }
}

/** For each VM, what stops the paused run of a coroutine that the host has let go of. */
const registries = new WeakMap<object, FinalizationRegistry<Paused>>();

interface Paused {
  run: SlicedRun | undefined;
}

function drop(paused: Paused): void {
  paused.run?.drop();
  paused.run = undefined;
}

export class Slicer {
  private readonly slice: Slice;
  private readonly paused: Paused = { run: undefined };
  private isRegistered = false;

  constructor(slice: Slice) {
    this.slice = { ...slice };
  }

  get isPaused(): boolean {
    return this.paused.run !== undefined;
  }

  resume<Step extends CoroutineStep>(
    engine: Boundary,
    terms: Terms,
    call: Call<Step>,
    slice = this.slice,
  ): Step {
    let step: CoroutineStep | undefined;
    let failure: { readonly error: unknown } | undefined;
    const resolve = (value: CoroutineStep): void => void (step = value);
    const reject = (error: unknown): void => void (failure = { error });
    try {
      this.runSlice(engine, { terms, call, isAsync: false, slice, resolve, reject });
    } finally {
      terms.scope?.end();
    }
    if (failure) throw failure.error;
    return step as Step;
  }

  resumeAsync<Step extends CoroutineStep>(
    engine: Boundary,
    terms: Terms,
    call: Call<Step>,
  ): Promise<Step> {
    const { slice } = this;
    return new Promise<CoroutineStep>((resolve, reject) =>
      this.runSlice(engine, { terms, call, isAsync: true, slice, resolve, reject }),
    ).finally(terms.scope?.end) as Promise<Step>;
  }

  /** For a coroutine that is paused. A handler that sleeps is cut short, since closing cannot wait. */
  close(engine: Boundary, terms: Terms, call: Call<CoroutineStep>): void {
    const sliced = this.paused.run as SlicedRun;
    sliced.cancel();
    try {
      this.resume(engine, terms, call, {});
    } catch (error) {
      if (!sliced.run.isCancelled) throw error;
    } finally {
      this.drop();
    }
  }

  drop(): void {
    drop(this.paused);
  }

  private runSlice(engine: Boundary, resume: Resume): void {
    const { paused } = this;
    const { terms, call } = resume;
    const budget = engine.newBudget(terms);
    const run =
      paused.run ?? new SlicedRun(engine as AsyncHost, budget, terms, call, ignore, ignore);
    paused.run = undefined;
    const resolve = (step: CoroutineStep): void => {
      if (step.paused) this.keep(engine, run);
      resume.resolve(step);
    };
    run.runSlice({ ...resume, resolve }, budget);
  }

  private keep(engine: Boundary, run: SlicedRun): void {
    this.paused.run = run;
    if (this.isRegistered) return;
    this.isRegistered = true;
    if (!registries.has(engine)) registries.set(engine, new FinalizationRegistry(drop));
    registries.get(engine)?.register(this, this.paused);
  }
}
