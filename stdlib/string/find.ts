/** string.find, match and gmatch. The kernel does the matching. */

import { checkStringInPlace } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type Functions, keepForKernel } from "../library.ts";
import { MATCH_ITERATOR } from "./index.wasm.ts";
import { checkIndexInPlace, perform, performSearch } from "./operation.ts";
import { MATCH_ITERATOR_MODEL } from "./statics.ts";

function checkSearch(frame: Frame): void {
  checkStringInPlace(frame, 1);
  checkStringInPlace(frame, 2);
  if (!frame.isNil(3)) checkIndexInPlace(frame, 3);
}

/** Makes the closure that the kernel copies for each gmatch.  */
export function installMatchIterator(frame: Frame): void {
  const model = frame.pushBuiltin(MATCH_ITERATOR, (frame) => performSearch(frame, "nextMatch"));
  keepForKernel(frame, MATCH_ITERATOR_MODEL, model);
  frame.top--;
}

export const findFunctions: Functions = {
  find: (frame) => (checkSearch(frame), performSearch(frame, "findText")),
  gmatch: (frame) => (checkSearch(frame), perform(frame, "startMatches")),
  match: (frame) => (checkSearch(frame), performSearch(frame, "matchText")),
};
