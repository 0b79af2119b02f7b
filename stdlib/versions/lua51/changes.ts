/** What the adapters of Lua 5.1's libraries have in common. */

import { checkInteger } from "../../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../../src/runtime/frames/native.ts";

/** Gives a function a second name. */
export function addAlias(frame: Frame, table: number, alias: string, name: string): void {
  frame.rawSetField(table, alias, frame.rawGetField(table, name));
  frame.top--;
}

/** An argument as C's `int`. */
export const checkInt = (frame: Frame, slot: number): number =>
  Number(BigInt.asIntN(32, checkInteger(frame, slot)));

export const optionalInt = (frame: Frame, slot: number, absent: number): number =>
  frame.isNil(slot) ? absent : checkInt(frame, slot);

/** Whether it is the host's object or a numeric array, which Lua 5.1's libraries take as 5.4's do. */
export const isListLike = (frame: Frame, slot: number): boolean =>
  frame.typeOf(slot) === "userdata" &&
  ["__pairs", "__index"].every((name) => frame.hasMetafield(slot, name));
