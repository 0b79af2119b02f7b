/** Raising and catching errors. The kernel runs the usual `pcall` and `xpcall` itself. */

import { checkAny, checkType, optionalIndex } from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import {
  ALL_RESULTS,
  type Completion,
  type Frame,
  RAISED,
  type Resumable,
} from "../../src/runtime/frames/native.ts";
import { addPosition } from "../../src/runtime/threads/coroutines.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import type { Functions } from "../library.ts";
import THROUGH_FUNCTION from "./xpcall-callable.lua";

function* xpcall(frame: Frame): Resumable {
  checkType(frame, 2, "function");
  const count = frame.top;
  const adapter = frame.pushInternal(THROUGH_FUNCTION);
  frame.pushBuiltin("xpcall", xpcall);
  for (let slot = 1; slot <= count; slot++) frame.pushCopy(slot);
  yield frame.call(adapter, ALL_RESULTS, true);
  return frame.top - count;
}

/** A generator runs in the driver, where the stack is complete enough to give a position. */
// eslint-disable-next-line require-yield
function* raise(frame: Frame, slot: number, level: number): Resumable<Completion> {
  if (frame.isString(frame.pushCopy(slot)) && level > 0) addPosition(vmOf(frame), level);
  return RAISED;
}

export const errorFunctions: Functions = {
  assert(frame) {
    if (frame.isTruthy(1)) return frame.top;
    checkAny(frame, 1);
    if (frame.top < 2) throw new Fault("assertion failed!");
    return raise(frame, 2, 1);
  },

  error: (frame) => raise(frame, 1, optionalIndex(frame, 2, 1)),

  *pcall(frame) {
    checkAny(frame, 1);
    const succeeded = yield vmOf(frame).frame.protectedCall(1, ALL_RESULTS, true);
    const count = frame.top;
    frame.pushBoolean(succeeded);
    for (let slot = 1; slot <= count; slot++) frame.pushCopy(slot);
    return count + 1;
  },

  xpcall,
};
