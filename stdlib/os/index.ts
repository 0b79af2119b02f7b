/** The os library. */

import { give } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import type { Host } from "../host.ts";
import { addFunctions, type Functions, pushLibrary, stateOfLibraries } from "../library.ts";
import defer * as unconfined from "./system.ts";
import defer * as times from "./time.ts";

/** Without a process to ask, it is the time that this VM has spent running. */
function clock(frame: Frame): number {
  const { system } = stateOfLibraries(frame);
  return give(frame, system?.processorSeconds() ?? vmOf(frame).meter.runningTime.readSeconds());
}

const FUNCTIONS: Functions = {
  clock,
  date: (frame) => times.date(frame),
  difftime: (frame) => times.difftime(frame),
  time: (frame) => times.time(frame),
};

/** Pushes the library's table and returns its slot. */
export function openOs(frame: Frame, host: Host): number {
  const library = pushLibrary(frame, "os", FUNCTIONS);
  if (!host.sandboxed) addFunctions(frame, library, "os.", unconfined.SYSTEM_FUNCTIONS);
  if (!host.sandboxed || host.files)
    addFunctions(frame, library, "os.", unconfined.OS_FILE_FUNCTIONS);
  return library;
}
