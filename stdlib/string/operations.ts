/** Running the kernel's text operations, which `kernel/text/operation.ts` describes. */

import { MAX_CAPTURES, TextIndex } from "../../src/heap/statics.ts";
import type { OperationName } from "../../src/kernel/text/exports.ts";
import { Problem } from "../../src/kernel/text/operation.ts";
import { checkIndex } from "../../src/runtime/arguments.ts";
import { Fault, MEMORY_FAULT } from "../../src/runtime/faults.ts";
import { FREE_SLOTS, type Frame } from "../../src/runtime/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { WORD } from "../../src/value/layout.ts";

/** Beyond the length of any string, and small enough for a word in every mode. */
const FAR = 2 ** 31;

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
  const { kernel, memory, frame: slots } = vmOf(frame);
  for (let hasCollected = false; ;) {
    const outcome = kernel[name](slots.base, slots.end);
    if (outcome >= 0 || outcome === Problem.unusual || outcome === Problem.replacementValue)
      return outcome;
    if (outcome === Problem.stack) {
      if (!frame.reserve(MAX_CAPTURES + FREE_SLOTS))
        throw new Fault("stack overflow (too many captures)");
    } else if (outcome === Problem.memory) {
      if (hasCollected) throw MEMORY_FAULT;
      slots.recover();
      hasCollected = true;
    } else throw new Fault(messageFor(outcome, memory.i32[TextIndex.detail]));
  }
}

/** Takes the values that the kernel has written up to `end` as slots, and counts the new ones. */
export function adoptSlots(frame: Frame, end: number): number {
  const slots = vmOf(frame).frame;
  const count = (end - slots.end) / WORD;
  slots.end = end;
  return count;
}

/** For an operation that takes any arguments that have been checked. Returns its number of results. */
export function perform(frame: Frame, name: OperationName): number {
  return adoptSlots(frame, attempt(frame, name));
}
