/** Environments: sets of globals that share a VM, and cannot reach or change one another. */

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
import { pushPackage } from "../package/index.ts";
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

/** Pushes a new environment's globals, and returns their slot. `host` is the sandbox's. Only from the host. */
export function pushEnvironment(frame: Frame, host: Host): number {
  const maker = pushKept(frame, "environment.maker", Kind.function, pushMaker);
  pushGenerator(frame);
  const registry = call(frame, maker);
  const globals = frame.rawGetIndex(registry, GLOBALS_INDEX);
  if (frame.isTruthy(frame.rawGetField(globals, "load"))) {
    frame.pushCopy(globals);
    frame.rawSetField(globals, "load", frame.pushNative(loadInEnvironment, 1));
  }
  if (frame.isTruthy(frame.rawGetField(globals, "package"))) {
    const library = pushPackage(frame, host, registry);
    frame.rawSetField(globals, "package", library);
    frame.rawSetField(frame.rawGetField(registry, "_LOADED"), "package", library);
  }
  frame.copy(globals, registry);
  frame.top = registry;
  return registry;
}
