import type { Frame, NativeResult } from "../../src/runtime/frames/native.ts";
import type { Host } from "../host.ts";
import { type Functions, keepForKernel, pushLibrary } from "../library.ts";
import { arithmeticMetamethods } from "./arithmetic.ts";
import { dump, refuseDump } from "./dump.ts";
import { format } from "./format.ts";
import { gsub } from "./gsub.ts";
import { MATCH_ITERATOR } from "./index.wasm.ts";
import { performing } from "./operation.ts";
import { MATCH_ITERATOR_MODEL } from "./statics.ts";

const packValues = performing("string.pack");
const nextMatch = performing(MATCH_ITERATOR);

/** As in C Lua, a nil follows the arguments, which shows in the message for one that is missing. */
function pack(frame: Frame): NativeResult {
  if (frame.top > 0) frame.pushNil();
  return packValues(frame);
}

const functions: Functions = {
  byte: performing("string.byte"),
  char: performing("string.char"),
  dump,
  len: performing("string.len"),
  lower: performing("string.lower"),
  rep: performing("string.rep"),
  reverse: performing("string.reverse"),
  sub: performing("string.sub"),
  upper: performing("string.upper"),
  find: performing("string.find"),
  gmatch: performing("string.gmatch"),
  match: performing("string.match"),
  pack,
  packsize: performing("string.packsize"),
  unpack: performing("string.unpack"),
  format,
  gsub,
};

/** Pushes the library and returns its slot. It also gives strings their metatable. */
export function openString(frame: Frame, host: Host): number {
  // The kernel makes a copy of this closure for each `gmatch`.
  keepForKernel(frame, MATCH_ITERATOR_MODEL, frame.pushBuiltin(MATCH_ITERATOR, nextMatch));
  frame.top--;
  const library = pushLibrary(
    frame,
    "string",
    host.sandboxed ? { ...functions, dump: refuseDump } : functions,
  );
  const metatable = pushLibrary(frame, "string", arithmeticMetamethods);
  frame.rawSetField(metatable, "__index", library);
  frame.setMetatable(frame.pushString(""), metatable);
  frame.top = library;
  return library;
}
