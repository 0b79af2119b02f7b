/** What Lua lacks for JSON: a value for null, and a way to tell an empty array from an empty object. */

import { TABLE_MARK, TableMark, UserdataForm } from "../../src/heap/objects.ts";
import { give } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import { pushKept, pushSealedMetatable, type Functions } from "../library.ts";

export type Mark = keyof typeof TableMark;

export const MARKS = Object.keys(TableMark) as Mark[];

export const NULL_METAMETHODS: Functions = {
  __tostring: (frame) => give(frame, "null"),
};

function makeNull(frame: Frame): number {
  const slot = vmOf(frame).frame.pushBareUserdata(UserdataForm.null, 0);
  frame.setMetatable(slot, pushSealedMetatable(frame, "neap.json.null", "null", NULL_METAMETHODS));
  return slot;
}

/** Pushes the VM's one null, a userdata with a protected metatable, and returns its slot. */
export function pushNull(frame: Frame): number {
  return pushKept(frame, "neap.json.null", Kind.userdata, makeNull);
}

export function isNull(frame: Frame, slot: number): boolean {
  return vmOf(frame).frame.userdataForm(slot) === UserdataForm.null;
}

/** The mark is in the table itself, so its metatable stays free for a script to set. */
export function markTable(frame: Frame, table: number, mark: Mark): void {
  frame.bytes[frame.address(table) + TABLE_MARK] = TableMark[mark];
}

/** The slot must hold a table. */
export function markOf(frame: Frame, table: number): Mark {
  return MARKS[frame.bytes[frame.address(table) + TABLE_MARK]];
}
