/** The module `system`: the clocks of LuaSystem. */

import { Fault } from "../../src/runtime/errors/faults.ts";
import { checkNumber, give } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import {
  type CModule,
  type Functions,
  prefixed,
  pushLibrary,
  stateOfLibraries,
} from "../library.ts";
import { nowMs } from "../os/time.ts";

/** A run that is stopped sleeps on for no longer than this, and leaves no longer a timer. */
const NAP_MS = 20;

function* sleep(frame: Frame): Resumable {
  const { driver, meter } = vmOf(frame);
  const end = performance.now() + 1000 * checkNumber(frame, 1);
  for (let left: number; (left = end - performance.now()) > 0; meter.checkClock()) {
    const ms = Math.min(left, NAP_MS);
    if (driver.run.isAsync) yield frame.wait(new Promise((wake) => setTimeout(wake, ms)));
    else if (!stateOfLibraries(frame).system)
      throw new Fault("this host can sleep only under runAsync");
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  }
  return 0;
}

const FUNCTIONS: Functions = {
  gettime: (frame) => give(frame, nowMs(frame) / 1000),
  monotime: (frame) => give(frame, performance.now() / 1000),
  sleep,
};

function open(frame: Frame): number {
  const library = pushLibrary(frame, "system", FUNCTIONS);
  frame.rawSetField(library, "_VERSION", frame.pushString("LuaSystem 0.2.1"));
  frame.top = library;
  return 1;
}

export const SYSTEM: CModule = { open, functions: prefixed("system.", FUNCTIONS) };
