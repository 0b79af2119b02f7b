/** The utf8 library. The work is done in `index.wasm.ts`. */

import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import { checkStringInPlace } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type Functions, pushLibrary } from "../library.ts";
import { performing } from "../string/operation.ts";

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
  char: performing("utf8.char"),
  codepoint: performing("utf8.codepoint"),
  len: performing("utf8.len"),
  offset: performing("utf8.offset"),
};
const ITERATORS = ["utf8.codes iterator", "utf8.codes lax iterator"] as const;

/** Pushes the library and returns its slot. */
export function openUtf8(frame: Frame): number {
  const library = pushLibrary(frame, "utf8", functions);
  frame.rawSetField(library, "charpattern", frame.pushString(CHARACTER_PATTERN));
  for (const name of ITERATORS) frame.pushBuiltin(name, performing(name));
  frame.rawSetField(library, "codes", frame.pushBuiltin("utf8.codes", codes, 2));
  frame.top = library;
  return library;
}
