import type { Frame } from "../../src/runtime/frames/native.ts";
import { type Functions, pushLibrary } from "../library.ts";
import { concat } from "./concat.ts";
import { moveFunctions } from "./move.ts";
import { packFunctions } from "./pack.ts";
import { sort } from "./sort.ts";

const functions: Functions = { ...moveFunctions, ...packFunctions, concat, sort };

/** Pushes the library and returns its slot. */
export function openTable(frame: Frame): number {
  return pushLibrary(frame, "table", functions);
}
