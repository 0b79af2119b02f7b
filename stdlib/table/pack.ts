/** table.pack and unpack. */

import {
  checkInteger,
  optionalIndex,
  optionalInteger,
} from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { type Frame, FREE_SLOTS, type Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex } from "../../src/runtime/frames/operators.ts";
import type { Functions } from "../library.ts";
import { isRaw, listLength, MEASURE, READ } from "./list.ts";

const LIST = 1;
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
  frame.charge(count >> 2);
}

function* unpackInGeneral(frame: Frame): Resumable {
  frame.top = 3;
  const first = optionalInteger(frame, 2, 1n);
  const last = frame.isNil(3) ? yield* listLength(frame, LIST) : checkInteger(frame, 3);
  if (first > last) return 0;
  const count = Number(last - first) + 1;
  reserveResults(frame, count + FREE_SLOTS);
  for (let index = first; index <= last; index++) {
    const key = frame.pushInteger(index);
    frame.copy(yield* getIndex(frame, LIST, key), key);
    frame.top = key;
  }
  return count;
}

function unpack(frame: Frame): number | Resumable {
  if (!isRaw(frame, LIST, MEASURE)) return unpackInGeneral(frame);
  const first = optionalIndex(frame, 2, 1);
  const last = optionalIndex(frame, 3, frame.rawLength(LIST));
  if (!Number.isSafeInteger(first) || !Number.isSafeInteger(last)) return unpackInGeneral(frame);
  if (first > last) return 0;
  const top = frame.top;
  const mayIndex = !isRaw(frame, LIST, READ);
  reserveResults(frame, last - first + 1);
  for (let index = first; index <= last; index++) {
    const item = frame.rawGetIndex(LIST, index);
    if (mayIndex && frame.isNil(item)) {
      frame.top = top;
      return unpackInGeneral(frame);
    }
  }
  return last - first + 1;
}

export const packFunctions: Functions = { pack, unpack };
