import type { Frame } from "../../src/runtime/frames/native.ts";
import type { Host } from "../host.ts";
import { type Functions, pushLibrary } from "../library.ts";
import { arithmeticMetamethods } from "./arithmetic.ts";
import { basicFunctions, refuseDump } from "./basic.ts";
import { findFunctions, installMatchIterator } from "./find.ts";
import { format } from "./format.ts";
import { gsub } from "./gsub.ts";
import { packFunctions } from "./pack.ts";

const functions: Functions = {
  ...basicFunctions,
  ...findFunctions,
  ...packFunctions,
  format,
  gsub,
};

/** Pushes the library and returns its slot. It also gives strings their metatable. */
export function openString(frame: Frame, host: Host): number {
  installMatchIterator(frame);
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
