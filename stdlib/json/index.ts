/** The module `neap.json`. */

import { checkType } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { pushLibrary, type Functions } from "../library.ts";
import { decode } from "./decode.ts";
import { encode } from "./encode.ts";
import { markTable, pushNull, type Mark } from "./markers.ts";

/** Returns the table that it is given, or a new one. */
function marked(frame: Frame, mark: Mark): number {
  if (!frame.isNil(1)) checkType(frame, 1, "table");
  markTable(frame, frame.isNil(1) ? frame.pushTable() : frame.pushCopy(1), mark);
  return 1;
}

export const JSON_FUNCTIONS: Functions = {
  encode,
  decode,
  array: (frame) => marked(frame, "array"),
  object: (frame) => marked(frame, "object"),
};

export function openJson(frame: Frame): number {
  const library = pushLibrary(frame, "neap.json", JSON_FUNCTIONS);
  frame.rawSetField(library, "null", pushNull(frame));
  frame.top = library;
  return library;
}
