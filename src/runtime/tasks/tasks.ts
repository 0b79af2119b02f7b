/**
 * How the driver runs the tasks of one run. They all share its `Run`, and so its budget and its turns.
 *
 * The driver asks at three points: when an activation waits, when a boundary is reached, and before the kernel runs.
 * At each of them the running task may be parked. The driver then calls `switchTask`, and not the next activation.
 */

import type { ByteString } from "../../../lang/bytes.ts";
import { Kind, WORD } from "../../value/layout.ts";
import type { Outcome, Run, RunTasks } from "../driver/run.ts";
import { Fault, MEMORY_FAULT, ValueFault } from "../errors/faults.ts";
import { NO_TRACE } from "../errors/trace.ts";
import { isLuaFault } from "../errors/unwinding.ts";
import type { Resumable } from "../frames/native.ts";
import { WAIT_REQUEST } from "../frames/slot-frame.ts";
import type { Awaitable } from "../frames/waiting.ts";
import { Agenda } from "./agenda.ts";
import {
  CANCELLED,
  concludeRun,
  describeOthers,
  pushResultsOf,
  readOutcome,
  relay,
  storeOutcome,
  trimmed,
} from "./outcomes.ts";
import { Group, Join, Request, type Task, type Wait } from "./task.ts";
import { pushError, startTask, type TasksHost, unwindTask } from "./task-threads.ts";
import { TaskTree } from "./tree.ts";

/** A synchronous run that sleeps looks at its limits this often. Its sleep counts as overhead, so fuel bounds it too. */
const NAP = { ms: 20, stepsPerMs: 20_000 } as const;
const WAITING = { done: false, value: WAIT_REQUEST } as const;

const realClock = (): number => performance.now();

/** The address of a string that lives as long as the VM, since cancelling must not need memory. */
function keptString(vm: TasksHost, text: string): number {
  if (!vm.internals.has(text)) {
    vm.internals.set(text, vm.frame.objectAt(vm.frame.pushString(text)));
    vm.frame.top--;
  }
  return vm.internals.get(text) as number;
}

export class Tasks extends TaskTree implements RunTasks {
  /** The address of the string that a cancelled task's variables are closed with. */
  private readonly reason: number;
  /** Is set when cancelling the main task stands for closing a coroutine, which is no error. */
  closesMainWithNil = false;
  /** Whether the run is a job, which may make requests. */
  readonly isJob: boolean;
  /**
   * The steps of every library function that waits for its task's `wait`. They have no state of their own, which
   * saves memory, and lets a snapshot restore a task from its frames.
   */
  readonly parking = {
    next: () => (this.woken ? { done: true, value: this.conclude() } : WAITING),
    [Symbol.iterator]: () => this.parking,
  } as unknown as Resumable;
  /** Whether the running task has just been woken from its `wait`. */
  private woken = false;
  /** Whether the event loop has had a turn since the last round. */
  private hasPolled = false;

  /** The run's own code becomes the main task. A job has a `clock`, which outlasts the process. */
  constructor(
    vm: TasksHost,
    readonly run: Run,
    clock?: () => number,
  ) {
    super(vm, new Agenda(clock ?? realClock), run.thread);
    this.reason = keptString(vm, CANCELLED);
    this.isJob = clock !== undefined;
    vm.driver.taskSets.add((run.tasks = this));
  }

  /** Whether only the clock or an answer to a request can make the run go on. */
  get isAtRest(): boolean {
    return this.agenda.isAsleep && this.agenda.promiseCount === 0;
  }

  /** Finalizers and hooks run between any two instructions, where other tasks must not. */
  get maySwitch(): boolean {
    return this.vm.threads.currentState.quiet === 0;
  }

  /** For a library function to return. It gives its results when the wait is over. */
  waitFor(wait: Wait): Resumable {
    (wait.task as Task).wait = wait;
    return this.parking;
  }

  pause(promise: Awaitable | undefined): boolean {
    const task = this.running as Task;
    if (promise && this.maySwitch) {
      task.wait = this.agenda.awaitPromise(task, promise);
    } else if (promise || !task.wait) return !promise && this.interrupt();
    this.park(task);
    return true;
  }

  interrupt(): boolean {
    const task = this.running as Task;
    const { timeout } = task;
    if (!(timeout || task.isCancelled) || task.isClosing) return false;
    if (!this.maySwitch || this.run.trace !== NO_TRACE) return false;
    if (timeout && !timeout.isDecided && this.agenda.isOverdue(timeout)) this.decide(timeout);
    if (task.isCancelled) this.park(task);
    return task.isCancelled;
  }

  reachBoundary(): boolean {
    const { vm, run, main } = this;
    const task = this.running as Task;
    task.outcome ??= this.outcomeOf(task);
    if (task.children?.size) {
      this.cancelAll(task.children);
      this.awaitChildren(task, "children");
      this.park(task);
    } else if (task === main) {
      concludeRun(vm, run, main, [...this.unseen]);
      this.close();
      return false;
    } else {
      if (task.handle !== 0 && task.outcome === "returned") this.keepResults(task);
      this.leave(task);
    }
    return true;
  }

  switchTask(): Outcome | undefined {
    const { vm, run, agenda, toAbort } = this;
    vm.driver.wake(true);
    while (toAbort.length > 0) for (const each of toAbort.splice(0)) each.abort();
    if (run.budget.halt) throw run.budget.halt;
    const wait = agenda.take();
    if (wait instanceof Group && wait.left > 0) this.decide(wait);
    else if (wait) this.enter(wait);
    else if (agenda.yielded.length > 0 && agenda.promiseCount > 0 && !this.hasPolled) {
      // Tasks that only give way to each other must not keep the answers out.
      this.hasPolled = true;
      return "paused";
    } else {
      this.hasPolled = false;
      if (!agenda.beginRound()) return this.idle();
    }
    return undefined;
  }

  describeUnseen(): ByteString {
    return describeOthers(this.vm, [...this.unseen]);
  }

  abandon(innermost: number): number {
    const { threads } = this.vm;
    const { main, running } = this;
    if (running) running.parked = innermost;
    if (threads.current === innermost) threads.switchTo(main.parked);
    const controllers = [main, ...this.others].flatMap((task) => task.controller ?? []);
    const { budget } = this.run;
    budget.taskControllers = [...(budget.taskControllers ?? []), ...this.toAbort, ...controllers];
    this.close();
    return main.parked;
  }

  private close(): void {
    for (const task of [this.main, ...this.others]) this.endWait(task);
    for (const task of this.others) this.free(task);
    this.agenda.clearAlarm();
    this.vm.driver.taskSets.delete(this);
    this.run.tasks = undefined;
  }

  /** An error that no `pcall` will catch has left its trace in the run, where the next task's would replace it. */
  private noteFailure(task: Task): void {
    const { trace, cause } = this.run;
    if (trace === NO_TRACE) return;
    this.setFailure(task, { trace: task.parent ? trimmed(trace) : trace, cause });
    this.run.trace = NO_TRACE;
    task.isClosing = true;
  }

  private outcomeOf(task: Task): Task["outcome"] {
    const { frame } = this.vm;
    this.noteFailure(task);
    if (this.run.succeeded) return task.isCancelled ? "cancelled" : "returned";
    // A handler may raise the error that it was closed with.
    const isReason = frame.isString(frame.top) && frame.objectAt(frame.top) === this.reason;
    return !task.failure || (task.isCancelled && isReason) ? "cancelled" : "failed";
  }

  /** No protected call is left to catch an error here, so the task fails with it at once. */
  private keepResults(task: Task): void {
    const { frame, finalMessages } = this.vm;
    try {
      storeOutcome(frame, task, 1);
    } catch (thrown) {
      if (!isLuaFault(thrown)) throw thrown;
      frame.end = frame.base + WORD;
      frame.pushReference(Kind.string, finalMessages[MEMORY_FAULT.message]);
      task.outcome = "failed";
      task.failure = { trace: NO_TRACE, cause: undefined };
    }
  }

  private park(task: Task): void {
    task.parked = this.vm.threads.current;
    this.running = undefined;
    this.noteFailure(task);
    if (task.isCancelled && !task.isClosing && !task.outcome) {
      this.cancelAll(task.children ?? []);
      this.awaitChildren(task, "unwind");
    }
    this.vm.driver.wake(true);
  }

  /** Ends the running task. Until another runs, the main task's thread is the running one. */
  private leave(task: Task): void {
    this.running = undefined;
    this.vm.threads.switchTo(this.main.parked);
    this.vm.driver.wake(true);
    this.end(task);
  }

  private enter(wait: Wait): void {
    const { vm, run } = this;
    const task = wait.task as Task;
    const { kind } = wait;
    vm.threads.switchTo(task.parked);
    this.running = task;
    run.lastRetry = undefined;
    if (kind !== "unwind") task.parked = task.thread;
    this.woken = kind !== "start" && kind !== "unwind" && kind !== "children" && kind !== "promise";
    if (this.woken) return;
    this.endWait(task);
    if (kind === "start") {
      run.isWaking = false;
      startTask(vm);
    } else if (kind === "unwind") {
      task.isClosing = true;
      if (vm.threads.stateOf(task.thread).activations.length > 0)
        return unwindTask(vm, task, !task.parent && this.closesMainWithNil ? 0 : this.reason);
      task.outcome = "cancelled";
      this.leave(task);
    }
  }

  /** Gives the results of the library function that the running task has waited in. */
  private conclude(): number {
    const task = this.running as Task;
    const wait = task.wait as Wait;
    this.woken = false;
    try {
      if (wait.fault) throw wait.fault;
      if (wait instanceof Join) return this.join(wait.target, wait.kind === "join");
      if (wait instanceof Request && wait.raisesAnswer) throw new ValueFault(this.vm.frame.top);
      if (wait instanceof Request) return wait.answerCount;
      if (!(wait instanceof Group)) return wait.kind === "spawn" ? 1 : 0;
      if (wait.chosen?.outcome === "failed") throw this.errorOf(wait.chosen);
      return pushResultsOf(this.vm, wait);
    } finally {
      this.endWait(task);
    }
  }

  /** For a spawned task that has ended, whose handle is in slot 1. */
  join(target: Task | undefined, wantsResults: boolean): number {
    if (target && this.unseen.has(target)) throw this.errorOf(target);
    return wantsResults ? readOutcome(this.vm, target?.failure) : 0;
  }

  private errorOf(task: Task): unknown {
    const { vm } = this;
    const error = pushError(vm, task);
    if (task.handle !== 0) storeOutcome(vm.frame, task, error);
    this.noteSeen(task);
    return relay(vm, error, task.failure);
  }

  /** No task can go on now. */
  private idle(): Outcome | undefined {
    const { vm, run, agenda } = this;
    const { heap } = agenda.timers;
    const hasTimer = run.mayPause ? heap.length > 0 : heap.some(({ kind }) => kind === "sleep");
    if (!hasTimer && agenda.promiseCount + this.requests.size === 0) return this.breakDeadlock();
    vm.threads.switchTo(this.main.parked);
    if (!run.mayPause) return this.nap(heap[0].at - agenda.clock());
    if (run.isAsync) run.waitingFor = agenda.sleep(!this.isJob || agenda.promiseCount > 0);
    return "paused";
  }

  /** Parents wait only for their children, so every circle of waits has a `join` or a `cancel` in it. */
  private breakDeadlock(): undefined {
    this.vm.meter.chargeOverhead(this.others.size);
    const { wait } = this.list().findLast((task) => task.wait instanceof Join) as Task;
    this.raiseIn(wait as Wait, new Fault("deadlock: every task is waiting for another"));
  }

  private raiseIn(wait: Wait, fault: unknown): void {
    wait.fault = fault;
    if (wait instanceof Group) this.decide(wait);
    else this.agenda.ready.push(wait);
  }

  private nap(left: number): undefined {
    const { meter } = this.vm;
    const ms = Math.max(Math.min(left, NAP.ms), 0);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    meter.chargeOverhead(ms * NAP.stepsPerMs);
    try {
      meter.checkStep();
    } catch (thrown) {
      // This is the command line's Ctrl-C.
      if (!isLuaFault(thrown)) throw thrown;
      const { wait, outcome } = this.main;
      this.raiseIn(outcome ? this.agenda.timers.heap[0] : (wait as Wait), thrown);
    }
  }
}
