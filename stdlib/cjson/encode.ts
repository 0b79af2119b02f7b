/** `cjson.encode`: starting the encoder, and the wording of errors. */

import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { type Job, runJob, startEncoding } from "../codec/driving.ts";
import { Level, Slot } from "../codec/protocol.ts";
import { JsonError } from "../json/protocol.ts";
import { sideModuleOf } from "../library.ts";

/** For the value or the key on top. */
const refusal = (frame: Frame, reason: string): Fault =>
  new Fault(`Cannot serialise ${frame.typeOf(frame.top)}: ${reason}`);

const ENCODING: Job = {
  loop: (frame) => sideModuleOf(frame, "cjson").encodeCjson,
  bytesPerStep: PerStep.parsedBytes,
  rareValue(frame) {
    throw refusal(frame, "type not supported");
  },
  fault(frame, error) {
    if (error === JsonError.badNumber)
      return new Fault("Cannot serialise number: must not be NaN or Inf");
    if (error === JsonError.tooSparse) return refusal(frame, "excessively sparse array");
    if (error === JsonError.badKey) return refusal(frame, "table key must be a number or string");
    const depth = (frame.top - Slot.firstLevel) / Level.SIZE + 1;
    return new Fault(`Cannot serialise, excessive nesting (${depth})`);
  },
};

export function encode(frame: Frame): number | Resumable {
  startEncoding(frame);
  frame.pushUpvalue(1);
  frame.pushCopy(Slot.argument);
  return runJob(frame, ENCODING);
}
