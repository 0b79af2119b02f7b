/** The module `neap.task`. Each function checks its arguments and sets up a wait; `src/runtime/tasks/` does the rest. */

import { Steps } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkNumber, checkType, typeName, wrongType } from "../../src/runtime/frames/arguments.ts";
import {
  type Frame,
  type Native,
  type NativeResult,
  type Resumable,
  RUN_IN_DRIVER,
} from "../../src/runtime/frames/native.ts";
import { Group, Join, type Task, Timer, Wait } from "../../src/runtime/tasks/task.ts";
import { Tasks } from "../../src/runtime/tasks/tasks.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import {
  type Functions,
  prefixed,
  pushLibrary,
  pushSealedMetatable,
  stateOfLibraries,
} from "../library.ts";

const METATABLE_KEY = "_TASK";

type Operation = (frame: Frame, tasks: Tasks, caller: Task) => NativeResult;

function withTasks(operation: Operation): Native {
  return (frame) => {
    const vm = vmOf(frame);
    if (vm.frame.isUnderKernel) return RUN_IN_DRIVER;
    const { run } = vm.driver;
    const tasks = (run.tasks as Tasks | undefined) ?? new Tasks(vm, run);
    if (!tasks.maySwitch) throw new Fault("cannot use tasks in a finalizer or a hook");
    frame.charge(Steps.switchTask);
    return operation(frame, tasks, tasks.running as Task);
  };
}

/** A time that has passed already counts as none. */
function checkMilliseconds(frame: Frame, slot: number): number {
  const seconds = checkNumber(frame, slot);
  if (Number.isNaN(seconds)) throw new ArgumentFault(slot, "number of seconds expected, got nan");
  return Math.max(1000 * seconds, 0);
}

/** Returns the length of the list of functions in slot 1. */
function checkFunctions(frame: Frame): number {
  checkType(frame, 1, "table");
  frame.top = 1;
  let count = 0;
  for (const key = frame.pushNil(); frame.next(1, key); count++) frame.charge(Steps.newTask);
  for (let index = 1; index <= count; index++) {
    frame.top = 1;
    const item = frame.rawGetIndex(1, index);
    if (frame.typeOf(item) !== "function")
      throw new ArgumentFault(
        1,
        `list of functions expected, but item ${index} is a ${typeName(frame, item)} value`,
      );
  }
  frame.top = 1;
  return count;
}

/** `addMembers` creates the group's tasks, which start in that order. */
function runGroup(tasks: Tasks, group: Group, addMembers: () => void): NativeResult {
  try {
    addMembers();
  } catch (thrown) {
    tasks.dropGroup(group);
    throw thrown;
  }
  for (const { wait } of group.members.toReversed()) tasks.agenda.ready.push(wait as Wait);
  return tasks.waitFor(group);
}

function runList(frame: Frame, tasks: Tasks, group: Group, count: number): NativeResult {
  return runGroup(tasks, group, () => {
    for (let index = 1; index <= count; index++) {
      const body = frame.rawGetIndex(1, index);
      tasks.create(body, body, group);
      frame.top = 1;
    }
  });
}

/** The metatable of handles is in the registry, which snapshots have. */
function pushMetatable(frame: Frame): number {
  const registry = frame.pushRegistry();
  let metatable = frame.rawGetField(registry, METATABLE_KEY);
  if (!frame.isTable(metatable)) {
    metatable = pushSealedMetatable(frame, "neap.task", "task", {});
    const methods = pushLibrary(frame, "neap.task.handle", METHODS);
    frame.rawSetField(metatable, "__index", methods);
    frame.rawSetField(metatable, "__close", frame.rawGetField(methods, "cancel"));
    frame.rawSetField(registry, METATABLE_KEY, metatable);
  }
  frame.copy(metatable, registry);
  return (frame.top = registry);
}

/** For `join` and `cancel`. Returns the task whose handle is in slot 1, unless nothing is left of it but the handle. */
function checkHandle(frame: Frame, tasks: Tasks): Task | undefined {
  const address = frame.isTable(1) ? frame.address(1) : 0;
  const task = tasks.byHandle.get(address);
  if (task) return task;
  const { top } = frame;
  const isHandle = address !== 0 && frame.rawEquals(frame.pushMetatable(1), pushMetatable(frame));
  const hasOutcome = isHandle && !frame.isNil(frame.rawGetIndex(1, 1));
  frame.top = top;
  if (!isHandle) throw wrongType(frame, 1, "task");
  for (const other of hasOutcome ? [] : vmOf(frame).driver.taskSets)
    if ((other as Tasks).byHandle.has(address)) throw new Fault("the task belongs to another run");
  return undefined;
}

function awaitEnd(tasks: Tasks, join: Join): NativeResult {
  (join.target.joiners ??= new Set()).add(join);
  return tasks.waitFor(join);
}

const METHODS: Functions = {
  join: withTasks((frame, tasks, caller) => {
    const target = checkHandle(frame, tasks);
    if (target === caller) throw new Fault("a task cannot join itself");
    if (target && !tasks.unseen.has(target))
      return awaitEnd(tasks, new Join("join", caller, target));
    return joinEnded(tasks, target, true);
  }),

  cancel: withTasks((frame, tasks, caller) => {
    const target = checkHandle(frame, tasks);
    if (!target || tasks.unseen.has(target)) return target ? joinEnded(tasks, target, false) : 0;
    tasks.cancel(target);
    return awaitEnd(tasks, new Join("cancel", caller, target));
  }),
};

/** An error needs an activation to carry its task's trace, so this is a generator. */
// eslint-disable-next-line require-yield
function* joinEnded(tasks: Tasks, target: Task | undefined, wantsResults: boolean): Resumable {
  return tasks.join(target, wantsResults);
}

const FUNCTIONS: Functions = {
  all: withTasks((frame, tasks, caller) => {
    const count = checkFunctions(frame);
    return count === 0
      ? (frame.pushTable(), 1)
      : runList(frame, tasks, new Group("all", caller), count);
  }),

  race: withTasks((frame, tasks, caller) => {
    const count = checkFunctions(frame);
    if (count === 0) throw new ArgumentFault(1, "list of functions expected, got an empty table");
    return runList(frame, tasks, new Group("race", caller), count);
  }),

  timeout: withTasks((frame, tasks, caller) => {
    const ms = checkMilliseconds(frame, 1);
    checkType(frame, 2, "function");
    frame.charge(Steps.newTask);
    const group = new Group("timeout", caller);
    if (ms !== Infinity) tasks.agenda.addTimer(group, ms);
    return runGroup(tasks, group, () => tasks.create(2, frame.top, group));
  }),

  sleep: withTasks((frame, tasks, caller) => {
    const ms = checkMilliseconds(frame, 1);
    const { agenda, run } = tasks;
    // A sandbox must not hold up the event loop unawares. The command line, which polls, has none to hold up.
    if (ms > 0 && !run.mayPause && !stateOfLibraries(frame).system && !run.budget.root.poll)
      throw new Fault("a synchronous run cannot sleep; use runAsync or callAsync");
    const wait = ms > 0 ? new Timer("sleep", caller) : new Wait("sleep", caller);
    if (wait instanceof Timer) agenda.addTimer(wait, ms);
    else agenda.yielded.push(wait);
    return tasks.waitFor(wait);
  }),

  spawn: withTasks((frame, tasks, caller) => {
    checkType(frame, 1, "function");
    frame.charge(Steps.newTask);
    const count = frame.top;
    // It has room for an error, or each task that passed one on at the memory limit would set off a collection.
    const handle = frame.pushTable(2);
    frame.setMetatable(handle, pushMetatable(frame));
    frame.top = handle;
    const task = tasks.create(1, count);
    tasks.byHandle.set((task.handle = frame.address(handle)), task);
    const wait = new Wait("spawn", caller);
    tasks.agenda.ready.push(wait, task.wait as Wait);
    return tasks.waitFor(wait);
  }),
};

/** By their names in snapshots, after "neap.task.". */
export const TASK_FUNCTIONS: Functions = { ...FUNCTIONS, ...prefixed("handle.", METHODS) };

export function openTask(frame: Frame): number {
  return pushLibrary(frame, "neap.task", FUNCTIONS);
}
