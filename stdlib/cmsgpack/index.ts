/** The modules `cmsgpack` and `cmsgpack.safe`: arguments, and the wording of errors. */

import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkStringInPlace, checkWhole } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import {
  type Job,
  runJob,
  safely,
  setCount,
  startDecoding,
  startEncoding,
} from "../codec/driving.ts";
import { Level, Slot } from "../codec/protocol.ts";
import { type CModule, prefixed, pushLibrary, sideModuleOf } from "../library.ts";
import { UnpackError } from "./protocol.ts";

const ALL = 2 ** 31 - 1;

const PACKING: Job = {
  loop: (frame) => sideModuleOf(frame, "cmsgpack").packMessage,
  bytesPerStep: PerStep.msgpackBytes,
};

function pack(frame: Frame): number | Resumable {
  const count = frame.top;
  if (count === 0) throw new ArgumentFault(0, "MessagePack pack needs input.");
  startEncoding(frame);
  frame.pushInteger(count - 1);
  frame.pushCopy(1);
  return runJob(frame, PACKING, count - Slot.argument);
}

const UNPACKING: Job = {
  loop: (frame) => sideModuleOf(frame, "cmsgpack").unpackMessage,
  bytesPerStep: PerStep.msgpackBytes,
  finish: (frame, origin) => (frame.top -= Level.SIZE) - origin - Slot.context,
  fault(frame, error) {
    if (error === UnpackError.missingBytes) return new Fault("Missing bytes in input.");
    if (error === UnpackError.badFormat) return new Fault("Bad data format in input.");
    return new Fault(
      `table index is ${frame.isNil(frame.top - Level.SIZE + Level.key) ? "nil" : "NaN"}`,
      0,
    );
  },
};

/** Before the values comes the offset to go on from, or -1 at the end. */
const UNPACKING_PART: Job = {
  ...UNPACKING,
  finish(frame, origin) {
    const offset = frame.number(origin + Slot.offset);
    setCount(frame, origin + Slot.context, offset === frame.stringLength(1) ? -1 : offset);
    return (frame.top -= Level.SIZE) - origin - Slot.context + 1;
  },
};

/** With a limit and an offset of 0, it gives every value and no offset. */
function unpackFrom(frame: Frame, limit: number, offset: number): number | Resumable {
  const length = checkStringInPlace(frame, 1);
  // Redis shows the input's length in the place of the limit.
  if (offset < 0 || limit < 0)
    throw new Fault(`Invalid request to unpack with offset of ${offset} and limit of ${length}.`);
  if (offset > length)
    throw new Fault(`Start offset ${offset} greater than input length ${length}.`);
  const isWhole = limit === 0 && offset === 0;
  const origin = frame.pushCopy(1) - Slot.argument;
  startDecoding(frame, offset);
  frame.top = origin + Slot.firstLevel + Level.key;
  frame.pushInteger(isWhole ? ALL : Math.min(limit, ALL));
  return runJob(frame, isWhole ? UNPACKING : UNPACKING_PART, origin);
}

const optionalOffset = (frame: Frame, slot: number): number =>
  frame.isNil(slot) ? 0 : checkWhole(frame, slot);

const FUNCTIONS = {
  pack,
  unpack: (frame: Frame) => unpackFrom(frame, 0, 0),
  unpack_one: (frame: Frame) => unpackFrom(frame, 1, optionalOffset(frame, 2)),
  unpack_limit: (frame: Frame) => unpackFrom(frame, checkWhole(frame, 2), optionalOffset(frame, 3)),
};

function msgpackModule(name: string, wrap: (convert: typeof pack) => Native): CModule {
  const functions = Object.fromEntries(
    Object.entries(FUNCTIONS).map(([key, each]) => [key, wrap(each)]),
  );
  return {
    open(frame) {
      const library = pushLibrary(frame, name, functions);
      frame.rawSetField(library, "_NAME", frame.pushString("cmsgpack"));
      frame.rawSetField(library, "_VERSION", frame.pushString("lua-cmsgpack 0.4.0"));
      frame.top = library;
      return 1;
    },
    functions: prefixed(`${name}.`, functions),
  };
}

export const CMSGPACK = msgpackModule("cmsgpack", (convert) => convert);
export const CMSGPACK_SAFE = msgpackModule("cmsgpack.safe", safely);
