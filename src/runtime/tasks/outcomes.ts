/** What a task gets when its wait is over: the results or the errors of the tasks that it waited for. */

import { type ByteString, fromBytes } from "../../../lang/bytes.ts";
import { LuaString, Thread } from "../../heap/objects.ts";
import { Kind, WORD } from "../../value/layout.ts";
import type { Run } from "../driver/run.ts";
import { Fault, ValueFault } from "../errors/faults.ts";
import type { Trace } from "../errors/trace.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import { typeOfKind } from "../frames/slots.ts";
import type { Failure, Group, Task } from "./task.ts";
import { pushError, pushResults, type TasksHost } from "./task-threads.ts";

export const CANCELLED = "task was cancelled";

/** An error may pass through any number of tasks, and keeps the innermost levels of its trace. */
const MAX_LINES = 60;
/** Of the errors that a run reports beside its own. */
const MAX_OTHERS = 10;
const MAX_MESSAGE = 1000;

/**
 * A handle keeps its task's outcome, since it may outlive the run. Its first item is the number of results that follow,
 * or false if an error follows. A task that was cancelled leaves it empty. The outcome is in the slots from `first` up.
 */
export function storeOutcome(frame: SlotFrame, task: Task, first: number): void {
  const last = frame.top;
  const handle = frame.pushReference(Kind.table, task.handle);
  const hasReturned = task.outcome === "returned";
  const header = hasReturned ? frame.pushInteger(last - first + 1) : frame.pushBoolean(false);
  frame.rawSetIndex(handle, 1, header);
  for (let slot = first; slot <= last; slot++) frame.rawSetIndex(handle, slot - first + 2, slot);
  frame.top = last;
}

/** Gives the results that the handle in slot 1 has, or raises its error. */
export function readOutcome(vm: TasksHost, failure: Failure | undefined): number {
  const { frame } = vm;
  const header = frame.rawGetIndex(1, 1);
  if (frame.isNil(header)) throw new Fault(CANCELLED);
  if (frame.typeOf(header) !== "number") throw relay(vm, frame.rawGetIndex(1, 2), failure);
  const count = Math.max(Math.floor(frame.number(header)) || 0, 0);
  if (!frame.reserve(count)) throw new Fault("too many results from a task");
  frame.charge(count);
  for (let index = 1; index <= count; index++) frame.rawGetIndex(1, index + 1);
  return count;
}

/** The fault that raises another task's error, which is in a slot, with that task's trace above the running one's. */
export function relay(vm: TasksHost, slot: number, failure: Failure | undefined): ValueFault {
  if (failure) {
    vm.threads.currentState.innermost.origin = failure.trace;
    vm.driver.run.cause = failure.cause;
  }
  return new ValueFault(slot);
}

/** Keeps the part of a task's trace that is worth putting above another's. */
export function trimmed({ traceback, frames }: Trace): Trace {
  const lines = traceback.replace(/\n\t\[C\]: in \?$/, "").split("\n", MAX_LINES + 1);
  if (lines.length > MAX_LINES) lines[MAX_LINES] = "\t...";
  return { traceback: lines.join("\n"), frames };
}

/** For `all`, `race` and `timeout`, none of whose members has failed. */
export function pushResultsOf(vm: TasksHost, { kind, members, chosen }: Group): number {
  const { frame } = vm;
  if (kind === "all") {
    const list = frame.pushTable(members.length);
    for (const [index, member] of members.entries()) {
      if (pushResults(vm, member, 1) > 0) frame.rawSetIndex(list, index + 1, list + 1);
      frame.top = list;
    }
    return 1;
  }
  if (kind === "race") frame.pushInteger(members.indexOf(chosen as Task) + 1);
  else frame.pushBoolean(chosen !== undefined);
  return 1 + (chosen ? pushResults(vm, chosen) : 0);
}

/** The run may have been halted, so this uses neither fuel nor the running frame. */
function describeError({ memory, kernel }: TasksHost, { thread, failure }: Task): ByteString {
  const slot = memory.get(thread, Thread.frame) + WORD;
  const type = typeOfKind(memory.kindAt(slot));
  let text = type === "number" ? `${kernel.numberAt(slot)}` : `(error object is a ${type} value)`;
  if (type === "string") {
    const start = memory.addressAt(slot) + LuaString.SIZE;
    const length = memory.get(memory.addressAt(slot), LuaString.length);
    text = fromBytes(memory.u8, start, start + Math.min(length, MAX_MESSAGE));
  }
  return `\nanother task failed too: ${text}\n${failure?.trace.traceback ?? ""}`;
}

/** The end of a traceback, for the errors that a run has beside its own. */
export function describeOthers(vm: TasksHost, failed: readonly Task[]): ByteString {
  const told = failed.slice(0, MAX_OTHERS).map((task) => describeError(vm, task));
  if (failed.length > MAX_OTHERS) told.push(`\nand so did ${failed.length - MAX_OTHERS} more`);
  return told.join("");
}

/**
 * Sets the outcome of a run whose main task has ended. `unseen` are the failed tasks whose errors no other task has
 * raised. The first becomes the run's error, unless it has one of its own, and the rest go in that error's traceback.
 * Otherwise a run that was cancelled fails with nil.
 */
export function concludeRun(vm: TasksHost, run: Run, main: Task, unseen: readonly Task[]): void {
  const [failed, ...others] = main.outcome === "failed" ? [main, ...unseen] : unseen;
  run.succeeded = main.outcome === "returned" && !failed;
  if (run.succeeded) return;
  if (failed !== main) vm.frame.top = run.slot - 1;
  run.isCancelled = !failed;
  if (!failed) return void vm.frame.pushNil();
  if (failed !== main) pushError(vm, failed);
  const { trace, cause } = failed.failure as Failure;
  run.trace = { traceback: trace.traceback + describeOthers(vm, others), frames: trace.frames };
  run.cause = cause;
}
