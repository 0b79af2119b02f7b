/** What happens to a task's thread: it is made, started, unwound and freed. */

import { Thread } from "../../heap/objects.ts";
import { StateIndex } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import type { DriverControls } from "../driver/controls.ts";
import { type CallHost, makeCall } from "../driver/driver-calls.ts";
import type { Hooks } from "../driver/hooks.ts";
import type { RunTasks } from "../driver/run.ts";
import { Fault } from "../errors/faults.ts";
import { isLuaFault, type Unwinder, type UnwinderHost } from "../errors/unwinding.ts";
import { ALL_RESULTS } from "../frames/native.ts";
import { Activation } from "../threads/activation.ts";
import { closablesIn } from "../threads/coroutines.ts";
import type { Task } from "./task.ts";

export interface TasksHost extends CallHost, UnwinderHost {
  readonly driver: DriverControls & {
    readonly unwinder: Unwinder;
    readonly taskSets: Set<RunTasks>;
  };
  readonly internals: Map<string, number>;
  readonly isTraced: boolean;
  readonly hooks: Hooks;
  newRootThread(stackSize: number): number;
}

/** Smaller than a coroutine's, since most tasks wait a call or two from their start. */
const FIRST_TASK_STACK = 640;
/** A VM at its limit must still be able to cancel a task. */
const OVERDRAFT = 1 << 20;

/** Pushes copies of slots `first` to `last` of the running frame on the top frame of another thread. */
export function copyToThread(vm: TasksHost, thread: number, first: number, last: number): void {
  const { frame, threads, memory } = vm;
  const { current } = threads;
  const top = memory.get(thread, Thread.top) + (last - first + 1) * WORD;
  if (!threads.canReach(thread, top)) throw new Fault("too many values for a task");
  threads.growTo(thread, top);
  const { base } = frame;
  threads.switchTo(thread);
  for (let slot = first; slot <= last; slot++) frame.pushFrom(base + slot * WORD);
  threads.switchTo(current);
}

/** Makes a thread that has a function and its arguments, which are in those slots. */
export function newTaskThread(vm: TasksHost, first: number, last: number): number {
  const thread = vm.frame.allocate(() => vm.newRootThread(FIRST_TASK_STACK));
  try {
    copyToThread(vm, thread, first, last);
  } catch (thrown) {
    vm.threads.roots.delete(thread);
    throw thrown;
  }
  return thread;
}

/** Every task makes the same call from the same place, so they share one boundary, which never changes. */
let boundary: Activation | undefined;

/** Calls the function in slot 1 of the running thread, which is a new task's. */
export function startTask(vm: TasksHost): void {
  boundary ??= new Activation(WORD, undefined);
  const state = vm.threads.currentState;
  // This leaves room for the one activation that it waits in. A push on an empty array would make room for 17.
  state.activations = [boundary, boundary];
  state.activations.pop();
  // A thread that nothing has resumed cannot yield anyway.
  vm.frame.protectedCall(1, ALL_RESULTS, true);
  makeCall(vm, boundary);
  if (vm.isTraced) vm.hooks.inherit();
}

/** The coroutines that a parked task has resumed, innermost first. */
function coroutinesOf({ memory }: TasksHost, task: Task): number[] {
  const found = [];
  for (let each = task.parked; each !== task.thread; each = memory.get(each, Thread.resumer))
    found.push(each);
  return found;
}

/** Pushes the variables that the coroutines have yet to close, outermost first. Without room it pushes none. */
function pushVariablesOf(vm: TasksHost, coroutines: readonly number[]): void {
  const { frame, allocator } = vm;
  const find = (): number[] => coroutines.flatMap((each) => closablesIn(vm, each)).reverse();
  const { limit } = allocator;
  allocator.limit += OVERDRAFT;
  try {
    // Making room may move the stacks that the variables are in.
    if (frame.reserve(find().length)) for (const variable of find()) frame.pushFrom(variable);
  } catch (thrown) {
    if (!isLuaFault(thrown)) throw thrown;
  } finally {
    allocator.limit = limit;
  }
}

/**
 * Unwinds a cancelled task as an error would, but past every `pcall` and coroutine, down to its boundary.
 * Its variables are closed with the string at the address `reason`, or with nil for 0.
 */
export function unwindTask(vm: TasksHost, task: Task, reason: number): void {
  const { frame, memory, threads, driver } = vm;
  const coroutines = coroutinesOf(vm, task);
  threads.switchTo((task.parked = task.thread));
  const { top } = frame;
  for (const each of coroutines) threads.parked.add(each);
  try {
    if (coroutines.length > 0) pushVariablesOf(vm, coroutines);
  } finally {
    for (const each of coroutines) {
      threads.parked.delete(each);
      threads.discard(each);
    }
  }
  const closables = [];
  for (let slot = frame.top; slot > top; slot--) closables.push(frame.at(slot));
  for (const variable of closablesIn(vm, task.thread)) closables.push(variable);
  memory.setReference(frame.end, reason === 0 ? Kind.nil : Kind.string, reason);
  frame.end += WORD;
  memory.set(task.thread, Thread.protectedCalls, 0);
  const [{ offset, callSlot }] = threads.currentState.activations;
  const link = memory.i32[StateIndex.stack] + offset + (callSlot + 1) * WORD;
  driver.unwinder.unwindTo(link, closables);
}

/** For a task that is not running. None of its code runs. */
export function discardTask(vm: TasksHost, task: Task): void {
  if (task.parked !== task.thread)
    for (const each of coroutinesOf(vm, task)) vm.threads.discard(each);
  vm.threads.discard(task.thread);
  vm.threads.roots.delete(task.thread);
}

/** Pushes the results of a task that has returned, but no more than `most`. Returns how many. */
export function pushResults(
  { frame, memory }: TasksHost,
  { thread }: Task,
  most = Infinity,
): number {
  const bytes = memory.get(thread, Thread.top) - memory.get(thread, Thread.frame);
  const count = Math.min(bytes / WORD - 1, most);
  if (!frame.reserve(count)) throw new Fault("too many results from a task");
  const base = memory.get(thread, Thread.frame);
  for (let slot = 1; slot <= count; slot++) frame.pushFrom(base + slot * WORD);
  return count;
}

/** Pushes the error of a task that has failed. A stack always has room for an error. */
export function pushError({ frame, memory }: TasksHost, { thread }: Task): number {
  return frame.pushFrom(memory.get(thread, Thread.frame) + WORD);
}
