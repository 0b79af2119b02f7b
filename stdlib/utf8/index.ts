/** The utf8 library. The work is done in `index.wasm.ts`. */

import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import { checkStringInPlace } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type Functions, pushLibrary } from "../library.ts";
import { performing } from "../string/operation.ts";
import { CODE_ITERATOR } from "./index.wasm.ts";

const CHARACTER_PATTERN = "[\0-\x7f\xc2-\xfd][\x80-\xbf]*";

/** Its upvalues are the strict iterator and the lax one. */
function codes(frame: Frame): number {
  const isEmpty = checkStringInPlace(frame, 1) === 0;
  if (!isEmpty && (frame.bytes[frame.stringStart(1)] & 0xc0) === 0x80)
    throw new ArgumentFault(1, "invalid UTF-8 code");
  frame.pushUpvalue(frame.isTruthy(2) ? 2 : 1);
  frame.pushCopy(1);
  frame.pushInteger(0);
  return 3;
}

const functions: Functions = {
  char: performing("encodeCodes"),
  codepoint: performing("readCodes"),
  len: performing("countCodes"),
  offset: performing("findCode"),
};
const [nextCode, nextLaxCode] = [performing("nextCode"), performing("nextLaxCode")];

/** Pushes the library and returns its slot. */
export function openUtf8(frame: Frame): number {
  const library = pushLibrary(frame, "utf8", functions);
  frame.rawSetField(library, "charpattern", frame.pushString(CHARACTER_PATTERN));
  frame.pushBuiltin(CODE_ITERATOR, nextCode);
  frame.pushBuiltin("utf8.codes lax iterator", nextLaxCode);
  frame.rawSetField(library, "codes", frame.pushBuiltin("utf8.codes", codes, 2));
  frame.top = library;
  return library;
}
