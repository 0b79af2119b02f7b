/** string.dump. `lang/dump.ts` has the format. */

import { Fault } from "../../src/runtime/errors/faults.ts";
import { checkType, give } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { dumpFunction } from "../../src/runtime/loading/chunks.ts";

/** `string.dump` for a sandbox or an environment, where it could only serve to read another script's code. */
export function refuseDump(frame: Frame): never {
  checkType(frame, 1, "function");
  throw new Fault("unable to dump given function");
}

export function dump(frame: Frame): number {
  checkType(frame, 1, "function");
  const chunk = dumpFunction(frame, 1, frame.isTruthy(2));
  return chunk === undefined ? refuseDump(frame) : give(frame, chunk);
}
