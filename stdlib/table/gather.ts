/** `table.unpack` and `table.concat` of any list. Both gather its items in their frame. */

import { EMPTY_STRING } from "../../src/heap/statics.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkInteger,
  checkStringInPlace,
  optionalInteger,
  setConstant,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { checkList, LIST, listLength, ListStage } from "./list.ts";

const MAX_RESULTS = 2 ** 30;
const [SEPARATOR, FIRST, LAST] = [2, 3, 4];
/** `concat` joins its items whenever it has this many, to spare the stack. */
const BATCH = 1024;

/** While it waits for `__index`, the key is on top. */
function* pushItem(frame: Frame, index: bigint): Resumable {
  frame.charge(1);
  const key = frame.pushInteger(index);
  const item = frame.isTable(LIST) ? frame.rawGet(LIST, key) : frame.pushNil();
  if (frame.isNil(item)) {
    frame.top = key;
    frame.markStage(ListStage.item);
    yield* getIndex(frame, LIST, key);
  }
  frame.copy(key + 1, key);
  return (frame.top = key);
}

/** Puts the item that `pushItem` has waited for in place of its key, and returns that key. */
export function takeItem(frame: Frame): bigint {
  const key = frame.top - 1;
  const index = frame.integer(key);
  frame.copy(key + 1, key);
  frame.top = key;
  return index;
}

/** `known` is the length, for a call that has waited for it. */
export function* unpack(frame: Frame, known?: bigint): Resumable {
  frame.top = 3;
  const first = optionalInteger(frame, 2, 1n);
  const last = frame.isNil(3) ? (known ?? (yield* listLength(frame))) : checkInteger(frame, 3);
  setConstant(frame, 3, last);
  return yield* unpackFrom(frame, first);
}

export function* unpackFrom(frame: Frame, first: bigint): Resumable {
  const last = frame.integer(3);
  const count = first > last ? 0 : Number(last - first) + 1;
  if (count > MAX_RESULTS || !frame.reserve(count)) throw new Fault("too many results to unpack");
  for (let index = first; index <= last; index++) yield* pushItem(frame, index);
  return frame.top - 3;
}

/** Replaces the slots above `slot` by their concatenation. */
function joinAbove(frame: Frame, slot: number): void {
  const slots = vmOf(frame).frame;
  const separator = frame.isNil(SEPARATOR) ? EMPTY_STRING : slots.objectAt(SEPARATOR);
  frame.copy(slots.pushJoined(slot + 1, frame.top, separator), slot + 1);
  frame.top = slot + 1;
}

export function* concat(frame: Frame, known?: bigint): Resumable {
  checkList(frame, LIST, "__index", "__len");
  frame.top = LAST;
  const length = known ?? (yield* listLength(frame));
  if (!frame.isNil(SEPARATOR)) checkStringInPlace(frame, SEPARATOR);
  const first = optionalInteger(frame, FIRST, 1n);
  setConstant(frame, LAST, optionalInteger(frame, LAST, length));
  return yield* concatFrom(frame, first);
}

/** With `hasFirst`, that item is on top already. */
export function* concatFrom(frame: Frame, first: bigint, hasFirst = false): Resumable {
  const last = frame.integer(LAST);
  for (let index = first, lastJoined = frame.top - Number(hasFirst); index <= last; index++) {
    if (index > first || !hasFirst) yield* pushItem(frame, index);
    const type = frame.typeOf(frame.top);
    if (type !== "string" && type !== "number")
      throw new Fault(`invalid value (${type}) at index ${index} in table for 'concat'`);
    if (frame.top - lastJoined === BATCH) joinAbove(frame, lastJoined++);
  }
  joinAbove(frame, LAST);
  return 1;
}
