/** A call from the host that may pause. It has a Lua thread of its own, so that several such calls can interleave. */

import { Thread } from "../../heap/objects.ts";
import { type Outcome, Run } from "../../runtime/driver/run.ts";
import { type Halt, LimitReached } from "../../runtime/errors/faults.ts";
import { traceOfThread } from "../../runtime/errors/limit-traceback.ts";
import { type Waiter, wakeAfter } from "../../runtime/frames/waiting.ts";
import type { Budget } from "../../runtime/limits/budget.ts";
import type { Boundary, Call } from "../values/boundary.ts";
import { watchBudget } from "./alarms.ts";
import { TURN_MS, type Resumption, type Terms, withBudget } from "./call-limits.ts";
import { describedError, publicError, pushDescriber } from "./failure.ts";
import { joinQueue, leaveQueue } from "./scheduler.ts";

export interface AsyncHost extends Boundary {
  readonly asyncRuns: Set<AsyncRun>;
  showOutput(): void;
}

/** The callee is the first thing on a new thread. */
const SLOT = 1;

export class AsyncRun<Result = unknown> {
  run: Run;
  /** The run that has failed. It is kept here while a second run calls the `__tostring` of its error. */
  private failed: Run | undefined;
  protected terms: Terms;
  root = 0;
  /** While paused, the thread that was running: the root, or a coroutine that it has resumed. */
  paused = 0;
  /** Only a coroutine with the option `slice` has this. */
  declare isBetweenSlices?: boolean;
  protected isOver = false;
  private stopWatching: (() => void) | undefined;

  constructor(
    protected readonly engine: AsyncHost,
    budget: Budget,
    terms: Terms,
    protected call: Call<Result>,
    protected resolve: (result: Result) => void,
    protected reject: (error: unknown) => void,
  ) {
    this.run = new Run(budget, true);
    this.terms = withBudget(terms, budget);
    budget.isKept = true;
  }

  get budget(): Budget {
    return this.run.budget;
  }

  start(): void {
    const { engine, budget } = this;
    const { frame } = engine.vm;
    // A chain of runs that start one another must not get a new turn with each link.
    budget.turnEndsAt = Math.min(budget.turnEndsAt, performance.now() + TURN_MS);
    engine.asyncRuns.add(this as AsyncRun);
    this.takeTurn(
      () => (this.root = engine.overdraw(() => frame.allocate(() => engine.vm.newRootThread()))),
      () => this.makeCall(),
    );
  }

  /** Ends the run now if it is paused, and otherwise as soon as control returns to it. */
  stop(halt: Halt): void {
    const { reason } = (this.budget.halt ??= halt);
    if (this.paused === 0) return;
    if (reason instanceof LimitReached)
      reason.trace = this.run.withUnseenErrors(traceOfThread(this.engine.vm, this.paused));
    this.fail(publicError(this.budget.halt));
  }

  protected makeCall(): Outcome {
    const { engine, call } = this;
    if (engine.vm.isTraced) engine.overdraw(() => engine.vm.hooks.inherit());
    call.push();
    return engine.vm.driver.start(this.run, SLOT, call.results);
  }

  protected readonly resume: Resumption = (turnEndsAt) => {
    if (this.isOver) return;
    this.budget.turnEndsAt = turnEndsAt;
    this.takeTurn(
      () => {
        const { paused } = this;
        this.engine.vm.threads.parked.delete(paused);
        this.paused = 0;
        return paused;
      },
      () => this.engine.vm.driver.proceed(this.run),
    );
  };

  protected takeTurn(findThread: () => number, advance: () => Outcome): void {
    try {
      const result = this.engine.enter(this.terms, () => this.advanceOn(findThread(), advance));
      if (this.isOver) return;
      if (this.paused !== 0) return this.wait();
      this.end();
      this.resolve(result as Result);
    } catch (error) {
      // The time may have run out during the pause, before the thread could go on.
      const { halt } = this.budget;
      if (halt && this.paused !== 0) this.stop(halt);
      else this.fail(error);
    }
  }

  protected advanceOn(thread: number, advance: () => Outcome): Result | undefined {
    this.engine.vm.meter.runningTime.start();
    return this.onThread(thread, () => this.conclude(advance()));
  }

  protected onThread<Value>(thread: number, work: () => Value): Value {
    const { threads } = this.engine.vm;
    const previous = threads.current;
    threads.parked.add(previous);
    threads.switchTo(thread);
    try {
      return work();
    } finally {
      threads.switchTo(previous);
      threads.parked.delete(previous);
    }
  }

  private conclude(outcome: Outcome): Result | undefined {
    const { engine, call, failed } = this;
    const { threads, frame, driver } = engine.vm;
    if (outcome === "paused") return void threads.parked.add((this.paused = threads.current));
    if (!failed && outcome === "returned") return call.read(SLOT);
    if (!failed && pushDescriber(engine, SLOT)) {
      this.failed = this.run;
      this.run = new Run(this.budget, this.run.isAsync, true);
      return this.conclude(driver.start(this.run, SLOT + 1, 1));
    }
    if (outcome === "failed") frame.top = SLOT;
    throw describedError(engine, failed ?? this.run, SLOT, call.reading);
  }

  protected wait(): void {
    const { run, budget } = this;
    const { waitingFor } = run;
    run.waitingFor = undefined;
    if (budget.halt) return this.stop(budget.halt);
    this.stopWatching ??= watchBudget(budget, (halt) => this.stop(halt));
    if (!waitingFor) return joinQueue(this.resume);
    wakeAfter(waitingFor, this.waiter);
  }

  /** Its next wait watches the budget as that is then. */
  protected unwatch(): void {
    this.stopWatching?.();
    this.stopWatching = undefined;
  }

  /** A promise holds only this of a run. It is emptied at the end, so that a promise which never settles does not keep the VM. */
  private readonly waiter: { wake: Waiter["wake"] } = {
    wake: () => {
      const { turnEndsAt } = this.budget;
      if (performance.now() < turnEndsAt) this.resume(turnEndsAt);
      else joinQueue(this.resume);
    },
  };

  private fail(error: unknown): void {
    if (this.isOver) return;
    this.end();
    this.engine.showOutput();
    this.reject(error);
  }

  private end(): void {
    const { threads, memory } = this.engine.vm;
    this.isOver = true;
    this.waiter.wake = undefined;
    this.unwatch();
    leaveQueue(this.resume);
    this.engine.asyncRuns.delete(this as AsyncRun);
    threads.parked.delete(this.paused);
    const innermost = this.paused || this.root;
    for (let thread = this.run.tasks?.abandon(innermost) ?? innermost; thread !== 0;) {
      const resumer = memory.get(thread, Thread.resumer);
      threads.discard(thread);
      thread = resumer;
    }
    threads.roots.delete(this.root);
    this.paused = 0;
    this.engine.endCall(this.budget);
  }
}
