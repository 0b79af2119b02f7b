/** Runs the kernel's JSON encoder or decoder to its end, charging fuel and making room whenever it stops. */

import { StateIndex } from "../../src/heap/statics.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { MEMORY_FAULT, Fault } from "../../src/runtime/errors/faults.ts";
import { FREE_SLOTS, type Frame, type Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { sideModuleOf } from "../library.ts";
import { pushNull } from "./markers.ts";
import { Phase, Slot, Stop } from "./protocol.ts";

export interface Job {
  readonly loop: "decodeJson" | "encodeJson";
  /** Deals with the value on top. It returns a generator if that takes a call of Lua. */
  rareValue?(frame: Frame): Resumable<void> | void;
  /** Leaves the result on top. */
  finish?(frame: Frame): void;
  fault(frame: Frame, stop: Stop): Fault;
}

/** Pushes the slots below the first level. `scratchBytes` is 0, or too many for a string to be interned. */
export function startJob(frame: Frame, offset: number, scratchBytes: number): void {
  frame.top = Slot.argument;
  frame.pushInteger(Phase.value);
  frame.pushInteger(offset);
  if (scratchBytes === 0) frame.pushNil();
  else frame.pushFilled(scratchBytes, (bytes, start) => bytes.fill(0, start, start + scratchBytes));
  pushNull(frame);
}

function* endTurn(frame: Frame): Resumable<void> {
  yield frame.endTurn();
}

/** Goes on until the job is done, or has something to do in the driver first. */
function advance(frame: Frame, job: Job): Resumable<void> | undefined {
  const { memory, frame: slots } = vmOf(frame);
  const loop = sideModuleOf(frame, "json")[job.loop];
  for (let collectedAt = -1; !frame.isTurnOver;) {
    const before = frame.number(Slot.offset);
    const stop = loop(slots.base, slots.end) as Stop;
    slots.end = memory.i32[StateIndex.top];
    const offset = frame.number(Slot.offset);
    // The total is the same wherever the stops fall.
    frame.charge(
      Math.floor(offset / PerStep.parsedBytes) - Math.floor(before / PerStep.parsedBytes),
    );
    if (stop === Stop.done) return void job.finish?.(frame);
    if (stop === Stop.memory) {
      if (offset === collectedAt) {
        memory.i32[StateIndex.obstacle] = 0;
        throw MEMORY_FAULT;
      }
      slots.recover();
      collectedAt = offset;
    } else if (stop === Stop.stack) {
      if (!frame.reserve(FREE_SLOTS)) throw new Fault("stack overflow");
    } else if (stop === Stop.rareValue) {
      const steps = job.rareValue?.(frame);
      if (steps) return steps;
    } else if (stop !== Stop.paused) throw job.fault(frame, stop);
  }
  return endTurn(frame);
}

function* finishInDriver(frame: Frame, job: Job, first: Resumable<void>): Resumable {
  for (let steps: Resumable<void> | undefined = first; steps; steps = advance(frame, job))
    yield* steps;
  return 1;
}

export function runJob(frame: Frame, job: Job): number | Resumable {
  const steps = advance(frame, job);
  return steps ? finishInDriver(frame, job, steps) : 1;
}
