/** A waiting job as a plain record, and a job made from one. Forks and snapshots share this. */

import { ALL_RESULTS } from "../../runtime/frames/native.ts";
import { Budget } from "../../runtime/limits/budget.ts";
import { Tasks } from "../../runtime/tasks/tasks.ts";
import { Activation } from "../../runtime/threads/activation.ts";
import { Thread } from "../../heap/objects.ts";
import type { Vm } from "../../runtime/vm.ts";
import { WORD } from "../../value/layout.ts";
import type { Engine } from "../engine.ts";
import { LuaSnapshotError } from "../errors.ts";
import { clockOf, JobRun } from "../jobs/job.ts";
import * as check from "../options.ts";
import { overridden, tighterThan } from "../runs/call-limits.ts";
import { RunScope } from "../runs/scope.ts";
import type { CopiedJobOptions, CopyOptions, Limits, Usage, ValueOptions } from "../types.ts";
import { readValues } from "../values/to-js.ts";
import { CoroutineState } from "./format.ts";
import { rebuildTasks, recordTasks, type TaskRecord, unrestIn } from "./task-records.ts";
import { continueCalls, framesToSave, obstacleIn } from "./waiting-calls.ts";

export interface JobRecord {
  /** The limits that it was started with, which the handles that it gives out keep. */
  readonly limits: Limits | undefined;
  /** What it may still spend. */
  readonly left: Limits | undefined;
  readonly used: Usage;
  readonly reading: ValueOptions;
  readonly context: unknown;
  readonly isCancelled: boolean;
  readonly lastRequestId: number;
  /** The main one first. */
  readonly tasks: readonly TaskRecord[];
}

/** A task's own thread, and then the coroutines that it has resumed. */
export function threadsOf({ memory }: Vm, { thread, parked }: TaskRecord): number[] {
  const threads = [parked];
  while (threads.at(-1) !== thread)
    threads.push(memory.get(threads.at(-1) as number, Thread.resumer));
  return threads.reverse();
}

/** Whether a task will go on from its frames. Otherwise it has ended, or is only going to close its variables. */
export function isParked({ wait }: TaskRecord): boolean {
  return wait !== undefined && wait.kind !== "children" && wait.kind !== "unwind";
}

export function threadStateOf(task: TaskRecord): number {
  if (isParked(task)) return CoroutineState.task;
  return task.outcome ? CoroutineState.endedTask : CoroutineState.cancelledTask;
}

/** A job that another run has started may spend no more than that one has left. */
function leftOf(budget: Budget): Limits {
  let [fuel, cpu] = [Infinity, Infinity];
  for (let each: Budget | undefined = budget; each; each = each.parent)
    [fuel, cpu] = [Math.min(fuel, each.fuel), Math.min(cpu, each.cpu)];
  const time = Math.min(budget.timeLeft, budget.expiry - performance.now());
  return { time: Math.max(time, 0), cpu: Math.max(cpu, 0), fuel: Math.max(fuel, 0) };
}

/** Throws if one of the jobs cannot be copied as it is now, with `action` in the message. */
export function recordJobs({ vm, asyncRuns }: Engine, action: string): JobRecord[] {
  return [...asyncRuns].map((run, index) => {
    const { tasks, budget, reading, isCancelling: isCancelled } = run as JobRun;
    const refusal = (why: string): Error =>
      new LuaSnapshotError(`cannot ${action} jobs[${index}]: it is ${why}`);
    const unrest = tasks ? unrestIn(tasks) : "running";
    if (!tasks || unrest) throw refusal(`${unrest}; await its settled() first`);
    const records = recordTasks(tasks);
    for (const thread of records.filter(isParked).flatMap((task) => threadsOf(vm, task))) {
      const obstacle = obstacleIn(vm, framesToSave(vm, thread));
      if (obstacle) throw refusal(obstacle);
    }
    const { context, tally: { fuel = 0, cpu = 0 } = {} } = budget.scope ?? {};
    const spending = { limits: budget.limits, left: leftOf(budget), used: { fuel, cpu } };
    const { lastRequestId } = tasks;
    return { ...spending, reading, context, isCancelled, lastRequestId, tasks: records };
  });
}

/** It does nothing until the host asks for its state or answers it, so the host cannot miss its end. */
class CopiedJobRun extends JobRun {
  constructor(
    private readonly owner: Engine,
    { left, limits, used, reading, context, isCancelled }: JobRecord,
    given: CopiedJobOptions,
    bounds: Limits | undefined,
  ) {
    const usage = given.usage ?? (() => {});
    const scope = new RunScope({
      ...given,
      context: given.context === undefined ? context : given.context,
      usage,
    });
    const within = (saved: Limits | undefined): Limits | undefined =>
      overridden(overridden(bounds, tighterThan(bounds, saved)), given.limits);
    const { last } = owner.limits;
    // A limit that the job did not have is none, whatever the VM's own are.
    const spendable = overridden({ time: Infinity, cpu: Infinity, fuel: Infinity }, within(left));
    const read = (slot: number): unknown[] => readValues(owner, slot, reading);
    super(
      owner,
      { limits: spendable, signal: given.signal, scope },
      { results: ALL_RESULTS, reading, push() {}, read },
    );
    owner.limits.last = last;
    const { budget } = this;
    budget.limits = within(limits);
    budget.timeLeft = spendable?.time ?? Infinity;
    budget.deadline = Infinity;
    budget.turnEndsAt = 0;
    Object.assign(scope.tally as Usage, used);
    this.isCancelling = isCancelled;
  }

  /** Takes over the threads of a job at rest. */
  adopt({ tasks: records, lastRequestId }: JobRecord): void {
    const { run, owner } = this;
    const { vm } = owner;
    const [{ thread, parked }] = records;
    Object.assign(run, {
      thread,
      offset: WORD,
      slot: 1,
      asyncRun: run,
      isPaused: true,
      isWaking: true,
    });
    const tasks = new Tasks(vm, run, clockOf(owner));
    tasks.lastRequestId = lastRequestId;
    // It has no timer yet, so it sleeps with no alarm.
    run.waitingFor = tasks.agenda.sleep(false);
    rebuildTasks(tasks, records);
    for (const task of records) {
      vm.threads.roots.add(task.thread);
      if (task.wait?.kind === "request") vm.allocator.addExternal(task.wait.bytes);
      if (isParked(task)) park(vm, task.parked, tasks);
    }
    this.root = thread;
    vm.threads.parked.add((this.paused = parked));
  }

  /** Nothing can fail from here on, so no callback or listener is left behind by a restore that throws. */
  begin(): void {
    const { owner } = this;
    owner.asyncRuns.add(this);
    owner.copiedJobs.add(this.job);
    this.wait();
  }

  protected override wait(): void {
    // The modules may change while it rests.
    if (this.tasks?.isAtRest) this.owner.checkedModules.clear();
    super.wait();
  }
}

/** Has the function in a thread's last frame wait for its task's `wait`. */
function park({ memory, threads }: Vm, thread: number, { parking }: Tasks): void {
  const state = threads.stateOf(thread);
  const offset = memory.get(thread, Thread.frame) - memory.get(thread, Thread.stack);
  if (state.innermost?.offset === offset) state.innermost.steps = parking;
  else state.activations.push(new Activation(offset, parking));
}

/**
 * Makes the jobs of a new VM, which has their threads already, and returns a function that lets them go on.
 * The `limits` in `options` bound what they have left.
 */
export function makeJobs(
  engine: Engine,
  records: readonly JobRecord[],
  options: CopyOptions,
): () => void {
  const { jobs = {}, limits } = options;
  const runs = records.map((record) => {
    const given = typeof jobs === "function" ? jobs(record.context) : jobs;
    check.copiedJobOptions(given, "the result of options.jobs");
    const run = new CopiedJobRun(engine.engineRef.engine, record, given, limits);
    engine.enter({ budget: new Budget() }, () => engine.overdraw(() => run.adopt(record)));
    return run;
  });
  return () => runs.forEach((run) => run.begin());
}

/** `fork` has the memory of the VM that the records are from. */
export function forkJobs(fork: Engine, records: readonly JobRecord[], options: CopyOptions): void {
  const { vm } = fork;
  for (const task of records.flatMap(({ tasks }) => tasks.filter(isParked)))
    for (const thread of threadsOf(vm, task)) continueCalls(vm, thread);
  // The fork's count of memory includes the tasks already.
  const { externalBytes } = vm.allocator;
  const begin = makeJobs(fork, records, options);
  vm.allocator.externalBytes = externalBytes;
  begin();
}
