/** The modules of lua-term. `term.core` is the one that is in C there. */

import { give } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { attempt } from "../io/errno.ts";
import { checkOpenFile } from "../io/handles.ts";
import { type CModule, type Functions, prefixed, pushLibrary } from "../library.ts";
import SEQUENCES from "./sequences.lua";

function isatty(frame: Frame): number {
  const { descriptor } = checkOpenFile(frame, 1);
  return give(frame, attempt(() => descriptor?.isTerminal?.()) === true);
}

const FUNCTIONS: Functions = { isatty };

export const CORE: CModule = {
  open: (frame) => (pushLibrary(frame, "term", FUNCTIONS), 1),
  functions: prefixed("term.", FUNCTIONS),
};

function writtenInLua(name: string): CModule {
  return {
    *open(frame) {
      const make = frame.pushInternal(SEQUENCES);
      frame.pushString(name);
      frame.pushGlobals();
      yield frame.call(make, 1);
      return 1;
    },
    functions: {},
  };
}

export const TERM = writtenInLua("term");
export const COLORS = writtenInLua("colors");
export const CURSOR = writtenInLua("cursor");
