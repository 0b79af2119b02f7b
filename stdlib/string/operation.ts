/** Running the kernel's text operations, which `operation.wasm.ts` describes. */

import { Fault, MEMORY_FAULT } from "../../src/runtime/errors/faults.ts";
import { checkIndex } from "../../src/runtime/frames/arguments.ts";
import { type Frame, FREE_SLOTS, type Resumable } from "../../src/runtime/frames/native.ts";
import { FIRST_GRACE_MS } from "../../src/runtime/limits/budget.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { WORD } from "../../src/value/layout.ts";
import { wasmOf } from "../library.ts";
import type { OperationName, STRING_EXPORTS } from "./exports.wasm.ts";
import { Problem } from "./operation.wasm.ts";
import { MAX_FORMAT } from "./pack.wasm.ts";
import { MAX_CAPTURES, TextIndex } from "./statics.ts";

/** Beyond the length of any string, and small enough for a word in every mode. */
const FAR = 2 ** 31;
const FOR_THE_CALLER: readonly number[] = [
  Problem.unusual,
  Problem.needsText,
  Problem.replacementValue,
  Problem.overdue,
];
/** The attempts that are given up then add at most 4/3 of the time that a search takes. */
const GRACE_GROWTH = 4;

function messageFor(problem: number, index: number): string {
  const messages: Record<number, string> = {
    [Problem.tooManyCaptures]: "too many captures",
    [Problem.unopenedCapture]: "invalid pattern capture",
    [Problem.unfinishedCapture]: "unfinished capture",
    [Problem.captureIndex]: `invalid capture index %${index}`,
    [Problem.endsWithPercent]: "malformed pattern (ends with '%')",
    [Problem.missingBalance]: "malformed pattern (missing arguments to '%b')",
    [Problem.missingFrontier]: "missing '[' after '%f' in pattern",
    [Problem.missingBracket]: "malformed pattern (missing ']')",
    [Problem.tooComplex]: "pattern too complex",
    [Problem.replacementEscape]: "invalid use of '%' in replacement string",
    [Problem.replacementIndex]: `invalid capture index %${index}`,
  };
  return messages[problem];
}

/** Replaces an integer argument, in whatever form, by one that the kernel reads. */
export function checkIndexInPlace(frame: Frame, slot: number): number {
  const index = Math.max(-FAR, Math.min(checkIndex(frame, slot), FAR));
  frame.copy(frame.pushInteger(index), slot);
  frame.top--;
  return index;
}

/** Gives the operation the room that it needs, and raises the errors that need no more to be known. */
export function attempt(frame: Frame, name: OperationName): number {
  const { memory, frame: slots } = vmOf(frame);
  const kernel = wasmOf<typeof STRING_EXPORTS>(frame);
  for (let hasCollected = false; ;) {
    const outcome = kernel[name](slots.base, slots.end);
    if (outcome >= 0 || FOR_THE_CALLER.includes(outcome)) return outcome;
    if (outcome === Problem.stack) {
      if (!frame.reserve(Math.max(MAX_CAPTURES, MAX_FORMAT) + FREE_SLOTS))
        throw new Fault("stack overflow (too many captures)");
    } else if (outcome === Problem.memory) {
      if (hasCollected) throw MEMORY_FAULT;
      slots.recover();
      hasCollected = true;
    } else throw new Fault(messageFor(outcome, memory.i32[TextIndex.detail]));
  }
}

/** For an attempt that was overdue: gives the event loop a turn before each new and longer one. */
export function* attemptInTurns(frame: Frame, name: OperationName): Resumable {
  const { budget } = vmOf(frame);
  for (let graceMs = FIRST_GRACE_MS * GRACE_GROWTH; ; graceMs *= GRACE_GROWTH) {
    yield frame.endTurn();
    budget.graceMs = graceMs;
    try {
      const outcome = attempt(frame, name);
      if (outcome !== Problem.overdue) return outcome;
    } finally {
      budget.graceMs = FIRST_GRACE_MS;
    }
  }
}

function* performInTurns(frame: Frame, name: OperationName): Resumable {
  return adoptSlots(frame, yield* attemptInTurns(frame, name));
}

/** Takes the values that the kernel has written up to `end` as slots, and counts the new ones. */
export function adoptSlots(frame: Frame, end: number): number {
  const slots = vmOf(frame).frame;
  const count = (end - slots.end) / WORD;
  slots.end = end;
  return count;
}

/** As `perform`, for an operation that searches for a pattern. */
export function performSearch(frame: Frame, name: OperationName): number | Resumable {
  const outcome = attempt(frame, name);
  return outcome === Problem.overdue ? performInTurns(frame, name) : adoptSlots(frame, outcome);
}

/** For an operation that takes any arguments that have been checked. Returns its number of results. */
export function perform(frame: Frame, name: OperationName): number {
  return adoptSlots(frame, attempt(frame, name));
}
