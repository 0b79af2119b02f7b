/** What the debug functions have in common. */

import { type Frame, type Native, RUN_IN_DRIVER } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";

/** The optional thread before the other arguments, and the slot of the first of those. */
export function targetOf(frame: Frame): [thread: number, first: number] {
  return frame.typeOf(1) === "thread" ? [frame.address(1), 2] : [vmOf(frame).threads.current, 1];
}

/** Has a function run in the driver, where compiled code has written all its frames out. */
export function inDriver(native: (frame: Frame) => number): Native {
  return (frame) => (vmOf(frame).frame.isUnderKernel ? RUN_IN_DRIVER : native(frame));
}
