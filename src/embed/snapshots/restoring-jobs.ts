/** Reads the records of a snapshot's jobs, and checks each task against its threads. */

import { decodeUtf8 } from "../../../lang/bytes.ts";
import { Thread } from "../../heap/objects.ts";
import { storeReference } from "../../heap/stores.ts";
import { HostFault } from "../../runtime/errors/faults.ts";
import type { Failure } from "../../runtime/tasks/task.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { withoutFrames } from "../values/engine-ref.ts";
import { optionsOf } from "./facets.ts";
import {
  ContextTag,
  CoroutineState,
  damaged,
  FaultTag,
  OUTCOMES,
  TaskFlag,
  WAIT_KINDS,
} from "./format.ts";
import { type JobRecord, threadStateOf } from "./job-records.ts";
import { readData } from "./plain-data.ts";
import type { ThreadReader } from "./restoring-threads.ts";
import { readLimits } from "./settings.ts";
import type { ByteReader } from "./streams.ts";
import type { TaskRecord, WaitRecord } from "./task-records.ts";

export interface JobReader extends ThreadReader {
  addressOf(number: number, kind: Kind): number;
  hostValue(name: string): unknown;
}

/** Roughly what one value of a request or a context costs the JS heap, beside its text. */
const VALUE_BYTES = 16;

const misfit = (): Error => damaged("a task does not fit its thread");

function readTime(input: ByteReader): number {
  const time = input.float();
  if (!(time > -Infinity)) throw damaged("a time is out of range");
  return time;
}

function readAmount(input: ByteReader): number {
  const amount = input.float();
  if (!(amount >= 0 && amount < Infinity)) throw damaged("a job's usage is out of range");
  return amount;
}

/** Returns the data, and about how much of the host's memory it takes. */
function readCountedData({ input, vm }: JobReader): { data: unknown; bytes: number } {
  const start = input.at;
  let values = 0;
  const data = readData(input, () => vm.frame.checkRoom(++values * VALUE_BYTES));
  return { data, bytes: input.at - start + values * VALUE_BYTES };
}

function readFault(input: ByteReader): { fault: unknown; raisesAnswer: boolean } {
  const tag = input.count(FaultTag.verbatim);
  const error = tag >= FaultTag.message ? new Error(decodeUtf8(input.string())) : undefined;
  const fault = error && new HostFault(withoutFrames(error), tag === FaultTag.verbatim);
  return { fault, raisesAnswer: tag === FaultTag.value };
}

function readWait(reader: JobReader): WaitRecord | undefined {
  const { input } = reader;
  const kind = WAIT_KINDS[input.count(WAIT_KINDS.length - 1)];
  if (kind === undefined) return undefined;
  const order = input.count(Number.MAX_SAFE_INTEGER);
  if (kind === "children" || kind === "unwind") return { kind, order };
  if (kind === "join" || kind === "cancel") return { kind, order, target: input.count() };
  if (kind === "request") {
    const [id, { data: request, bytes }] = [
      input.count(Number.MAX_SAFE_INTEGER),
      readCountedData(reader),
    ];
    const [answeredAt, answerCount, fault] = [readTime(input), input.count(), readFault(input)];
    return { kind, order, id, request, bytes, answeredAt, answerCount, ...fault };
  }
  const [at, rank] = [readTime(input), readTime(input)];
  if (kind === "sleep") return { kind, order, at, rank };
  const readIndex = (): number => input.count() - 1;
  const [isDecided, chosen, members] = [input.byte() !== 0, readIndex(), input.list(readIndex)];
  return { kind, order, at, rank, isDecided, chosen, members };
}

function readFailure(input: ByteReader): Failure {
  const traceback = input.string();
  const frames = input.list(() => ({
    source: input.name(),
    line: input.count() - 1,
    name: input.name() || undefined,
  }));
  return { trace: { traceback, frames }, cause: undefined };
}

/** Claims a task's own thread and the coroutines that it has resumed, links them, and returns the innermost. */
function claimThreads({ jobThreads, vm }: JobReader, own: number, state: number): number {
  for (let [thread, depth] = [own, 0]; ; depth++) {
    const found = jobThreads.get(thread);
    if (found?.state !== (depth === 0 ? state : CoroutineState.resumed)) throw misfit();
    jobThreads.delete(thread);
    vm.memory.set(thread, Thread.depth, depth);
    if (found.resumed === 0) return thread;
    storeReference(vm, found.resumed, Thread.resumer, thread);
    thread = found.resumed;
  }
}

/** What the task reads from its last frame when it goes on has to be there. */
function fitsLastFrame(
  { vm: { memory } }: JobReader,
  { parked, wait, outcome }: TaskRecord,
): boolean {
  const frame = memory.get(parked, Thread.frame);
  const count = (memory.get(parked, Thread.top) - frame) / WORD - 1;
  if (outcome === "failed") return count === 1;
  if (wait && "target" in wait) return count > 0 && memory.kindAt(frame + WORD) === Kind.table;
  return wait?.kind !== "request" || Math.max(wait.answerCount, Number(wait.raisesAnswer)) <= count;
}

function readTask(reader: JobReader): TaskRecord {
  const { input } = reader;
  const thread = reader.addressOf(input.count(), Kind.thread);
  const [handleNumber, parent, timeout] = [input.count() - 1, input.count() - 1, input.count() - 1];
  const handle = handleNumber < 0 ? 0 : reader.addressOf(handleNumber, Kind.table);
  const [flags, outcome] = [input.byte(), OUTCOMES[input.count(OUTCOMES.length - 1)]];
  const failure = flags & TaskFlag.hasFailure ? readFailure(input) : undefined;
  const isCancelled = (flags & TaskFlag.cancelled) !== 0;
  const isClosing = (flags & TaskFlag.closing) !== 0;
  const state = { isCancelled, isClosing, outcome, failure, wait: readWait(reader) };
  const task = { thread, parked: thread, handle, parent, timeout, ...state };
  task.parked = claimThreads(reader, thread, threadStateOf(task));
  if (!fitsLastFrame(reader, task)) throw misfit();
  return task;
}

function readJob(reader: JobReader): JobRecord {
  const { input } = reader;
  const [limits, left] = [readLimits(input), readLimits(input)];
  const used = { fuel: readAmount(input), cpu: readAmount(input) };
  const [reading, isCancelled] = [optionsOf(input.byte()), input.byte() !== 0];
  const lastRequestId = input.count(Number.MAX_SAFE_INTEGER);
  const isNamed = input.byte() === ContextTag.named;
  const context = isNamed ? reader.hostValue(input.name()) : readCountedData(reader).data;
  const tasks = input.list(() => readTask(reader));
  if (tasks.length === 0) throw damaged("a job has no task");
  return { limits, left, used, reading, context, isCancelled, lastRequestId, tasks };
}

export function readJobs(reader: JobReader): JobRecord[] {
  const { input, jobThreads } = reader;
  const jobs = input.version > 1 ? input.list(() => readJob(reader)) : [];
  if (jobThreads.size > 0) throw damaged("a running thread belongs to no task");
  return jobs;
}
