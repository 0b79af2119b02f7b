/** JS iterators as the functions that a `for` loop calls. */

import { Field } from "../../../lang/prototype.ts";
import { Thread } from "../../heap/objects.ts";
import { slotOffset } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import { topLevel } from "../../runtime/threads/call-stack.ts";
import { Kind } from "../../value/layout.ts";
import { Exposure } from "../objects/exposure.ts";
import { BLANK_FACET, type Facet } from "../objects/facet.ts";
import { wrongType } from "../options.ts";
import type { HostFunction } from "../types.ts";
import type { Boundary } from "./boundary.ts";
import { BY_DEFAULT, infoOf, withInfo } from "./function-info.ts";
import { Iteration } from "./iteration.ts";
import type { AnyIterator } from "./kinds.ts";
import { Multi } from "./multi.ts";
import { isPromise } from "./thenable.ts";

/** The index of the closing value among a `for` loop's hidden variables. */
const CLOSING_VALUE = 3;

const CLOSER: Facet = {
  ...BLANK_FACET,
  kind: "closer",
  name: "iterator",
  operators: { close: (iteration: Iteration, error: unknown) => iteration.close(error) },
};

/** Each iterator has one step function, so that every script which has the iterator knows when it has ended. */
const steppers = new WeakMap<AnyIterator, HostFunction>();

function newStepper(iterator: AnyIterator, shape = (item: unknown): unknown => item): HostFunction {
  const iteration = new Iteration(iterator, shape);
  return withInfo(() => iteration.step(), { reading: BY_DEFAULT, iteration });
}

export function stepperOf(iterator: AnyIterator): HostFunction {
  let stepper = steppers.get(iterator);
  if (!stepper) steppers.set(iterator, (stepper = newStepper(iterator)));
  return stepper;
}

/** Returns the four values of a `for` loop. The last one closes the iterator if the loop is left early. */
export function loopOver(iterator: AnyIterator): unknown[] {
  const stepper = stepperOf(iterator);
  const closer = new Exposure(infoOf(stepper).iteration as Iteration, CLOSER);
  return [stepper, undefined, undefined, closer];
}

/** If a `for` loop is calling the running function and has no closing value, gives it one for the iterator. */
export function joinLoop(engine: Boundary, iteration: Iteration): void {
  const { frame, memory, kernel, threads } = engine.vm;
  const { loaded, index = 0, frame: caller = 0 } = topLevel(engine.vm)?.below ?? {};
  if (index < 1 || loaded?.formatAt(index - 1).opcode !== "iterate") return;
  iteration.isInLoop = true;
  const offset = caller - memory.i32[StateIndex.stack];
  const slot = offset + slotOffset(loaded.field(index - 1, Field.slot) + CLOSING_VALUE);
  if (memory.kindAt(memory.i32[StateIndex.stack] + slot) > Kind.false) return;
  const closer = engine.pushExposure(new Exposure(iteration, CLOSER));
  kernel.storeInHeap(memory.i32[StateIndex.stack] + slot, frame.at(closer));
  memory.set(threads.current, Thread.closableLimit, offset);
  engine.resources.noteVariable(frame.objectAt(closer));
  frame.top--;
}

/** Converts what a `pairs` operator returns. That is an iterable of `[key, value]`, or else the loop's own function. */
export function entriesAsResults(entries: unknown): unknown {
  if (typeof entries === "function" || entries instanceof Multi) return entries;
  if (isPromise(entries)) return entries.then(entriesAsResults);
  const iterable = Object(entries) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  const iterator = iterable[Symbol.iterator]?.() ?? iterable[Symbol.asyncIterator]?.();
  if (!iterator) throw wrongType("the result of operators.pairs", "an iterable", entries);
  return newStepper(iterator, (entry) => (Array.isArray(entry) ? new Multi(entry) : entry));
}
