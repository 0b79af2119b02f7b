/**
 * A task, and what it may wait for. Both are plain data, and every Lua value of theirs is on a thread's stack.
 *
 * A task's thread is laid out as an asynchronous run's: the host's frame, whose activation is a boundary, and then the
 * frames of its function. When that ends, its results or its error are in the host's frame, from slot 1.
 */

import type { HostCause } from "../driver/run.ts";
import type { Trace } from "../errors/trace.ts";

/** Where a task failed, and what a host function had thrown there. */
export interface Failure {
  readonly trace: Trace;
  readonly cause: HostCause | undefined;
}

export class Task {
  /** While it does not run, its innermost thread: its own, or a coroutine that it has resumed. */
  parked: number;
  /** The tasks that it has started, and that have not ended. */
  children: Set<Task> | undefined = undefined;
  /** The table that `spawn` gave for it, or 0. */
  handle = 0;
  /** The call of `all`, `race` or `timeout` that is waiting for it. */
  group: Group | undefined = undefined;
  wait: Wait | undefined = undefined;
  joiners: Set<Join> | undefined = undefined;
  /** Of the time-outs around it, the one that is due first. */
  timeout: Group | undefined = undefined;
  isCancelled = false;
  /** Whether it is closing its variables after an error or a cancellation. Nothing interrupts that. */
  isClosing = false;
  /** Set when its function has ended. The task itself ends once its children have. */
  outcome: "returned" | "failed" | "cancelled" | undefined = undefined;
  failure: Failure | undefined = undefined;
  /** For the signal of its host calls, once one of them has asked. */
  controller: AbortController | undefined = undefined;

  constructor(
    /** Counts from 1, which is the run's main task. */
    readonly id: number,
    readonly thread: number,
    readonly parent: Task | undefined,
  ) {
    this.parked = thread;
  }
}

export type WaitKind =
  // Its turn to start, or to go on after `spawn` has let the new task start.
  | ("start" | "spawn")
  // The end of its children, after which it ends, or unwinds because it was cancelled.
  | ("children" | "unwind")
  // Other tasks.
  | ("join" | "cancel" | "all" | "race" | "timeout")
  // The clock, a host function's promise, or the host's answer to a job.
  | ("sleep" | "promise" | "request");

/** One wait of one task. A queue may still hold it when it is over, and `task` is then undefined. */
export class Wait {
  /** What the task raises when it goes on, in place of getting results. */
  fault: unknown = undefined;

  constructor(
    readonly kind: WaitKind,
    public task: Task | undefined,
  ) {}
}

export class Timer extends Wait {
  /** When it is due, by the agenda's clock. */
  at = Infinity;
  /** Timers fire in order of `rank`, and then of `serial`. See `Timers.add`. */
  rank = Infinity;
  serial = 0;
  /** Its index in the heap of timers, or -1. */
  place = -1;
}

/** For `all`, `race` and `timeout`, each of which returns only when all its members have ended. */
export class Group extends Timer {
  readonly members: Task[] = [];
  /** How many of them have not ended. */
  left = 0;
  /** The member whose results or error the call gives. */
  chosen: Task | undefined = undefined;
  /** Whether its outcome is known, and the remaining members have been cancelled. */
  isDecided = false;
}

/** For `join` and `cancel`. */
export class Join extends Wait {
  constructor(
    kind: "join" | "cancel",
    task: Task,
    readonly target: Task,
  ) {
    super(kind, task);
  }
}

/** A job's question to the host. The values of the answer are pushed on the task's stack as soon as it is given. */
export class Request extends Wait {
  answerCount = 0;
  /** Whether the answer is one value, to be raised as an error. */
  raisesAnswer = false;
  answeredAt = Infinity;

  constructor(
    task: Task,
    readonly id: number,
    readonly request: unknown,
    /** What it counts towards the memory limit. */
    readonly bytes: number,
  ) {
    super("request", task);
  }
}
