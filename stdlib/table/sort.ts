/** `table.sort`: checks the arguments, and calls `sort.lua`. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkType } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { keepForKernel } from "../library.ts";
import { checkEditable, LIST, listLength } from "./list.ts";
import SORT from "./sort.lua";
import { SORTER, SORTER_SLOT } from "./statics.ts";

const ORDER = 2;
const MAX_LENGTH = 2 ** 31 - 2;

/** `known` is the length, for a call that has waited for it. */
export function* sort(frame: Frame, known?: bigint): Resumable {
  checkEditable(frame);
  return yield* sortItems(frame, Number(known ?? (yield* listLength(frame))));
}

/** With `variant`, it is the sort of Lua 5.1: see `sort.lua`. */
export function* sortItems(frame: Frame, length: number, variant?: string): Resumable {
  if (length <= 1) return 0;
  if (length > MAX_LENGTH) throw new ArgumentFault(LIST, "array too big");
  if (!frame.isNil(ORDER)) checkType(frame, ORDER, "function");
  frame.top = ORDER;
  keepForKernel(frame, SORTER, frame.pushInternal(SORT, variant));
  frame.pushCopy(LIST);
  frame.pushCopy(ORDER);
  frame.pushInteger(length);
  // The stage is that of a sort which the kernel began.
  frame.markStage(0);
  yield frame.call(SORTER_SLOT, 1);
  return finish(frame);
}

export function finish(frame: Frame): number {
  if (!frame.isTruthy(SORTER_SLOT)) throw new Fault("invalid order function for sorting");
  return 0;
}

sort.afterKernelCall = finish;
