/** `table.unpack` and `table.concat` of any list. Both gather its items in their frame. */

import { EMPTY_STRING } from "../../src/heap/statics.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkInteger,
  checkStringInPlace,
  optionalInteger,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { checkList, LIST, listLength } from "./list.ts";

const MAX_RESULTS = 2 ** 30;
const [SEPARATOR, FIRST, LAST] = [2, 3, 4];
/** `concat` joins its items whenever it has this many, to spare the stack. */
const BATCH = 1024;

function* pushItem(frame: Frame, index: bigint): Resumable {
  frame.charge(1);
  const key = frame.pushInteger(index);
  const item = frame.isTable(LIST) ? frame.rawGet(LIST, key) : frame.pushNil();
  frame.copy(frame.isNil(item) ? yield* getIndex(frame, LIST, key) : item, key);
  return (frame.top = key);
}

export function* unpack(frame: Frame): Resumable {
  frame.top = 3;
  const first = optionalInteger(frame, 2, 1n);
  const last = frame.isNil(3) ? yield* listLength(frame) : checkInteger(frame, 3);
  const count = first > last ? 0 : Number(last - first) + 1;
  if (count > MAX_RESULTS || !frame.reserve(count)) throw new Fault("too many results to unpack");
  for (let index = first; index <= last; index++) yield* pushItem(frame, index);
  return count;
}

/** Replaces the slots above `slot` by their concatenation. */
function joinAbove(frame: Frame, slot: number): void {
  const slots = vmOf(frame).frame;
  const separator = frame.isNil(SEPARATOR) ? EMPTY_STRING : slots.objectAt(SEPARATOR);
  frame.copy(slots.pushJoined(slot + 1, frame.top, separator), slot + 1);
  frame.top = slot + 1;
}

export function* concat(frame: Frame): Resumable {
  checkList(frame, LIST, "__index", "__len");
  frame.top = LAST;
  const length = yield* listLength(frame);
  if (!frame.isNil(SEPARATOR)) checkStringInPlace(frame, SEPARATOR);
  const [first, last] = [optionalInteger(frame, FIRST, 1n), optionalInteger(frame, LAST, length)];
  for (let index = first, lastJoined = LAST; index <= last; index++) {
    const type = frame.typeOf(yield* pushItem(frame, index));
    if (type !== "string" && type !== "number")
      throw new Fault(`invalid value (${type}) at index ${index} in table for 'concat'`);
    if (frame.top - lastJoined === BATCH) joinAbove(frame, lastJoined++);
  }
  joinAbove(frame, LAST);
  return 1;
}
