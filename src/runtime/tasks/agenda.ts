/**
 * The order in which a run's tasks go on. It depends on the order of the host's answers, and not on when they come.
 *
 * What tasks do to one another, such as starting or ending, is in `ready` and always comes first. Only when that is
 * empty is the next event taken. Events are taken in rounds: the answers that have arrived, then the tasks that gave
 * way with `sleep(0)`, then the timers that were due when the round began.
 */

import { type Awaitable, type Waiter, wakeAfter } from "../frames/waiting.ts";
import { Request, type Task, type Timer, Wait } from "./task.ts";
import { Timers } from "./timers.ts";

export const LONGEST_TIMER = 2 ** 31 - 1;
/** A task may run for this long after an event before a time-out interrupts it, so a prompt answer is not lost to one. */
const GRACE_MS = 5;

/** A wait for a host function's promise. Once it is over it leads to nothing, so a promise that never settles does not keep the VM. */
export class PromiseWait extends Wait implements Waiter {
  constructor(
    task: Task,
    public agenda: Agenda | undefined,
  ) {
    super("promise", task);
  }

  wake(): void {
    this.agenda?.arrive(this);
  }
}

export class Agenda {
  /** The last goes first, as calls do. */
  readonly ready: Wait[] = [];
  /** The answers and the tasks that gave way, for the next round. */
  arrived: Wait[] = [];
  readonly yielded: Wait[] = [];
  readonly timers = new Timers();
  /** How many tasks are waiting for promises. */
  promiseCount = 0;
  private round: Wait[] = [];
  private takenCount = 0;
  private roundTime = -Infinity;
  /** When a time-out first looked at the work that the last event set off. */
  private busySince = Infinity;
  /** When the last event happened, if it was a timer or an answer to a job. A stored job may get to that days later. */
  private eventAt = Infinity;
  private endSleep: (() => void) | undefined = undefined;
  private alarm: ReturnType<typeof setTimeout> | undefined = undefined;
  private alarmAt = 0;

  /** `clock` gives milliseconds. */
  constructor(readonly clock: () => number) {}

  get isAsleep(): boolean {
    return this.endSleep !== undefined;
  }

  /** The next wait that is over, or a time-out that is due. Without one, the round has ended. */
  take(): Wait | undefined {
    const { ready, round, timers } = this;
    for (let wait; (wait = ready.pop());) if (wait.task) return wait;
    this.busySince = Infinity;
    for (; this.takenCount < round.length; this.takenCount++) {
      const wait = round[this.takenCount];
      if (!wait.task) continue;
      // A job may have been stored past a time-out, which then comes before a later answer.
      const earlier = wait instanceof Request && this.takeTimer(wait.answeredAt);
      if (earlier) return earlier;
      if (wait.kind !== "sleep") {
        timers.burstStart = -Infinity;
        this.eventAt = wait instanceof Request ? wait.answeredAt : Infinity;
      }
      this.takenCount++;
      return wait;
    }
    return this.takeTimer(this.roundTime);
  }

  /** Returns whether there is anything in it. */
  beginRound(): boolean {
    const { arrived, yielded, round } = this;
    const { first } = this.timers;
    for (const wait of yielded) arrived.push(wait);
    yielded.length = round.length = this.takenCount = 0;
    this.round = arrived;
    this.arrived = round;
    this.roundTime = first ? this.clock() : -Infinity;
    return arrived.length > 0 || (first !== undefined && first.at <= this.roundTime);
  }

  addTimer(timer: Timer, ms: number): void {
    this.timers.add(timer, this.clock(), ms);
  }

  /** Whether a time-out should interrupt the running task. */
  isOverdue(timer: Timer): boolean {
    const now = performance.now();
    this.busySince = Math.min(this.busySince, now);
    // A task that goes on late has the time that was left when its event happened.
    const left = timer.at <= this.roundTime ? timer.at - this.eventAt : 0;
    return now - this.busySince > Math.max(GRACE_MS, left) && this.clock() >= timer.at;
  }

  awaitPromise(task: Task, promise: Awaitable): Wait {
    const wait = new PromiseWait(task, this);
    this.promiseCount++;
    wakeAfter(promise, wait);
    return wait;
  }

  arrive(wait: Wait): void {
    this.arrived.push(wait);
    this.wake();
  }

  /** For a run with nothing to do. The promise is fulfilled at the next answer, or when the first timer is due. */
  sleep(keepsProcess: boolean): Promise<void> {
    const at = this.timers.first?.at;
    if (at !== this.alarmAt) this.clearAlarm();
    if (at !== undefined && this.alarm === undefined) {
      const ms = Math.min(Math.ceil(at - this.roundTime), LONGEST_TIMER);
      this.alarmAt = at;
      this.alarm = setTimeout(() => ((this.alarm = undefined), this.wake()), ms);
    }
    this.alarm?.[keepsProcess ? "ref" : "unref"]?.();
    return new Promise((resolve) => (this.endSleep = resolve));
  }

  wake(): void {
    this.endSleep?.();
    this.endSleep = undefined;
  }

  clearAlarm(): void {
    clearTimeout(this.alarm);
    this.alarm = undefined;
  }

  private takeTimer(now: number): Timer | undefined {
    const { timers } = this;
    const { first } = timers;
    if (!first || first.at > now) return undefined;
    timers.remove(first);
    timers.burstStart = first.rank;
    this.eventAt = first.at;
    return first;
  }
}
