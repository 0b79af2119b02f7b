/**
 * The tasks of a waiting job as flat records, which refer to one another by index, and back. A fork goes through these
 * in memory, and a snapshot writes them out. They may be forged, so `rebuildTasks` checks all that the driver relies on.
 */

import { NO_TRACE } from "../../runtime/errors/trace.ts";
import { type Failure, Group, Join, Request, Task, Timer, Wait } from "../../runtime/tasks/task.ts";
import type { Tasks } from "../../runtime/tasks/tasks.ts";
import { damaged } from "./format.ts";

/** An index that stands for no task, or for a member of a group that has ended and left nothing. */
export const NO_TASK = -1;

/** `order` places a wait among those of its queue: the timers, the tasks that join one task, the requests or the answers. */
export type WaitRecord = { readonly order: number } & (
  | { readonly kind: "children" | "unwind" }
  | { readonly kind: "sleep"; readonly at: number; readonly rank: number }
  | { readonly kind: "join" | "cancel"; readonly target: number }
  | {
      readonly kind: "all" | "race" | "timeout";
      readonly at: number;
      readonly rank: number;
      readonly members: readonly number[];
      readonly chosen: number;
      readonly isDecided: boolean;
    }
  | {
      readonly kind: "request";
      readonly id: number;
      readonly request: unknown;
      /** What it counts towards the memory limit. */
      readonly bytes: number;
      /** Infinity until it is answered. */
      readonly answeredAt: number;
      readonly answerCount: number;
      readonly raisesAnswer: boolean;
      readonly fault: unknown;
    }
);

export interface TaskRecord {
  readonly thread: number;
  /** Its innermost thread. */
  readonly parked: number;
  readonly parent: number;
  readonly handle: number;
  /** The task that waits in the time-out around this one. */
  readonly timeout: number;
  readonly isCancelled: boolean;
  readonly isClosing: boolean;
  readonly outcome: Task["outcome"];
  readonly failure: Failure | undefined;
  /** A task that has ended has none. Such tasks come last, the failed ones in the order that they failed. */
  readonly wait: WaitRecord | undefined;
}

/** Says why the tasks are not at a point where they can be copied, or returns undefined. */
export function unrestIn(tasks: Tasks): string | undefined {
  const { agenda, running } = tasks;
  if (agenda.promiseCount > 0) return "waiting for a promise";
  const arrived = new Set(agenda.arrived);
  const isInRound = ({ wait }: Task): boolean =>
    wait instanceof Request
      ? wait.answeredAt !== Infinity && !arrived.has(wait)
      : wait?.kind === "sleep" && !(wait instanceof Timer);
  const isBusy = running || agenda.ready.some(({ task }) => task) || tasks.list().some(isInRound);
  return isBusy ? "running" : undefined;
}

export function recordTasks(tasks: Tasks): TaskRecord[] {
  const live = tasks.list();
  const all = [...new Set([...live, ...tasks.unseen, ...tasks.others])];
  const indices = new Map<Task | undefined, number>(all.map((task, index) => [task, index]));
  const indexOf = (task: Task | undefined): number => indices.get(task) ?? NO_TASK;
  const places = new Map<Wait, number>();
  for (const queue of [
    tasks.agenda.arrived,
    [...tasks.requests.values()],
    ...live.map(({ joiners = [] }) => [...joiners]),
  ])
    queue.forEach((wait, place) => places.set(wait, place));

  const recordWait = (wait: Wait): WaitRecord => {
    const { kind, fault } = wait;
    const order = wait instanceof Timer ? wait.serial : (places.get(wait) ?? 0);
    if (wait instanceof Request) {
      const { id, request, bytes, answeredAt, answerCount, raisesAnswer } = wait;
      return {
        kind: "request",
        order,
        id,
        request,
        bytes,
        answeredAt,
        answerCount,
        raisesAnswer,
        fault,
      };
    }
    if (wait instanceof Join) return { kind, order, target: indexOf(wait.target) } as WaitRecord;
    if (!(wait instanceof Timer)) return { kind, order } as WaitRecord;
    const timer = { kind, order, at: wait.at, rank: wait.rank };
    if (!(wait instanceof Group)) return timer as WaitRecord;
    const [members, chosen] = [wait.members.map(indexOf), indexOf(wait.chosen)];
    return { ...timer, members, chosen, isDecided: wait.isDecided } as WaitRecord;
  };
  return all.map((task, index) => {
    const { thread, parked, handle, isCancelled, isClosing, outcome, failure } = task;
    const wait = index < live.length ? recordWait(task.wait as Wait) : undefined;
    const parent = wait ? indexOf(task.parent) : 0;
    const timeout = wait ? indexOf(task.timeout?.task) : NO_TASK;
    const state = { isCancelled, isClosing, outcome, failure, wait };
    return { thread, parked: wait ? parked : thread, parent, handle, timeout, ...state };
  });
}

function expect(holds: unknown): asserts holds {
  if (!holds) throw damaged("a job's tasks do not fit together");
}

class TreeBuilder {
  private readonly made: Task[] = [];

  constructor(
    private readonly tasks: Tasks,
    private readonly records: readonly TaskRecord[],
  ) {}

  build(): void {
    const { tasks, records, made } = this;
    records.forEach((record, index) => made.push(this.makeTask(record, index)));
    const waits = records.flatMap(({ wait }, index) => (wait ? [{ wait, task: made[index] }] : []));
    waits.sort((left, right) => left.wait.order - right.wait.order);
    for (const { wait, task } of waits) task.wait = this.makeWait(wait, task);
    for (const [index, { timeout }] of records.entries()) {
      const wait = made[timeout]?.wait;
      if (wait instanceof Group) made[index].timeout = wait;
    }
    tasks.running = undefined;
    tasks.lastId = made.length;
  }

  private isLive(index: number): boolean {
    return this.records[index]?.wait !== undefined;
  }

  private makeTask(record: TaskRecord, index: number): Task {
    const { tasks, made } = this;
    const { thread, parked, parent, handle, isCancelled, isClosing, outcome, wait } = record;
    expect(index === 0 ? wait && handle === 0 : parent < index && this.isLive(parent));
    expect((outcome !== undefined) === (!wait || wait.kind === "children"));
    const task = index === 0 ? tasks.main : new Task(index + 1, thread, made[parent]);
    const blank = outcome === "failed" ? { trace: NO_TRACE, cause: undefined } : undefined;
    const failure = record.failure ?? blank;
    Object.assign(task, { parked, handle, isCancelled, isClosing, outcome, failure });
    if (index === 0) return task;
    // The tree takes a task with a wait for one that has not ended. The real wait comes once all the tasks are there.
    task.wait = wait && new Wait(wait.kind, task);
    tasks.adopt(task);
    if (handle !== 0) tasks.byHandle.set(handle, task);
    if (!wait && outcome === "failed") tasks.unseen.add(task);
    expect(wait || outcome === "failed" || handle === 0);
    return task;
  }

  private makeWait(record: WaitRecord, task: Task): Wait {
    const { agenda, requests } = this.tasks;
    switch (record.kind) {
      case "children":
      case "unwind":
        expect(task.children?.size);
        return new Wait(record.kind, task);
      case "join":
      case "cancel": {
        const target = this.made[record.target];
        expect(this.isLive(record.target) && target.handle !== 0);
        const join = new Join(record.kind, task, target);
        (target.joiners ??= new Set()).add(join);
        return join;
      }
      case "request": {
        const { id, request, bytes, answeredAt, answerCount, raisesAnswer, fault } = record;
        expect(!requests.has(id) && id <= this.tasks.lastRequestId);
        const wait = new Request(task, id, request, bytes);
        if (answeredAt === Infinity) requests.set(id, wait);
        else agenda.arrived.push(wait);
        return Object.assign(wait, { answeredAt, answerCount, raisesAnswer, fault });
      }
      default: {
        const timer =
          record.kind === "sleep" ? new Timer("sleep", task) : this.makeGroup(record, task);
        Object.assign(timer, { at: record.at, rank: record.rank });
        const isSet = record.kind === "sleep" || (record.at !== Infinity && !record.isDecided);
        expect(!isSet || record.kind === "sleep" || record.kind === "timeout");
        if (isSet) agenda.timers.insert(timer);
        return timer;
      }
    }
  }

  private makeGroup(record: Extract<WaitRecord, { chosen: number }>, task: Task): Group {
    const { kind, members, chosen, isDecided } = record;
    const group = Object.assign(new Group(kind, task), { isDecided, chosen: this.made[chosen] });
    const hasFailed = group.chosen?.outcome === "failed";
    expect(chosen === NO_TASK || (members.includes(chosen) && !this.isLive(chosen)));
    // The results of the other members are freed once one is chosen.
    expect(kind !== "all" || hasFailed || (chosen === NO_TASK && !members.includes(NO_TASK)));
    for (const index of members) {
      const member = index === NO_TASK ? new Task(0, 0, task) : this.made[index];
      expect(member && index !== 0 && !member.group && member.handle === 0);
      expect(!this.isLive(index) || member.parent === task);
      member.group = group;
      group.members.push(member);
      group.left += Number(this.isLive(index));
    }
    expect(group.left > 0);
    return group;
  }
}

/** Fills `tasks`, which is new. */
export function rebuildTasks(tasks: Tasks, records: readonly TaskRecord[]): void {
  new TreeBuilder(tasks, records).build();
}
