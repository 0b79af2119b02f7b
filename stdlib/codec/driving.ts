/** Runs a codec's encoder or decoder to its end, charging fuel and making room whenever it stops. */

import { StateIndex } from "../../src/heap/statics.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault, MEMORY_FAULT } from "../../src/runtime/errors/faults.ts";
import { give } from "../../src/runtime/frames/arguments.ts";
import {
  FREE_SLOTS,
  type Frame,
  type Native,
  type Resumable,
} from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { WORD } from "../../src/value/layout.ts";
import { Phase, SeenNames, Slot, Stop } from "./protocol.ts";

/** As in JSON's `"":0,`. */
const SHORTEST_MEMBER = 5;

export interface Job {
  /** The Wasm, which takes the addresses of the origin and of the end of the slots, and answers why it stopped. */
  loop(frame: Frame): (origin: number, end: number) => number;
  /** How many bytes of input or output take a step of fuel. */
  readonly bytesPerStep: number;
  /** Deals with the value that the loop has left. It returns a generator if that takes a call of Lua. */
  rareValue?(frame: Frame): Resumable<void> | void;
  /** Leaves the results on top, and counts them. Without this, there is one. */
  finish?(frame: Frame, origin: number): number;
  /** Words an error, if the loop has any. */
  fault?(frame: Frame, error: number): Fault;
}

export function setCount(frame: Frame, slot: number, count: number): void {
  frame.copy(frame.pushInteger(count), slot);
  frame.top--;
}

/** With the argument on top, each of these pushes the slots below the context. */
export function startEncoding(frame: Frame): void {
  frame.pushInteger(Phase.value);
  frame.pushInteger(0);
  frame.pushNil();
}

export function startDecoding(frame: Frame, offset: number): void {
  const hasFewKeys = frame.stringLength(frame.top) <= SeenNames.LIMIT * SHORTEST_MEMBER;
  frame.pushInteger(Phase.value);
  frame.pushInteger(offset);
  if (hasFewKeys) frame.pushNil();
  else
    frame.pushFilled(SeenNames.SIZE, (bytes, start) =>
      bytes.fill(0, start, start + SeenNames.SIZE),
    );
}

/** Runs the loop until it stops, pays for that, and gives the reason. */
export function runLoop(frame: Frame, job: Job, origin: number): number {
  const { memory, frame: slots } = vmOf(frame);
  const before = frame.number(origin + Slot.offset);
  const stop = job.loop(frame)(slots.base + origin * WORD, slots.end);
  slots.end = memory.i32[StateIndex.top];
  memory.i32[StateIndex.obstacle] = 0;
  // The total is the same wherever the stops fall.
  const after = frame.number(origin + Slot.offset);
  frame.charge(Math.floor(after / job.bytesPerStep) - Math.floor(before / job.bytesPerStep));
  return stop;
}

function* endTurn(frame: Frame): Resumable<void> {
  yield frame.endTurn();
}

/** Goes on until the job has its results, or has something to do in the driver first. */
function advance(frame: Frame, job: Job, origin: number): number | Resumable<void> {
  for (let collectedAt = -1; !frame.isTurnOver;) {
    const stop = runLoop(frame, job, origin);
    if (stop === Stop.done) return job.finish?.(frame, origin) ?? 1;
    if (stop === Stop.memory) {
      const offset = frame.number(origin + Slot.offset);
      if (offset === collectedAt) throw MEMORY_FAULT;
      vmOf(frame).frame.recover();
      collectedAt = offset;
    } else if (stop === Stop.stack) {
      if (!frame.reserve(FREE_SLOTS)) throw new Fault("stack overflow");
    } else if (stop === Stop.rareValue) {
      const steps = job.rareValue?.(frame);
      if (steps) return steps;
    } else if (stop !== Stop.paused) throw job.fault?.(frame, stop);
  }
  return endTurn(frame);
}

function* finishInDriver(
  frame: Frame,
  job: Job,
  origin: number,
  first: Resumable<void>,
): Resumable {
  let next: number | Resumable<void> = first;
  for (; typeof next !== "number"; next = advance(frame, job, origin)) yield* next;
  return next;
}

/** `origin` is the slot below the job's argument. */
export function runJob(frame: Frame, job: Job, origin = 0): number | Resumable {
  const next = advance(frame, job, origin);
  return typeof next === "number" ? next : finishInDriver(frame, job, origin, next);
}

function giveProblem(frame: Frame, top: number, fault: unknown): number {
  if (!(fault instanceof Fault || fault instanceof ArgumentFault)) throw fault;
  frame.top = top;
  frame.charge(Steps.raiseError);
  const message =
    fault instanceof Fault
      ? fault.message
      : `bad argument #${fault.position} to '?' (${fault.problem})`;
  return give(frame, null, message);
}

function* finishSafely(frame: Frame, top: number, rest: Resumable): Resumable {
  try {
    return yield* rest;
  } catch (fault) {
    return giveProblem(frame, top, fault);
  }
}

/** For a `.safe` module: the function gives nil and a message in place of an error, unless memory has run out. */
export function safely(convert: (frame: Frame) => number | Resumable): Native {
  return (frame) => {
    const { top } = frame;
    try {
      const result = convert(frame);
      return typeof result === "number" ? result : finishSafely(frame, top, result);
    } catch (fault) {
      return giveProblem(frame, top, fault);
    }
  };
}
