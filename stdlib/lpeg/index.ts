/** The modules `lpeg` and `re`. */

import { Fault } from "../../src/runtime/errors/faults.ts";
import { give } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { type CModule, type Functions, prefixed } from "../library.ts";
import { GLOBALS_INDEX, Upvalue } from "../package/fields.ts";
import { CONSTRUCTORS, OPERATORS, TYPE_NAME } from "./constructors.ts";
import { match, setMaxStack } from "./match.ts";
import { isPattern } from "./nodes.ts";
import OPEN_RE from "./re.lua";

function onlyInDebugMode(): never {
  throw new Fault("function only implemented in debug mode");
}

const FUNCTIONS: Functions = {
  ...CONSTRUCTORS,
  match,
  setmaxstack: setMaxStack,
  type: (frame) => give(frame, isPattern(frame, 1) ? "pattern" : undefined),
  ptree: onlyInDebugMode,
  pcode: onlyInDebugMode,
};

/** Each opening has its own metatable and settings, so that environments share nothing. */
function openLpeg(frame: Frame): number {
  const [metatable, settings, library] = [frame.pushTable(), frame.pushTable(), frame.pushTable()];
  const addAll = (table: number, functions: Functions): void => {
    for (const name in functions) {
      frame.pushCopy(metatable);
      frame.pushCopy(settings);
      frame.rawSetField(table, name, frame.pushBuiltin(`lpeg.${name}`, functions[name], 2));
      frame.top = library;
    }
  };
  addAll(library, FUNCTIONS);
  addAll(metatable, OPERATORS);
  frame.rawSetField(library, "version", frame.pushString("LPeg 1.1.0"));
  frame.rawSetField(metatable, "__name", frame.pushString(TYPE_NAME));
  frame.rawSetField(metatable, "__index", library);
  frame.top = library;
  return 1;
}

export const LPEG: CModule = {
  open: openLpeg,
  functions: prefixed("lpeg.", { ...FUNCTIONS, ...OPERATORS }),
  acceptsUpvalues: (frame, _, first) =>
    frame.top === first + 1 && frame.isTable(first) && frame.isTable(first + 1),
};

function* openRe(frame: Frame): Resumable {
  const registry = frame.pushUpvalue(Upvalue.registry);
  const opener = frame.pushInternal(OPEN_RE);
  frame.rawGetIndex(registry, GLOBALS_INDEX);
  yield frame.call(opener, 1);
  return 1;
}

export const RE: CModule = { open: openRe, functions: {} };
