/** The driver's side of string.gsub: it calls the replacement function or `__index` where the kernel cannot. */

import { StateIndex } from "../../src/heap/statics.ts";
import {
  type Completion,
  ENTER_AGAIN,
  type Frame,
  type NativeResult,
  type Resumable,
} from "../../src/runtime/frames/native.ts";
import { getIndex } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { FINISHED, GsubSlot } from "./gsub.wasm.ts";
import { adoptSlots, attempt, attemptInTurns } from "./operation.ts";
import { Problem } from "./problems.ts";

const RESULT_COUNT = 2;

/** Takes in the slots that a step has filled, and returns whether it was the last. */
function isFinished(frame: Frame, step: number): boolean {
  const output = vmOf(frame).frame.base + GsubSlot.output * WORD;
  adoptSlots(frame, step === FINISHED ? output + RESULT_COUNT * WORD : step);
  return step === FINISHED;
}

function goOn(frame: Frame): number {
  frame.top = GsubSlot.value;
  return attempt(frame, "continueGsub");
}

/** `firstStep` is what the kernel last answered. */
function* askForReplacements(frame: Frame, firstStep: number): Resumable<Completion> {
  const { replacement, anchor, value, output } = GsubSlot;
  const vm = vmOf(frame);
  for (let step = firstStep; ; step = goOn(frame)) {
    if (step === Problem.overdue) step = yield* attemptInTurns(frame, "continueGsub");
    if (isFinished(frame, step)) return RESULT_COUNT;
    if (frame.isTable(replacement)) {
      frame.copy(yield* getIndex(frame, replacement, output), value);
      frame.top = value;
    } else {
      if (vm.memory.i32[StateIndex.fuel] <= 0) vm.meter.checkStep();
      frame.copy(replacement, value);
      yield frame.call(value, 1);
    }
    if (vm.isTraced) continue;
    // The kernel makes calls much faster, so it gets the rest.
    vm.memory.setReference(vm.frame.at(anchor), Kind.none, 0);
    return ENTER_AGAIN;
  }
}

function* startInTurns(frame: Frame): Resumable<Completion> {
  return yield* askForReplacements(frame, yield* attemptInTurns(frame, "startGsub"));
}

function* resume(frame: Frame): Resumable<Completion> {
  const { memory, frame: slots } = vmOf(frame);
  const isAsked = slots.kindOf(GsubSlot.value) !== Kind.none;
  memory.setNil(slots.at(GsubSlot.anchor));
  if (!isAsked) memory.setNil(slots.at(GsubSlot.value));
  return yield* askForReplacements(frame, isAsked ? goOn(frame) : slots.end);
}

export function gsub(frame: Frame): NativeResult {
  if (vmOf(frame).frame.kindOf(GsubSlot.anchor) === Kind.none) return resume(frame);
  const step = attempt(frame, "startGsub");
  if (step === Problem.overdue) return startInTurns(frame);
  return isFinished(frame, step) ? RESULT_COUNT : askForReplacements(frame, step);
}

/** Goes on with the replacement for the last match on top, wherever that is. */
export function* takeReplacement(frame: Frame): Resumable<Completion> {
  const result = frame.top;
  frame.top = Math.max(result, GsubSlot.value);
  frame.copy(result, GsubSlot.value);
  frame.top = GsubSlot.value;
  return yield* resume(frame);
}

gsub.afterKernelCall = takeReplacement;
