/** `table.insert`, `remove` and `move` on any list, with any 64-bit index. The loop is in `move.lua`. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkInteger, optionalInteger } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex, setIndex } from "../../src/runtime/frames/operators.ts";
import { checkEditable, checkList, LIST, listLength } from "./list.ts";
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
  yield frame.call(copy, 0);
}

/** Positions are compared without a sign, so that a negative `__len` acts as it does in Lua. */
function checkPosition(position: bigint, length: bigint): void {
  if (BigInt.asUintN(64, position - 1n) > BigInt.asUintN(64, length)) {
    throw new ArgumentFault(2, "position out of bounds");
  }
}

export function* insert(frame: Frame): Resumable {
  checkEditable(frame);
  const value = frame.top;
  const length = yield* listLength(frame);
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

export function* remove(frame: Frame): Resumable {
  checkEditable(frame);
  const length = yield* listLength(frame);
  const position = optionalInteger(frame, 2, length);
  if (position !== length) checkPosition(position, length);
  const removed = yield* getIndex(frame, LIST, frame.pushInteger(position));
  yield* copyItems(frame, position + 1n, length, LIST, position);
  const vacated = frame.pushInteger(position < length ? length : position);
  yield* setIndex(frame, LIST, vacated, frame.pushNil());
  frame.top = removed;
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
