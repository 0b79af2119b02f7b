/**
 * The tasks of one run, as a tree. A task is the child of the one that started it, and ends before its parent does.
 * This class makes, cancels and ends them, and puts what should go on next in the agenda. It switches no thread.
 */

import type { Marker } from "../../heap/marker.ts";
import { type Agenda, PromiseWait } from "./agenda.ts";
import { Group, Join, Request, Task, Timer, Wait } from "./task.ts";
import { discardTask, newTaskThread, type TasksHost } from "./task-threads.ts";

/** Roughly what a task costs the JS heap, with its wait and the records of its thread. */
const TASK_BYTES = 600;
const FRAME_BYTES = 64;

function bytesOf({ failure }: Task): number {
  const { traceback = "", frames = [] } = failure?.trace ?? {};
  return TASK_BYTES + traceback.length + frames.length * FRAME_BYTES;
}

export class TaskTree {
  readonly main: Task;
  /** Undefined between two tasks. */
  running: Task | undefined;
  /** All but the main task, until their threads are freed. One that has ended may still hold its outcome. */
  readonly others = new Set<Task>();
  readonly byHandle = new Map<number, Task>();
  /** The failed tasks whose errors no other task has raised yet. */
  readonly unseen = new Set<Task>();
  /** The requests that have no answer yet, by id. */
  readonly requests = new Map<number, Request>();
  /** The signals of cancelled tasks. Aborting one runs host code, so it waits until no task is running. */
  readonly toAbort: AbortController[] = [];
  lastId = 1;
  lastRequestId = 0;

  constructor(
    protected readonly vm: TasksHost,
    readonly agenda: Agenda,
    thread: number,
  ) {
    this.main = this.running = new Task(1, thread, undefined);
  }

  /** Those that have not ended, the main one first. */
  list(): Task[] {
    return [this.main, ...[...this.others].filter((task) => task.parent?.children?.has(task))];
  }

  markRoots(marker: Marker): void {
    if (this.main !== this.running) marker.mark(this.main.parked);
    for (const task of this.others) {
      if (task.parked !== task.thread) marker.mark(task.parked);
      if (task.handle !== 0) marker.mark(task.handle);
    }
  }

  /** Makes a child of the running task. Its function and arguments are in slots `first` to `last`. */
  create(first: number, last: number, group?: Group): Task {
    const parent = this.running as Task;
    const task = new Task(++this.lastId, newTaskThread(this.vm, first, last), parent);
    if (!parent.isClosing) task.timeout = parent.timeout;
    if (group && group.at < (task.timeout?.at ?? Infinity)) task.timeout = group;
    task.wait = new Wait("start", task);
    task.group = group;
    if (group) group.left = group.members.push(task);
    this.adopt(task);
    return task;
  }

  adopt(task: Task): void {
    this.others.add(task);
    if (!task.outcome || task.wait) ((task.parent as Task).children ??= new Set()).add(task);
    this.vm.allocator.addExternal(bytesOf(task));
  }

  /** Marks a task and its descendants. Each unwinds once its children have ended. */
  cancel(root: Task): void {
    const pending = [root];
    for (let task; (task = pending.pop());) {
      if (task.isCancelled || task.isClosing || task.outcome) continue;
      task.isCancelled = true;
      if (task.controller) this.toAbort.push(task.controller);
      task.controller = undefined;
      if (task !== this.running) this.awaitChildren(task, "unwind");
      for (const child of task.children ?? []) pending.push(child);
    }
  }

  cancelAll(tasks: Iterable<Task>): void {
    for (const task of [...tasks].reverse()) this.cancel(task);
  }

  /** Cancels what is left of a group, whose caller goes on once that has ended. */
  decide(group: Group): void {
    if (group.isDecided) return;
    group.isDecided = true;
    this.agenda.timers.remove(group);
    this.cancelAll(group.members);
  }

  /** For a task that has raised this one's error. */
  noteSeen(task: Task): void {
    if (this.unseen.delete(task)) this.free(task);
  }

  /** Ends a task's wait, and takes it out of all that refers to it. */
  endWait(task: Task): void {
    const { wait } = task;
    if (!wait) return;
    task.wait = wait.task = undefined;
    if (wait instanceof PromiseWait) {
      wait.agenda = undefined;
      this.agenda.promiseCount--;
    } else if (wait instanceof Join) wait.target.joiners?.delete(wait);
    else if (wait instanceof Timer) this.agenda.timers.remove(wait);
    else if (wait instanceof Request) {
      this.requests.delete(wait.id);
      this.vm.allocator.addExternal(-wait.bytes);
    }
    if (wait instanceof Group) this.disband(wait);
  }

  /** Undoes the making of a group whose members have not started. */
  dropGroup(group: Group): void {
    this.agenda.timers.remove(group);
    for (const member of group.members) {
      member.parent?.children?.delete(member);
      this.free(member);
    }
  }

  protected awaitChildren(task: Task, kind: "children" | "unwind"): void {
    this.endWait(task);
    task.wait = new Wait(kind, task);
    if (!task.children?.size) this.agenda.ready.push(task.wait);
  }

  protected setFailure(task: Task, failure: Task["failure"]): void {
    const before = bytesOf(task);
    task.failure = failure;
    if (task.parent) this.vm.allocator.addExternal(bytesOf(task) - before);
  }

  /** For a task that has its outcome and no children, and whose thread is not the running one. */
  protected end(task: Task): void {
    const { ready } = this.agenda;
    const { group, outcome, joiners } = task;
    const { children, wait } = task.parent as Task;
    children?.delete(task);
    if (children?.size === 0 && (wait?.kind === "children" || wait?.kind === "unwind"))
      ready.push(wait);
    if (joiners) for (const join of [...joiners].reverse()) ready.push(join);
    if (outcome === "failed") this.unseen.add(task);
    const isNeeded = group !== undefined && this.leaveGroup(task, group);
    if (outcome !== "failed" && !isNeeded) this.free(task);
  }

  protected free(task: Task): void {
    if (!this.others.delete(task)) return;
    this.byHandle.delete(task.handle);
    this.vm.allocator.addExternal(-bytesOf(task));
    discardTask(this.vm, task);
  }

  /** Returns whether the group needs the task's results. An error takes the place of a result, but not of an error. */
  private leaveGroup(task: Task, group: Group): boolean {
    const hasFailed = task.outcome === "failed";
    const isWinner = group.kind !== "all" && !group.isDecided;
    if (isWinner || (hasFailed && group.chosen?.outcome !== "failed")) group.chosen = task;
    if (--group.left === 0) {
      group.isDecided = true;
      this.agenda.timers.remove(group);
      this.agenda.ready.push(group);
    } else if (isWinner || hasFailed) this.decide(group);
    return isWinner || !group.chosen;
  }

  private disband({ members }: Group): void {
    for (const member of members) {
      member.group = undefined;
      const hasEnded = !member.parent?.children?.has(member);
      if (hasEnded && !this.unseen.has(member)) this.free(member);
    }
  }
}
