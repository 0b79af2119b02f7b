/**
 * The table library. On a plain list its intrinsics do the work. What is here checks the arguments, and reaches
 * the items of any other list through Lua's operators, so that metamethods are called.
 */

import type { Frame } from "../../src/runtime/frames/native.ts";
import { type Functions, pushLibrary } from "../library.ts";
import { concat, unpack } from "./gather.ts";
import { insert, move, remove } from "./move.ts";
import { sort } from "./sort.ts";

export const tableFunctions: Functions = {
  insert: (frame) => frame.runIntrinsic("table.insert") ?? insert(frame),
  move,
  remove: (frame) => frame.runIntrinsic("table.remove") ?? remove(frame),
  pack: (frame) => frame.runIntrinsic("table.pack") as number,
  unpack: (frame) => frame.runIntrinsic("table.unpack") ?? unpack(frame),
  concat: (frame) => frame.runIntrinsic("table.concat") ?? concat(frame),
  sort,
};

/** Pushes the library and returns its slot. */
export function openTable(frame: Frame): number {
  return pushLibrary(frame, "table", tableFunctions);
}
