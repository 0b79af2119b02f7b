/**
 * A job is an asynchronous run that may wait for the host's answers. It is at rest when only an answer or the clock
 * can make it go on. It then holds no promise, and its time limit stands still.
 */

import type { Host } from "../../../stdlib/host.ts";
import type { Outcome } from "../../runtime/driver/run.ts";
import { Aborted, Halt, MEMORY_FAULT, ValueFault } from "../../runtime/errors/faults.ts";
import { isLuaFault } from "../../runtime/errors/unwinding.ts";
import type { Task } from "../../runtime/tasks/task.ts";
import { copyToThread } from "../../runtime/tasks/task-threads.ts";
import { Tasks } from "../../runtime/tasks/tasks.ts";
import { LuaError } from "../errors.ts";
import { describe } from "../options.ts";
import { type AsyncHost, AsyncRun } from "../runs/async-run.ts";
import type { Terms } from "../runs/call-limits.ts";
import type { JobState, ValueOptions } from "../types.ts";
import type { Call } from "../values/boundary.ts";
import { withoutFrames } from "../values/engine-ref.ts";
import { faultFor } from "../values/host-function.ts";
import { hostRaises } from "../values/raised-values.ts";
import { pushValues } from "../values/to-lua.ts";

export interface JobHost extends AsyncHost {
  readonly jobs: Set<object>;
  readonly copiedJobs: Set<object>;
  readonly sandbox: Host;
}

const ignore = (): void => {};
const cancellation = (): LuaError => withoutFrames(new LuaError("the job was cancelled"));

/** The VM's clock, since a job's timers outlast the process. No task could catch its error, so that stops the job. */
export function clockOf({ sandbox: { now } }: JobHost): () => number {
  return () => {
    try {
      return now ? now() : Date.now();
    } catch (thrown) {
      throw isLuaFault(thrown)
        ? new Halt(new Aborted((thrown as { error: unknown }).error))
        : thrown;
    }
  };
}

/** What a `LuaJob` holds. It lets go of the run at the end, so that a finished job does not keep the VM. */
class Progress {
  run: JobRun | undefined = undefined;
  /** How the job has ended. */
  outcome: Promise<JobState> | undefined = undefined;
  /** Those who wait for it to end, or to come to rest. */
  readonly listeners: ((state: JobState | Promise<JobState>) => void)[] = [];

  announce(state: () => JobState | Promise<JobState>): void {
    for (const listener of this.listeners.splice(0)) listener(state());
  }
}

export class JobRun extends AsyncRun<unknown> {
  declare protected readonly engine: JobHost;
  readonly job: LuaJob;
  private readonly progress = new Progress();
  isCancelling = false;

  constructor(engine: JobHost, terms: Terms, call: Call<unknown>) {
    super(engine, terms.budget ?? engine.newBudget(terms), terms, call, ignore, ignore);
    this.resolve = (values) => this.finish(() => ({ done: true, values: values as unknown[] }));
    this.reject = (error) =>
      this.finish(() => {
        throw this.run.isCancelled ? cancellation() : error;
      });
    this.progress.run = this;
    engine.jobs.add((this.job = new LuaJob(this.progress)));
  }

  /** Undefined once its main task has ended. */
  get tasks(): Tasks | undefined {
    return this.run.tasks as Tasks | undefined;
  }

  get reading(): ValueOptions {
    return this.call.reading;
  }

  /** For a job that is at rest. */
  readonly state = (): JobState => {
    const { requests, agenda } = this.tasks as Tasks;
    const waiting = Array.from(requests.values(), ({ id, request }) => ({ id, request }));
    const at = agenda.timers.first?.at;
    return { done: false, waiting, wakeAt: at === Infinity ? undefined : at };
  };

  /** `push` pushes the values of the answer, or returns the fault to raise. If it throws, the task waits on. */
  deliver(id: unknown, push: (engine: JobHost) => unknown): void {
    const { engine, tasks, budget } = this;
    const { frame, driver } = engine.vm;
    const wait = tasks?.requests.get(id as number);
    if (!tasks || !wait) throw notWaiting(id);
    try {
      engine.enter(this.terms, () => {
        const first = frame.top + 1;
        const fault = push(engine);
        if (fault instanceof Halt || fault === MEMORY_FAULT) throw fault;
        const answeredAt = tasks.agenda.clock();
        // A stored job has not yet acted on a time-out that has passed, which would drop the answer.
        if (wait.task && hasTimedOut(wait.task, answeredAt)) {
          tasks.agenda.wake();
          throw notWaiting(id);
        }
        // A getter in the answer may have done anything to the job.
        if (!wait.task || !tasks.requests.has(wait.id)) throw notWaiting(id);
        copyToThread(engine.vm, wait.task.parked, first, frame.top);
        tasks.requests.delete(wait.id);
        wait.answeredAt = answeredAt;
        wait.answerCount = frame.top - first + 1;
        wait.raisesAnswer = fault instanceof ValueFault;
        if (!wait.raisesAnswer) wait.fault = fault;
        const raise = wait.raisesAnswer && hostRaises.get(driver.run);
        if (raise) hostRaises.set(this.run, raise);
        tasks.agenda.arrive(wait);
      });
    } finally {
      if (budget.halt) this.stop(budget.halt);
    }
  }

  cancel(): void {
    const { tasks } = this;
    if (!tasks || this.isCancelling) return this.stop(new Halt(new Aborted(cancellation())));
    this.isCancelling = true;
    tasks.cancel(tasks.main);
    tasks.agenda.wake();
  }

  protected override makeCall(): Outcome {
    this.run.thread = this.root;
    this.engine.overdraw(() => new Tasks(this.engine.vm, this.run, clockOf(this.engine)));
    return super.makeCall();
  }

  protected override takeTurn(findThread: () => number, advance: () => Outcome): void {
    const { budget } = this;
    if (budget.timeLeft !== Infinity) {
      budget.deadline = performance.now() + budget.timeLeft;
      budget.timeLeft = Infinity;
      this.unwatch();
    }
    super.takeTurn(findThread, advance);
  }

  protected override wait(): void {
    const { budget } = this;
    if (this.tasks?.isAtRest && budget.deadline !== Infinity) {
      budget.timeLeft = budget.deadline - performance.now();
      budget.deadline = Infinity;
      this.unwatch();
    }
    super.wait();
    if (this.tasks?.isAtRest) this.progress.announce(this.state);
  }

  private finish(conclude: () => JobState): void {
    const { progress } = this;
    for (const jobs of [this.engine.jobs, this.engine.copiedJobs]) jobs.delete(this.job);
    progress.run = undefined;
    const outcome = (progress.outcome = new Promise<JobState>((resolve) => {
      this.terms.scope?.end();
      resolve(conclude());
    }));
    // The error is for whoever calls `settled`, which may be later.
    outcome.catch(ignore);
    progress.announce(() => outcome);
  }
}

/** Whether a time-out that is due will cancel the task. None reaches past a task that is closing. */
function hasTimedOut(task: Task, now: number): boolean {
  const { timeout } = task;
  if (!timeout || timeout.isDecided || timeout.at > now) return false;
  for (let each: Task | undefined = task; each && !each.isClosing; each = each.parent)
    if (each.group === timeout) return true;
  return false;
}

function notWaiting(id: unknown): RangeError {
  return new RangeError(`the job is not waiting for an answer with the id ${describe(id)}`);
}

/** A run that can wait for the host's answers, and be saved while it does. `lua.start` makes one. */
export class LuaJob<Values extends unknown[] = unknown[], Request = unknown> {
  readonly #progress: Progress;

  /** @internal */
  constructor(progress: Progress) {
    this.#progress = progress;
  }

  /** Waits until the job has ended, or can go on only with an answer or in time. Rejects if the job has failed. */
  settled(): Promise<JobState<Values, Request>> {
    const { run, outcome, listeners } = this.#progress;
    const tasks = run?.tasks;
    // The job has to look at the clock, and at any answers that were saved with it, before it can tell whether it is still at rest.
    if (tasks?.agenda.timers.first || tasks?.agenda.arrived.length) tasks.agenda.wake();
    const state = outcome ?? (tasks?.isAtRest && run?.state());
    return new Promise<JobState>((resolve) =>
      state ? resolve(state) : listeners.push(resolve),
    ) as Promise<JobState<Values, Request>>;
  }

  /** Has the host function that made a request return these values. */
  answer(id: number, ...values: unknown[]): void {
    this.#deliver(id, (engine) => void pushValues(engine, values, "values"));
  }

  /** Has the host function that made a request throw this error. */
  fail(id: number, error: unknown): void {
    this.#deliver(id, (engine) => faultFor(engine, error));
  }

  /** Cancels all its tasks, whose `<close>` handlers run. A second call stops the job without them. */
  cancel(): void {
    this.#progress.run?.cancel();
  }

  #deliver(id: number, push: (engine: JobHost) => unknown): void {
    const { run } = this.#progress;
    if (!run) throw notWaiting(id);
    run.deliver(id, push);
  }
}

export function startJob(engine: JobHost, terms: Terms, call: Call<unknown>): LuaJob {
  const run = new JobRun(engine, terms, call);
  run.start();
  return run.job;
}
