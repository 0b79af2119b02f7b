/** The captures of the last match, as Lua values. `begin` is where the subject starts. */

import { Fault } from "../../src/runtime/faults.ts";
import { type Frame, FREE_SLOTS } from "../../src/runtime/native.ts";
import { pushPart } from "../batches.ts";
import { bounds } from "./matcher.ts";
import { Capture, type Pattern } from "./pattern.ts";

/** Pushes capture `number`, counted from 1, or the whole match for 0. */
export function pushCapture(frame: Frame, pattern: Pattern, begin: number, number: number): number {
  const capture = number === 0 ? Capture.Text : pattern.captures[number - 1];
  if (capture === Capture.Text) return pushPart(frame, bounds[2 * number], bounds[2 * number + 1]);
  if (capture === Capture.Position) return frame.pushInteger(bounds[2 * number] - begin + 1);
  throw new Fault("unfinished capture");
}

/** Pushes every capture and returns their number. */
export function pushCaptures(frame: Frame, pattern: Pattern, begin: number): number {
  const count = pattern.captures.length;
  if (count > FREE_SLOTS / 2 && !frame.reserve(count)) {
    throw new Fault("stack overflow (too many captures)");
  }
  for (let number = 1; number <= count; number++) pushCapture(frame, pattern, begin, number);
  return count;
}

/** As `pushCaptures`, with the whole match standing in if there are none. */
export function pushMatch(frame: Frame, pattern: Pattern, begin: number): number {
  if (pattern.captures.length > 0) return pushCaptures(frame, pattern, begin);
  pushPart(frame, bounds[0], bounds[1]);
  return 1;
}
