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

/** `#list`, which has to be an integer. */
export function* listLength(frame: Frame): Resumable<bigint> {
  if (frame.isTable(LIST) && !frame.hasMetafield(LIST, "__len"))
    return BigInt(frame.rawLength(LIST));
  const length = toInteger(toNumeric(frame, yield* getLength(frame, LIST)));
  frame.top--;
  if (length === undefined) throw new Fault("object length is not an integer");
  return length;
}
