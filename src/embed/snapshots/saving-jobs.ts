/** Writes the records of a VM's jobs. */

import { encodeUtf8 } from "../../../lang/bytes.ts";
import { Fault, FinalFault, HostFault } from "../../runtime/errors/faults.ts";
import { hostMessage } from "../../runtime/errors/unwinding.ts";
import type { Failure } from "../../runtime/tasks/task.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind } from "../../value/layout.ts";
import { LuaSnapshotError } from "../errors.ts";
import { flagsOf } from "./facets.ts";
import { ContextTag, CoroutineState, FaultTag, OUTCOMES, TaskFlag, WAIT_KINDS } from "./format.ts";
import type { Edge } from "./graph.ts";
import { isParked, type JobRecord, threadsOf, threadStateOf } from "./job-records.ts";
import { problemWithData, writeData } from "./plain-data.ts";
import type { JobThread } from "./saving-threads.ts";
import { writeLimits } from "./settings.ts";
import type { ByteWriter } from "./streams.ts";
import type { TaskRecord, WaitRecord } from "./task-records.ts";

export interface JobWriter {
  readonly out: ByteWriter;
  /** Returns the number of an object, which the snapshot then has. */
  reference(kind: Kind, address: number, edge: Edge): number;
  nameOf(value: unknown): string | undefined;
}

export function threadsOfJobs(vm: Vm, jobs: readonly JobRecord[]): Map<number, JobThread> {
  const found = new Map<number, JobThread>();
  for (const task of jobs.flatMap(({ tasks }) => tasks)) {
    const threads = threadsOf(vm, task);
    const own = threadStateOf(task);
    const others = isParked(task) ? CoroutineState.resumed : CoroutineState.finished;
    for (const [depth, thread] of threads.entries())
      found.set(thread, { state: depth === 0 ? own : others, above: threads.slice(depth + 1) });
  }
  return found;
}

function writeFault(out: ByteWriter, fault: unknown, raisesAnswer: boolean): void {
  if (raisesAnswer) {
    out.byte(FaultTag.value);
  } else if (fault instanceof HostFault) {
    out.byte(fault.isVerbatim ? FaultTag.verbatim : FaultTag.message);
    out.string(encodeUtf8(hostMessage(fault.error)));
  } else if (fault instanceof Fault || fault instanceof FinalFault) {
    out.byte(FaultTag.verbatim);
    out.string(fault.message);
  } else out.byte(FaultTag.none);
}

function writeWait(out: ByteWriter, wait: WaitRecord, path: string): void {
  out.count(wait.order);
  if ("target" in wait) out.count(wait.target);
  if ("at" in wait) for (const time of [wait.at, wait.rank]) out.float(time);
  if ("members" in wait) {
    out.byte(Number(wait.isDecided));
    for (const count of [wait.chosen + 1, wait.members.length]) out.count(count);
    for (const member of wait.members) out.count(member + 1);
  }
  if (wait.kind !== "request") return;
  // The host may have changed it since it was checked.
  const problem = problemWithData(wait.request, "request");
  if (problem) throw new LuaSnapshotError(`cannot save ${path}: ${problem}`);
  out.count(wait.id);
  writeData(out, wait.request);
  out.float(wait.answeredAt);
  out.count(wait.answerCount);
  writeFault(out, wait.fault, wait.raisesAnswer);
}

function writeFailure(out: ByteWriter, { trace }: Failure): void {
  out.string(trace.traceback);
  out.count(trace.frames.length);
  for (const { source, line, name = "" } of trace.frames) {
    out.name(source);
    out.count(line + 1);
    out.name(name);
  }
}

function writeTask(writer: JobWriter, task: TaskRecord, path: string): void {
  const { out } = writer;
  const { thread, handle, isCancelled, isClosing, failure, wait } = task;
  out.count(writer.reference(Kind.thread, thread, path));
  out.count(handle && writer.reference(Kind.table, handle, `${path} > its handle`) + 1);
  for (const index of [task.parent, task.timeout]) out.count(index + 1);
  out.byte(
    (isCancelled ? TaskFlag.cancelled : 0) |
      (isClosing ? TaskFlag.closing : 0) |
      (failure ? TaskFlag.hasFailure : 0),
  );
  out.byte(OUTCOMES.indexOf(task.outcome));
  if (failure) writeFailure(out, failure);
  out.byte(WAIT_KINDS.indexOf(wait?.kind));
  if (wait) writeWait(out, wait, path);
}

function writeContext(writer: JobWriter, context: unknown): void {
  const { out } = writer;
  const name = Object(context) === context ? writer.nameOf(context) : undefined;
  out.byte(name === undefined ? ContextTag.data : ContextTag.named);
  if (name !== undefined) out.name(name);
  else writeData(out, problemWithData(context, "context") ? undefined : context);
}

export function writeJobs(writer: JobWriter, jobs: readonly JobRecord[]): void {
  const { out } = writer;
  out.count(jobs.length);
  for (const [index, job] of jobs.entries()) {
    for (const limits of [job.limits, job.left]) writeLimits(out, limits);
    for (const used of [job.used.fuel, job.used.cpu]) out.float(used);
    out.byte(flagsOf(job.reading));
    out.byte(Number(job.isCancelled));
    out.count(job.lastRequestId);
    writeContext(writer, job.context);
    out.count(job.tasks.length);
    for (const [place, task] of job.tasks.entries())
      writeTask(writer, task, `jobs[${index}]${place === 0 ? "" : " > a task"}`);
  }
}
