/** `table.insert`, `remove` and `move` on any list, with any 64-bit index. The loop is in `move.lua`. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkInteger, optionalInteger } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex, setIndex } from "../../src/runtime/frames/operators.ts";
import { checkEditable, checkList, LIST, listLength, ListStage } from "./list.ts";
import COPY_ITEMS from "./move.lua";

const MAX_INTEGER = 2n ** 63n - 1n;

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
  frame.markStage(ListStage.copying);
  yield frame.call(copy, 0);
}

/** Positions are compared without a sign, so that a negative `__len` acts as it does in Lua. */
function checkPosition(position: bigint, length: bigint): void {
  if (BigInt.asUintN(64, position - 1n) > BigInt.asUintN(64, length)) {
    throw new ArgumentFault(2, "position out of bounds");
  }
}

/** `known` is the length, for a call that has waited for it. */
export function* insert(frame: Frame, known?: bigint): Resumable {
  checkEditable(frame);
  const count = frame.top;
  const length = known ?? (yield* listLength(frame));
  if (count !== 2 && count !== 3) throw new Fault("wrong number of arguments to 'insert'");
  let position = length + 1n;
  if (count === 3) {
    position = checkInteger(frame, 2);
    checkPosition(position, length);
    yield* copyItems(frame, position, length, LIST, position + 1n);
  }
  return yield* storeTop(frame, position);
}

export function* storeTop(frame: Frame, position: bigint): Resumable {
  const value = frame.top;
  frame.markStage(ListStage.storing);
  yield* setIndex(frame, LIST, frame.pushInteger(position), value);
  return 0;
}

/** The slots of `remove`, once it has checked its arguments. */
const [POSITION, LENGTH, REMOVED] = [2, 3, 4];

export function* remove(frame: Frame, known?: bigint): Resumable {
  checkEditable(frame);
  const length = known ?? (yield* listLength(frame));
  const position = optionalInteger(frame, POSITION, length);
  if (position !== length) checkPosition(position, length);
  frame.top = LIST;
  frame.pushInteger(position);
  frame.pushInteger(length);
  frame.markStage(ListStage.item);
  yield* getIndex(frame, LIST, POSITION);
  return yield* closeGap(frame);
}

export function* closeGap(frame: Frame, isMoved = false): Resumable {
  const [position, length] = [frame.integer(POSITION), frame.integer(LENGTH)];
  if (!isMoved) yield* copyItems(frame, position + 1n, length, LIST, position);
  frame.pushNil();
  yield* storeTop(frame, position < length ? length : position);
  return giveRemoved(frame);
}

export function giveRemoved(frame: Frame): number {
  frame.top = REMOVED;
  return 1;
}

export function* move(frame: Frame): Resumable {
  const first = checkInteger(frame, 2);
  const last = checkInteger(frame, 3);
  const to = checkInteger(frame, 4);
  const target = frame.isNil(5) ? LIST : 5;
  checkList(frame, LIST, "__index");
  checkList(frame, target, "__newindex");
  if (last >= first) {
    if (last - first >= MAX_INTEGER) throw new ArgumentFault(3, "too many elements to move");
    if (to + last - first > MAX_INTEGER) throw new ArgumentFault(4, "destination wrap around");
    yield* copyItems(frame, first, last, target, to);
  }
  frame.pushCopy(target);
  return 1;
}
