/** Environments: sets of globals that share a VM, and cannot reach or change one another. */

import { SHORT_STRING } from "../../lang/opcodes.ts";
import { Closure } from "../../src/heap/objects.ts";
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
import { refuseDump } from "../string/dump.ts";
import { inVersion, versionOf } from "../versions/version.ts";
import defer * as files from "./files.ts";
import PREPARE from "./globals.lua";
import { pushGenerator, type Seeds } from "./random.ts";

export const LIBRARIES_KEY = "_ENVIRONMENT_LIBRARIES";
// prettier-ignore
const LIBRARIES = ["_G", "package", "coroutine", "table", "io", "os", "string", "math", "utf8", "debug"];

/** The work is small and always the same, so no limit but memory applies. Leaves one result in `slot`. */
function call(frame: Frame, slot: number): number {
  const { driver, finalMessages } = vmOf(frame);
  if (driver.callUnmetered(slot)) return slot;
  if (frame.address(slot) === finalMessages[MEMORY_FAULT.message]) throw MEMORY_FAULT;
  throw new Fault(frame.isString(slot) ? frame.string(slot) : "cannot make an environment", 0);
}

/**
 * Strings have one metatable for the whole VM, which leads to its own `string`. So that no environment
 * gets a working `dump` from there, this puts a table in between, through which all else passes.
 */
function hideDumpMethod(frame: Frame): void {
  const { functions, memory, natives } = vmOf(frame);
  const { top } = frame;
  const metatable = frame.pushMetatable(frame.pushString(""));
  const methods = frame.isTable(metatable) ? frame.rawGetField(metatable, "__index") : metatable;
  const dump = frame.isTable(methods) ? frame.rawGetField(methods, "dump") : frame.pushNil();
  const isFunction = frame.typeOf(dump) === "function";
  const isHidden =
    isFunction &&
    !functions.ofClosure(frame.address(dump)) &&
    natives.values[memory.get(frame.address(dump), Closure.native)] === refuseDump;
  if (isFunction && !isHidden) {
    const [between, links] = [frame.pushTable(), frame.pushTable()];
    setField(frame, between, frame.pushString("dump"), frame.pushNative(refuseDump));
    for (const event of ["__index", "__newindex"])
      setField(frame, links, frame.pushString(event), methods);
    frame.setMetatable(between, links);
    frame.rawSetField(metatable, "__index", between);
  }
  frame.top = top;
}

/** Pushes a copy of a table's own entries, and of the tables among them down to `depth`. */
function pushCopyOf(frame: Frame, source: number, depth: number): number {
  const copy = frame.pushTable();
  for (const key = frame.pushNil(); frame.isTable(source) && frame.next(source, key);) {
    if (!frame.isTable(key + 1)) frame.rawSet(copy, key, key + 1);
    else if (depth > 0) frame.rawSet(copy, key, pushCopyOf(frame, key + 1, depth - 1));
    frame.top = key + 1;
  }
  return (frame.top = copy);
}

/** The libraries as they were for the first environment. They are kept in the registry, which snapshots have. */
function pushLibraries(frame: Frame): number {
  const registry = frame.pushRegistry();
  let kept = frame.rawGetField(registry, LIBRARIES_KEY);
  if (!frame.isTable(kept)) {
    const loaded = frame.rawGetField(registry, "_LOADED");
    kept = frame.pushTable();
    for (const name of frame.isTable(loaded) ? LIBRARIES : []) {
      const library = frame.rawGetField(loaded, name);
      if (frame.isTable(library)) frame.rawSetField(kept, name, pushCopyOf(frame, library, 0));
      frame.top = kept;
    }
    frame.rawSetField(registry, LIBRARIES_KEY, kept);
  }
  return pushCopyOf(frame, kept, 1);
}

function pushMaker(frame: Frame): number {
  const prepare = frame.pushInternal(PREPARE);
  const tools = frame.pushTable();
  const { type, getmetatable, setmetatable } = valueFunctions;
  const basics = { next, type, getmetatable, setmetatable, error: errorFunctions.error };
  addFunctions(frame, tools, "", { ...inVersion(frame, "", basics), dump: refuseDump });
  hideDumpMethod(frame);
  const debug = inVersion(frame, "sandbox.debug.", SANDBOX_INFO_FUNCTIONS);
  frame.rawSetField(tools, "debug", pushLibrary(frame, "debug", debug));
  frame.copy(pushLibraries(frame), tools + 1);
  frame.top = tools + 1;
  return call(frame, prepare);
}

/** Tables that get the same names this way share a shape, which saves half their memory and suits the inline caches. */
function setField(frame: Frame, table: number, key: number, value: number): void {
  const { kernel, frame: slots } = vmOf(frame);
  const isName = frame.isString(key) && frame.stringLength(key) <= SHORT_STRING;
  const isSet =
    isName && kernel.setNamedEntry(frame.address(table), frame.address(key), slots.at(value)) !== 0;
  if (!isSet) frame.rawSet(table, key, value);
}

/**
 * Pushes a new environment's globals, with the entries of the table `additions`, and returns their slot.
 * `host` gives what a sandbox may use. This calls Lua directly, so a library function may not call it.
 */
export function pushEnvironment(
  frame: Frame,
  host: Host,
  additions: number,
  seeds?: Seeds,
): number {
  const result = frame.top + 1;
  const [io, os] = host.files || host.input ? [frame.pushTable(), frame.pushTable()] : [];
  const maker = pushKept(frame, "environment.maker", Kind.function, pushMaker);
  pushGenerator(frame, seeds);
  if (io && os) [io, os].forEach((table) => frame.pushCopy(table));
  const registry = call(frame, maker);
  if (io && os) files.addFiles(frame, host, registry, io, os);
  const globals = frame.rawGetIndex(registry, GLOBALS_INDEX);
  if (frame.isTruthy(frame.rawGetField(globals, "load"))) {
    frame.pushCopy(globals);
    frame.rawSetField(globals, "load", frame.pushNative(loadInEnvironment, 1));
  }
  const library = frame.rawGetField(globals, "package");
  if (frame.isTable(library)) fillPackage(frame, host, registry, library);
  versionOf(frame).adaptEnvironment?.(frame, registry, host);
  for (const key = frame.pushNil(); frame.next(additions, key);)
    setField(frame, globals, key, key + 1);
  frame.copy(globals, result);
  return (frame.top = result);
}
