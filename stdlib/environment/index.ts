/** Environments: sets of globals that share a VM, and cannot reach or change one another. */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { Fault, MEMORY_FAULT } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import { errorFunctions } from "../base/errors.ts";
import { loadInEnvironment } from "../base/load.ts";
import { next, valueFunctions } from "../base/values.ts";
import { SANDBOX_INFO_FUNCTIONS } from "../debug/info.ts";
import type { Host } from "../host.ts";
import { addFunctions, pushKept, pushLibrary } from "../library.ts";
import { GLOBALS_INDEX } from "../package/fields.ts";
import { fillPackage } from "../package/index.ts";
import { PREPARE } from "./globals.ts";
import { pushGenerator } from "./random.ts";

/** The work is small and always the same, so no limit but memory applies. Leaves one result in `slot`. */
function call(frame: Frame, slot: number): number {
  const { driver, finalMessages } = vmOf(frame);
  if (driver.callUnmetered(slot)) return slot;
  if (frame.address(slot) === finalMessages[MEMORY_FAULT.message]) throw MEMORY_FAULT;
  throw new Fault(frame.isString(slot) ? frame.string(slot) : "cannot make an environment", 0);
}

/** The libraries are taken as they are now. */
function pushMaker(frame: Frame): number {
  const prepare = frame.pushInternal(PREPARE);
  const tools = frame.pushTable();
  const { type, getmetatable, setmetatable } = valueFunctions;
  addFunctions(frame, tools, "", {
    next,
    type,
    getmetatable,
    setmetatable,
    error: errorFunctions.error,
  });
  frame.rawSetField(tools, "debug", pushLibrary(frame, "debug", SANDBOX_INFO_FUNCTIONS));
  frame.copy(frame.rawGetField(frame.pushRegistry(), "_LOADED"), tools + 1);
  frame.top = tools + 1;
  return call(frame, prepare);
}

/** Environments with the same names share a shape, which saves half their memory and suits the inline caches. */
function addGlobals(frame: Frame, globals: number, additions: number): void {
  const { kernel, frame: slots } = vmOf(frame);
  for (const key = frame.pushNil(); frame.next(additions, key);) {
    const isName = frame.isString(key) && frame.stringLength(key) <= SHORT_STRING;
    const isSet =
      isName &&
      kernel.setNamedEntry(frame.address(globals), frame.address(key), slots.at(key + 1)) !== 0;
    if (!isSet) frame.rawSet(globals, key, key + 1);
  }
}

/**
 * Pushes a new environment's globals, with the entries of the table `additions`, and returns their slot.
 * `host` is the sandbox's. It calls Lua, so it is not for a library function.
 */
export function pushEnvironment(frame: Frame, host: Host, additions: number): number {
  const maker = pushKept(frame, "environment.maker", Kind.function, pushMaker);
  pushGenerator(frame);
  const registry = call(frame, maker);
  const globals = frame.rawGetIndex(registry, GLOBALS_INDEX);
  if (frame.isTruthy(frame.rawGetField(globals, "load"))) {
    frame.pushCopy(globals);
    frame.rawSetField(globals, "load", frame.pushNative(loadInEnvironment, 1));
  }
  const library = frame.rawGetField(globals, "package");
  if (frame.isTable(library)) fillPackage(frame, host, registry, library);
  addGlobals(frame, globals, additions);
  frame.copy(globals, registry);
  frame.top = registry;
  return registry;
}
