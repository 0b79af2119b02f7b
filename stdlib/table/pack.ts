/** table.pack and unpack. */

import {
  checkInteger,
  optionalIndex,
  optionalInteger,
} from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { type Frame, type Resumable } from "../../src/runtime/frames/native.ts";
import type { Functions } from "../library.ts";
import { checkLength, isRaw, pushItem, pushLength, TRAVERSE } from "./list.ts";

const [LIST, FIRST, LAST, LENGTH] = [1, 2, 3, 4];
const MAX_RESULTS = 2 ** 30;

function pack(frame: Frame): number {
  const count = frame.top;
  frame.charge(count >> 2);
  const list = frame.pushTable(count);
  for (let slot = 1; slot <= count; slot++) frame.rawSetIndex(list, slot, slot);
  frame.rawSetField(list, "n", frame.pushInteger(count));
  frame.top = list;
  return 1;
}

function reserveResults(frame: Frame, count: number): void {
  if (count > MAX_RESULTS || !frame.reserve(count)) throw new Fault("too many results to unpack");
}

function* unpackInGeneral(frame: Frame): Resumable {
  frame.top = LAST;
  optionalInteger(frame, FIRST, 1n);
  if (frame.isNil(LAST)) yield* pushLength(frame, LIST);
  else frame.pushNil();
  return yield* unpackMeasured(frame);
}

/** The length is in its slot if it is needed, and the items so far are above that. */
function* unpackMeasured(frame: Frame): Resumable {
  const next = optionalInteger(frame, FIRST, 1n) + BigInt(frame.top - LENGTH);
  const last = frame.isNil(LAST) ? checkLength(frame, LENGTH) : checkInteger(frame, LAST);
  if (next <= last) reserveResults(frame, Number(last - next) + 1);
  for (let index = next; index <= last; index++) yield* pushItem(frame, LIST, index);
  return frame.top - LENGTH;
}

function unpack(frame: Frame): number | Resumable {
  if (!isRaw(frame, LIST, TRAVERSE)) return unpackInGeneral(frame);
  const first = optionalIndex(frame, FIRST, 1);
  const last = optionalIndex(frame, LAST, frame.rawLength(LIST));
  if (!Number.isSafeInteger(first) || !Number.isSafeInteger(last)) return unpackInGeneral(frame);
  if (first > last) return 0;
  const count = last - first + 1;
  reserveResults(frame, count);
  frame.charge(count >> 2);
  for (let index = first; index <= last; index++) frame.rawGetIndex(LIST, index);
  return count;
}

export const packFunctions: Functions = { pack, unpack };
