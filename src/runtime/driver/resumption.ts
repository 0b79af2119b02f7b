/**
 * Generators for the activations of a coroutine that has been copied or restored. A coroutine can yield
 * only across a few kinds of call, and what is left to do after each is plain from its frame.
 */

import { closeVariables } from "../errors/unwinding.ts";
import { type Completion, HANDLED, type Resumable } from "../frames/native.ts";
import { CALL_REQUEST } from "../frames/slot-frame.ts";
import { Activation } from "../threads/activation.ts";
import { resumeInstruction, type SlowPathHost } from "./slow-paths.ts";

function* passResultsOn({ frame }: SlowPathHost, activation: Activation): Resumable {
  const { isProtected } = activation;
  const succeeded = yield CALL_REQUEST;
  const last = frame.top;
  if (isProtected) frame.pushBoolean(succeeded);
  for (let slot = activation.callSlot; isProtected && slot <= last; slot++) frame.pushCopy(slot);
  return last - activation.callSlot + 1 + Number(isProtected);
}

function* goOn(vm: SlowPathHost, activation: Activation): Resumable<Completion> {
  yield CALL_REQUEST;
  if (activation.internalCall === "handler") return HANDLED;
  if (activation.internalCall === "closer")
    return yield* closeVariables(vm.frame, activation.closableCount);
  return yield* resumeInstruction(vm, activation.progress);
}

/** It waits for its call to return, as the original does. */
export function resumptionOf(vm: SlowPathHost, activation: Activation): Resumable<Completion> {
  const steps = activation.internalCall ? goOn(vm, activation) : passResultsOn(vm, activation);
  steps.next();
  return steps;
}
