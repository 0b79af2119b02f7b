/** The part of string.format that the kernel leaves to the runtime: arguments that need `tostring`. */

import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { checkText, pushText } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { adoptSlots, attempt } from "./operation.ts";
import { Problem } from "./problems.ts";
import { TextIndex } from "./statics.ts";

/**
 * Has the kernel format the first `count` slots, after a `tostring` for each argument that needs one, above
 * the argument `done`. Its stage is the argument that it is at.
 */
function* convertAndFormat(frame: Frame, count: number, done = 1): Resumable {
  const i32 = (): Int32Array => vmOf(frame).memory.i32;
  // The kernel looks on from where it last stopped, so the time is linear in the number of arguments.
  for (let [offset, position, converted] = [0, 2, done]; ; converted = position) {
    frame.top = count;
    for (const each of [offset, position, converted]) frame.pushInteger(each);
    attempt(frame, "findUnconverted");
    frame.top = count;
    if (i32()[TextIndex.detail] === 0) {
      const end = attempt(frame, "formatConverted");
      // A `__tostring` may have given an earlier argument one too.
      if (end !== Problem.needsText) return adoptSlots(frame, end);
    }
    [offset, position] = [i32()[TextIndex.directive], i32()[TextIndex.detail]];
    frame.markStage(position);
    frame.copy(yield* pushText(frame, position), position);
  }
}

export function format(frame: Frame): number | Resumable {
  const end = attempt(frame, "string.format");
  return end === Problem.needsText ? convertAndFormat(frame, frame.top) : adoptSlots(frame, end);
}

/** Goes on with the result of a `__tostring` on top, for the argument at `position`. */
export function takeText(frame: Frame, count: number, position: number): Resumable {
  frame.copy(checkText(frame, frame.top), position);
  return convertAndFormat(frame, count, position);
}

format.afterKernelCall = (frame: Frame): Resumable =>
  takeText(frame, frame.top - 2, frame.number(frame.top - 1));
