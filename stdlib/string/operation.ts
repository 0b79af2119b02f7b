/** Runs a text operation (see `operation.wasm.ts`) whose fast path has met a Problem. */

import { Fault, MEMORY_FAULT } from "../../src/runtime/errors/faults.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { FIRST_GRACE_MS } from "../../src/runtime/limits/meter.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { WORD } from "../../src/value/layout.ts";
import { wasmOf } from "../library.ts";
import { EXPORT_NAMES, type Operation, type OperationName } from "./operations.prebuilt.ts";
import { faultFor, Problem } from "./problems.ts";
import { TextIndex } from "./statics.ts";

/** Each new attempt gets this many times as long, so those given up add at most 4/3 to a search's time. */
const GRACE_GROWTH = 4;
/** How Lua explains a stack overflow, for the operations that are not about patterns. */
const OVERFLOWS: Partial<Record<OperationName, string>> = {
  "string.byte": "string slice too long",
  "utf8.codepoint": "string slice too long",
  "string.unpack": "too many results",
};

/** Returns the end of the results, `overdue` or `needsText`. It makes room as asked, and raises any error. */
export function attempt(frame: Frame, name: OperationName): number {
  const { memory, frame: slots } = vmOf(frame);
  const run = wasmOf<Record<string, Operation>>(frame)[EXPORT_NAMES[name]];
  for (let hasCollected = false; ;) {
    const outcome = run(slots.base, slots.end);
    if (outcome >= 0 || outcome === Problem.overdue || outcome === Problem.needsText)
      return outcome;
    const detail = memory.i32[TextIndex.detail];
    if (outcome === Problem.stack) {
      if (!frame.reserve(((detail >>> 0) - slots.end) / WORD))
        throw new Fault(`stack overflow (${OVERFLOWS[name] ?? "too many captures"})`);
    } else if (outcome === Problem.memory) {
      if (hasCollected) throw MEMORY_FAULT;
      slots.recover();
      hasCollected = true;
    } else throw faultFor(frame, outcome, detail);
  }
}

/** For an attempt that was overdue: gives the event loop a turn before each new and longer one. */
export function* attemptInTurns(frame: Frame, name: OperationName): Resumable {
  const { meter } = vmOf(frame);
  for (let graceMs = FIRST_GRACE_MS * GRACE_GROWTH; ; graceMs *= GRACE_GROWTH) {
    yield frame.endTurn();
    meter.graceMs = graceMs;
    try {
      const outcome = attempt(frame, name);
      if (outcome !== Problem.overdue) return outcome;
    } finally {
      meter.graceMs = FIRST_GRACE_MS;
    }
  }
}

function* performInTurns(frame: Frame, name: OperationName): Resumable {
  return adoptSlots(frame, yield* attemptInTurns(frame, name));
}

/** Extends the frame over the values that the kernel has written up to `end`, and counts them. */
export function adoptSlots(frame: Frame, end: number): number {
  const slots = vmOf(frame).frame;
  const count = (end - slots.end) / WORD;
  slots.end = end;
  return count;
}

/** The library function that an operation implements. */
export function performing(name: OperationName): Native {
  return (frame) => {
    const outcome = attempt(frame, name);
    return outcome === Problem.overdue ? performInTurns(frame, name) : adoptSlots(frame, outcome);
  };
}
