/**
 * table.insert, remove and move.
 *
 * Each first tries raw access within the array part. Failing that it starts over in general: with
 * metamethods, any 64-bit index, and a loop in Lua.
 */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkIndex,
  checkInteger,
  optionalIndex,
  optionalInteger,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex, setIndex } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { type Functions, wasmOf } from "../library.ts";
import { APPEND, checkList, EDIT, isRaw, listLength, READ, WRITE } from "./list.ts";
import {
  ITEMS_PER_STEP,
  MAX_BLOCK,
  MAX_COPIED,
  MAX_COPIED_INDEX,
  type TABLE_EXPORTS,
} from "./move.wasm.ts";
import COPY_ITEMS from "./move.lua";

const LIST = 1;
const MAX_INTEGER = 2n ** 63n - 1n;

const MAX_ARRAY_INDEX = 2 ** 31;

function moveBlock(frame: Frame, first: number, last: number, target: number, to: number): boolean {
  const count = last - first + 1;
  if (count > MAX_BLOCK || Math.min(first, to) < 1 || Math.max(first, to) > MAX_ARRAY_INDEX) {
    return false;
  }
  if (count <= 0) return true;
  if (!frame.moveItems(LIST, first, count, target, to)) return false;
  frame.charge(Math.floor(count / ITEMS_PER_STEP));
  return true;
}

function* copyItems(
  frame: Frame,
  first: bigint,
  last: bigint,
  target: number,
  to: bigint,
): Resumable<void> {
  if (first > last) return;
  // A view of the host's array moves its own items, some of which would not survive a trip through Lua.
  const isWithinView = frame.typeOf(LIST) === "userdata" && frame.rawEquals(LIST, target);
  const copy =
    (isWithinView && frame.pushMetafield(LIST, "__move")) || frame.pushInternal(COPY_ITEMS);
  frame.pushCopy(LIST);
  frame.pushInteger(first);
  frame.pushInteger(last);
  frame.pushCopy(target);
  frame.pushInteger(to);
  yield frame.call(copy, 0);
}

/** Positions are compared without a sign, so that a negative `__len` acts as it does in Lua. */
function checkPosition(position: bigint, length: bigint): void {
  if (BigInt.asUintN(64, position - 1n) > BigInt.asUintN(64, length)) {
    throw new ArgumentFault(2, "position out of bounds");
  }
}

function* insertInGeneral(frame: Frame): Resumable {
  const value = frame.top;
  const length = yield* listLength(frame, LIST);
  if (value !== 2 && value !== 3) throw new Fault("wrong number of arguments to 'insert'");
  let position = length + 1n;
  if (value === 3) {
    position = checkInteger(frame, 2);
    checkPosition(position, length);
    yield* copyItems(frame, position, length, LIST, position + 1n);
  }
  yield* setIndex(frame, LIST, frame.pushInteger(position), value);
  return 0;
}

/** Makes room at `position` of a table without metamethods, once it has grown by one item. */
function* finishInsert(frame: Frame, position: number, length: number): Resumable {
  yield* copyItems(frame, BigInt(position), BigInt(length), LIST, BigInt(position + 1));
  frame.rawSetIndex(LIST, position, 3);
  return 0;
}

function insert(frame: Frame): number | Resumable {
  checkList(frame, LIST, EDIT);
  const value = frame.top;
  const isSimple =
    value === 2 ? isRaw(frame, LIST, APPEND) : value === 3 && isRaw(frame, LIST, EDIT);
  if (!isSimple) return insertInGeneral(frame);
  const length = frame.rawLength(LIST);
  const position = value === 2 ? length + 1 : checkIndex(frame, 2);
  if (position < 1 || position > length + 1 || length > MAX_ARRAY_INDEX) {
    return insertInGeneral(frame);
  }
  // Only this first store can allocate, and so have the function run again.
  frame.rawSetIndex(LIST, length + 1, value);
  if (position > length) return 0;
  const stored = frame.rawGetIndex(LIST, length + 1);
  if (!moveBlock(frame, position, length, LIST, position + 1)) {
    return finishInsert(frame, position, length);
  }
  frame.rawSetIndex(LIST, position, stored);
  return 0;
}

function* removeInGeneral(frame: Frame): Resumable {
  const length = yield* listLength(frame, LIST);
  const position = optionalInteger(frame, 2, length);
  if (position !== length) checkPosition(position, length);
  const removed = yield* getIndex(frame, LIST, frame.pushInteger(position));
  yield* copyItems(frame, position + 1n, length, LIST, position);
  const vacated = frame.pushInteger(position < length ? length : position);
  yield* setIndex(frame, LIST, vacated, frame.pushNil());
  frame.top = removed;
  return 1;
}

function remove(frame: Frame): number | Resumable {
  checkList(frame, LIST, EDIT);
  if (!isRaw(frame, LIST, APPEND)) return removeInGeneral(frame);
  const length = frame.rawLength(LIST);
  const position = optionalIndex(frame, 2, length);
  // The last item is never nil, so only the others could involve `__index`.
  const isLast = position === length && length > 0;
  const isInside = position >= Math.min(length, 1) && position <= length;
  if (length > MAX_ARRAY_INDEX || !(isLast || (isInside && isRaw(frame, LIST, READ)))) {
    return removeInGeneral(frame);
  }
  const top = frame.top;
  const nil = frame.pushNil();
  frame.rawGetIndex(LIST, position);
  if (position < length && !moveBlock(frame, position + 1, length, LIST, position)) {
    frame.top = top;
    return removeInGeneral(frame);
  }
  frame.rawSetIndex(LIST, length, nil);
  return 1;
}

function* moveInGeneral(frame: Frame, target: number): Resumable {
  const first = checkInteger(frame, 2);
  const last = checkInteger(frame, 3);
  const to = checkInteger(frame, 4);
  if (last >= first) {
    if (last - first >= MAX_INTEGER) throw new ArgumentFault(3, "too many elements to move");
    if (to + last - first > MAX_INTEGER) throw new ArgumentFault(4, "destination wrap around");
    yield* copyItems(frame, first, last, target, to);
  }
  frame.pushCopy(target);
  return 1;
}

/** Copying between two tables can be done twice, so it may grow the target in a plain function. */
function copyFew(frame: Frame, first: number, last: number, target: number, to: number): boolean {
  const isNear = Math.min(first, to) > 0 && Math.max(first, last, to) < MAX_COPIED_INDEX;
  if (!isNear || last - first >= MAX_COPIED || frame.rawEquals(LIST, target)) return false;
  const { copyEntries } = wasmOf<typeof TABLE_EXPORTS>(frame);
  vmOf(frame).frame.allocate(() =>
    copyEntries(frame.address(LIST), first, last - first + 1, frame.address(target), to),
  );
  return true;
}

function move(frame: Frame): number | Resumable {
  const first = checkIndex(frame, 2);
  const last = checkIndex(frame, 3);
  const to = checkIndex(frame, 4);
  const target = frame.isNil(5) ? LIST : 5;
  checkList(frame, LIST, READ);
  checkList(frame, target, WRITE);
  const isSimple = isRaw(frame, LIST, READ) && isRaw(frame, target, WRITE);
  const isDone =
    isSimple &&
    (moveBlock(frame, first, last, target, to) || copyFew(frame, first, last, target, to));
  if (!isDone) return moveInGeneral(frame, target);
  frame.pushCopy(target);
  return 1;
}

export const moveFunctions: Functions = { insert, move, remove };
