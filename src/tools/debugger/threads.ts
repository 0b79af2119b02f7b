/** A VM's threads, as the client knows them: by number. */

import type { PausableWork } from "../../heap/groups.ts";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { PAGE, PAGE_SHIFT, PageKind } from "../../heap/spaces.ts";
import { type Level, topLevel } from "../../runtime/threads/call-stack.ts";
import type { Task } from "../../runtime/tasks/task.ts";
import type { Tasks } from "../../runtime/tasks/tasks.ts";
import type { Vm } from "../../runtime/vm.ts";

/** A thread, the one that resumed it, and so on down to a thread of the host's. */
export function chainOf({ memory }: Vm, innermost: number): number[] {
  const chain = [];
  for (let thread = innermost; thread !== 0; thread = memory.get(thread, Thread.resumer))
    chain.push(thread);
  return chain;
}

export function tasksOf({ driver }: Vm): Task[] {
  return [...driver.taskSets].flatMap((tasks) => (tasks as Tasks).list());
}

export function taskOn(vm: Vm, thread: number): Task | undefined {
  return tasksOf(vm).find((task) => task.thread === thread);
}

/** As `chainOf`, and then on through the tasks that started this one. The last is the thread of the host's call. */
export function lineageOf(vm: Vm, innermost: number): number[] {
  const lineage = chainOf(vm, innermost);
  for (let task = taskOn(vm, lineage.at(-1) as number)?.parent; task; task = task.parent)
    lineage.push(...chainOf(vm, task.parked));
  return lineage;
}

export const rootOf = (vm: Vm, thread: number): number => lineageOf(vm, thread).at(-1) as number;

export function isDead({ memory }: Vm, thread: number): boolean {
  return memory.get(thread, Thread.status) > ThreadStatus.active;
}

/** The calls of a script's functions on a thread, innermost first. */
export function* luaLevels(vm: Vm, thread: number): Generator<Level, undefined> {
  for (let level = topLevel(vm, thread); level; level = level.below)
    if (level.loaded && !level.isHidden) yield level;
}

/** Where a level is in its stack, which may move. */
export function offsetOf({ memory }: Vm, { thread, frame }: Level): number {
  return frame - memory.get(thread, Thread.stack);
}

/** The threads that have started and not ended. Nothing lists them, so this goes through the heap's pages of threads. */
export function* startedThreads({ allocator, garbage, memory }: Vm): Iterable<number> {
  const { pages } = allocator;
  garbage.finishCollection();
  const unusedFrom = allocator.sweepPositions();
  for (let page = pages.first; page < pages.end; page++) {
    const start = page << PAGE_SHIFT;
    if (pages.space[page] === 0 || pages.kindAt(start) !== PageKind.thread) continue;
    const size = allocator.cellSizeOn(page);
    for (let cell = start; cell + size <= start + PAGE; cell += size) {
      const isInUse =
        cell < (unusedFrom.get(page) ?? Infinity) || pages.nextUnmarked(cell, size) !== cell;
      const status = memory.get(cell, Thread.status);
      if (isInUse && (status === ThreadStatus.suspended || status === ThreadStatus.active))
        yield cell;
    }
  }
}

/** A number does not keep its thread alive. */
export class ThreadIds {
  private readonly ids = new Map<number, number>();
  private readonly threads = new Map<number, number>();

  constructor(
    private readonly vm: Vm,
    private readonly newId: () => number,
  ) {}

  idOf(thread: number): number {
    let id = this.ids.get(thread);
    if (id === undefined) {
      this.ids.set(thread, (id = this.newId()));
      this.threads.set(id, thread);
    }
    return id;
  }

  threadOf(id: number): number | undefined {
    const thread = this.threads.get(id);
    return thread === undefined || this.vm.allocator.pages.isDead(thread) ? undefined : thread;
  }

  *forgetUnmarked(): PausableWork {
    for (const [thread, id] of this.ids) {
      if (this.vm.allocator.pages.isMarked(thread)) continue;
      this.ids.delete(thread);
      this.threads.delete(id);
    }
    yield 0;
  }
}
