/** string.find, match and gmatch. The kernel does the matching. */

import { TextIndex } from "../../src/heap/statics.ts";
import { MATCH_ITERATOR } from "./index.wasm.ts";
import { checkStringInPlace } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import type { Functions } from "../library.ts";
import { checkIndexInPlace, perform, performSearch } from "./operation.ts";

function checkSearch(frame: Frame): void {
  checkStringInPlace(frame, 1);
  checkStringInPlace(frame, 2);
  if (!frame.isNil(3)) checkIndexInPlace(frame, 3);
}

/** Makes the closure that the kernel copies for each gmatch. It lives as long as the VM. */
export function installMatchIterator(frame: Frame): void {
  const { memory, internals } = vmOf(frame);
  if (internals.has(MATCH_ITERATOR)) return;
  const model = frame.pushBuiltin(MATCH_ITERATOR, (frame) => performSearch(frame, "nextMatch"));
  internals.set(MATCH_ITERATOR, frame.address(model));
  memory.i32[TextIndex.matchIterator] = frame.address(model);
  frame.top--;
}

export const findFunctions: Functions = {
  find: (frame) => (checkSearch(frame), performSearch(frame, "findText")),
  gmatch: (frame) => (checkSearch(frame), perform(frame, "startMatches")),
  match: (frame) => (checkSearch(frame), performSearch(frame, "matchText")),
};
