/** The string library of Lua 5.1. Its functions differ in the kernel: see `wasm/string.ts` and `PatternRules`. */

import type { PatternRules } from "../../../src/kernel/version.ts";
import type { Frame } from "../../../src/runtime/frames/native.ts";
import { removeFields } from "../../library.ts";
import { addAlias } from "./changes.ts";

export const PATTERNS: PatternRules = {
  matchesEmptyAfterMatch: true,
  endsAtZero: true,
  clampsStart: true,
  escapesAnything: true,
  classes: "acdlpsuwxz",
};

export function adaptString(frame: Frame, library: number): void {
  addAlias(frame, library, "gfind", "gmatch");
  removeFields(frame, library, ["pack", "packsize", "unpack"]);
  const metatable = frame.pushTable();
  frame.rawSetField(metatable, "__index", library);
  frame.setMetatable(frame.pushString(""), metatable);
  frame.top = metatable - 1;
}
