/** What the table functions ask of a list, which may be any value with the right metamethods. */

import { toInteger } from "../../lang/numeral.ts";
import { toNumeric, wrongType } from "../../src/runtime/frames/arguments.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getLength } from "../../src/runtime/frames/operators.ts";

/** The slot of every function's list. */
export const LIST = 1;

/** Any value but a table needs the `metamethods` that stand in for what the function does to it. */
export function checkList(frame: Frame, slot: number, ...metamethods: string[]): void {
  if (!frame.isTable(slot) && !metamethods.every((name) => frame.hasMetafield(slot, name)))
    throw wrongType(frame, slot, "table");
}

export const checkEditable = (frame: Frame): void =>
  checkList(frame, LIST, "__index", "__newindex", "__len");

/** What a function is waiting for, as it tells `Frame.markStage`. */
export const ListStage = { length: 1, item: 2, copying: 3, storing: 4 } as const;

/** `#list`, which has to be an integer. */
export function* listLength(frame: Frame): Resumable<bigint> {
  if (frame.isTable(LIST) && !frame.hasMetafield(LIST, "__len"))
    return BigInt(frame.rawLength(LIST));
  frame.markStage(ListStage.length);
  yield* getLength(frame, LIST);
  return popLength(frame);
}

export function popLength(frame: Frame): bigint {
  const length = toInteger(toNumeric(frame, frame.top));
  frame.top--;
  if (length === undefined) throw new Fault("object length is not an integer");
  return length;
}
