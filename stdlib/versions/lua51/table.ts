/** The table library of Lua 5.1, which calls no metamethod of a table. The usual calls end in its intrinsics. */

import { Fault } from "../../../src/runtime/errors/faults.ts";
import {
  checkStringInPlace,
  checkType,
  give,
  isText,
  setConstant,
} from "../../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../../src/runtime/frames/native.ts";
import { addFunctions, type Functions, removeFields } from "../../library.ts";
import * as gather from "../../table/gather.ts";
import { LIST, listLength } from "../../table/list.ts";
import * as move from "../../table/move.ts";
import { sort as sortAnyList, sortItems } from "../../table/sort.ts";
import { checkInt, isListLike, optionalInt } from "./changes.ts";

const SORT_VARIANT = "overrunning sort";
const MAX_RESULTS = 2 ** 30;

/** `ofTable` gets a table. The host's arrays go to `ofHostList`. */
function listFunction(ofTable: Native, ofHostList: Native): Native {
  return (frame) => {
    if (isListLike(frame, LIST)) return ofHostList(frame);
    checkType(frame, LIST, "table");
    return ofTable(frame);
  };
}

function moveItem(frame: Frame, from: number, to: number): void {
  frame.charge(1);
  frame.rawSetIndex(LIST, to, frame.rawGetIndex(LIST, from));
  frame.top--;
}

/** A position may be anywhere. This runs in the driver, since it cannot be run twice. */
// eslint-disable-next-line require-yield
function* insertAnywhere(frame: Frame, position: number): Resumable {
  for (let index = frame.rawLength(LIST); index >= position; index--)
    moveItem(frame, index, index + 1);
  frame.rawSetIndex(LIST, position, frame.top);
  return 0;
}

function insert(frame: Frame): number | Resumable {
  if (frame.top !== 2 && frame.top !== 3) throw new Fault("wrong number of arguments to 'insert'");
  const position = frame.top === 2 ? frame.rawLength(LIST) + 1 : checkInt(frame, 2);
  if (frame.top === 3) setConstant(frame, 2, BigInt(position));
  return frame.runIntrinsic("table.insert") ?? insertAnywhere(frame, position);
}

// eslint-disable-next-line require-yield
function* removeAnywhere(frame: Frame, position: number): Resumable {
  const length = frame.rawLength(LIST);
  frame.rawGetIndex(LIST, position);
  for (let index = position; index <= length; index++) moveItem(frame, index + 1, index);
  return 1;
}

function remove(frame: Frame): number | Resumable {
  const length = frame.rawLength(LIST);
  const position = optionalInt(frame, 2, length);
  if (position < 1 || position > length) return 0;
  frame.top = 2;
  setConstant(frame, 2, BigInt(position));
  return frame.runIntrinsic("table.remove") ?? removeAnywhere(frame, position);
}

/** Puts the bounds of a range in their slots as integers. */
function rangeAt(frame: Frame, slot: number): [first: number, last: number] {
  const first = optionalInt(frame, slot, 1);
  const last = optionalInt(frame, slot + 1, frame.rawLength(LIST));
  frame.top = slot + 1;
  [first, last].forEach((bound, offset) => setConstant(frame, slot + offset, BigInt(bound)));
  return [first, last];
}

/** Once every item is known to be there, 5.4's function meets no `__index`. */
function concatTable(frame: Frame): number | Resumable {
  const [first, last] = rangeAt(frame, 3);
  const count = frame.runIntrinsic("table.concat");
  if (count !== undefined) return count;
  for (let index = first; index <= last; index++, frame.top--) {
    frame.charge(1);
    const item = frame.rawGetIndex(LIST, index);
    if (!isText(frame, item))
      throw new Fault(
        `invalid value (${frame.typeOf(item)}) at index ${index} in table for 'concat'`,
      );
  }
  return gather.concat(frame);
}

const concatList = listFunction(concatTable, gather.concat);

export const unpack = listFunction((frame) => {
  const [first, last] = rangeAt(frame, 2);
  const unpacked = frame.runIntrinsic("table.unpack");
  if (unpacked !== undefined) return unpacked;
  const count = Math.max(last - first + 1, 0);
  if (count > MAX_RESULTS || !frame.reserve(count)) throw new Fault("too many results to unpack");
  frame.charge(count);
  for (let index = first; index <= last; index++) frame.rawGetIndex(LIST, index);
  return count;
}, gather.unpack);

function sortTable(frame: Frame): number | Resumable {
  if (!frame.isNil(2)) checkType(frame, 2, "function");
  return sortItems(frame, frame.rawLength(LIST), SORT_VARIANT);
}

function* sortHostList(frame: Frame): Resumable {
  return yield* sortItems(frame, Number(yield* listLength(frame)), SORT_VARIANT);
}

/** Calls the function with a key and its value, which are on top, and leaves its result above them. */
function* visit(frame: Frame): Resumable<boolean> {
  const { top } = frame;
  for (const slot of [2, top - 1, top]) frame.pushCopy(slot);
  yield frame.call(top + 1, 1);
  return !frame.isNil(top + 1);
}

function checkVisit(frame: Frame): void {
  checkType(frame, LIST, "table");
  checkType(frame, 2, "function");
  frame.top = 2;
}

const functions: Functions = {
  // It is a global, and is here only so that snapshots know it by the name of its intrinsic.
  unpack,
  insert: listFunction(insert, move.insert),
  remove: listFunction(remove, move.remove),
  sort: Object.assign(listFunction(sortTable, sortHostList), {
    afterKernelCall: sortAnyList.afterKernelCall,
  }),

  concat(frame) {
    if (!frame.isNil(2)) checkStringInPlace(frame, 2);
    return concatList(frame);
  },

  getn: listFunction(
    (frame) => give(frame, BigInt(frame.rawLength(LIST))),
    function* (frame) {
      return give(frame, yield* listLength(frame));
    },
  ),

  setn(frame) {
    checkType(frame, LIST, "table");
    throw new Fault("'setn' is obsolete");
  },

  maxn(frame) {
    checkType(frame, LIST, "table");
    const [greatest, key] = [frame.pushInteger(0), frame.pushNil()];
    while (frame.next(LIST, key)) {
      frame.charge(1);
      if (frame.typeOf(key) === "number" && frame.number(key) > frame.number(greatest))
        frame.copy(key, greatest);
    }
    frame.top = greatest;
    return 1;
  },

  *foreach(frame) {
    checkVisit(frame);
    for (const key = frame.pushNil(); frame.next(LIST, key); frame.top = key)
      if (yield* visit(frame)) return 1;
    return 0;
  },

  *foreachi(frame) {
    checkVisit(frame);
    for (let index = 1, length = frame.rawLength(LIST); index <= length; index++, frame.top = 2) {
      frame.pushInteger(index);
      frame.rawGetIndex(LIST, index);
      if (yield* visit(frame)) return 1;
    }
    return 0;
  },
};

export function adaptTable(frame: Frame, library: number): void {
  addFunctions(frame, library, "table.", functions);
  removeFields(frame, library, ["move", "pack", "unpack"]);
  // Snapshots know the global `unpack` by this name, which opening 5.4's library has just taken.
  frame.pushBuiltin("table.unpack", unpack);
}
