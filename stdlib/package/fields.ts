/** Named fields of a value, through its metamethods if it has any. */

import type { ByteString } from "../../lang/bytes.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { getIndex, setIndex } from "../../src/runtime/frames/operators.ts";

/** The upvalues of `require` and of each searcher. An environment has a registry of its own. */
export const Upvalue = { package: 1, registry: 2 } as const;
/** Where a registry has the globals. */
export const GLOBALS_INDEX = 2;

/** Whether the slots from `first` up could be those upvalues. */
export function areRequireUpvalues(frame: Frame, first: number): boolean {
  return frame.top === first + 1 && frame.isTable(first) && frame.isTable(first + 1);
}

function isPlainTable(frame: Frame, slot: number): boolean {
  return frame.isTable(slot) && !frame.hasMetatable(slot);
}

/** Pushes `table[name]` and returns its slot. */
export function* getField(frame: Frame, table: number, name: ByteString): Resumable {
  if (isPlainTable(frame, table)) return frame.rawGetField(table, name);
  const key = frame.pushString(name);
  frame.copy(yield* getIndex(frame, table, key), key);
  frame.top = key;
  return key;
}

/** `table[name] = value` */
export function* setField(
  frame: Frame,
  table: number,
  name: ByteString,
  value: number,
): Resumable<void> {
  if (isPlainTable(frame, table)) return frame.rawSetField(table, name, value);
  const key = frame.pushString(name);
  yield* setIndex(frame, table, key, value);
  frame.top = key - 1;
}
