/** `require`, `module` and the package library of Lua 5.1. */

import type { ByteString } from "../../../lang/bytes.ts";
import { Fault } from "../../../src/runtime/errors/faults.ts";
import { checkType } from "../../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../../src/runtime/frames/native.ts";
import { levelAt } from "../../../src/runtime/threads/call-stack.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { Kind } from "../../../src/value/layout.ts";
import type { Host } from "../../host.ts";
import { pushOwnRegistry } from "../../io/surroundings.ts";
import { checkName } from "../../io/system-calls.ts";
import { addFunctions, type Functions, OPAQUE, removeFields } from "../../library.ts";
import { getField, GLOBALS_INDEX, setField, Upvalue } from "../../package/fields.ts";
import { findLoads, overtakeOthers } from "../../package/overlapping.ts";
import {
  continuationsOfRequire,
  findLoader,
  getSearchers,
  LOADED,
  NAME,
  pushIfOvertaken,
  RequireStage,
} from "../../package/require.ts";
import { hasEnvironment, REFUSAL, setEnvironment } from "./function-environments.ts";
import { keepOnly } from "./realms.ts";
import { pushThreadGlobals } from "./thread-globals.ts";

export const SEARCH_PATHS = [
  "./?.lua;/usr/local/share/lua/V/?.lua;/usr/local/share/lua/V/?/init.lua;" +
    "/usr/local/lib/lua/V/?.lua;/usr/local/lib/lua/V/?/init.lua;" +
    "/usr/share/lua/V/?.lua;/usr/share/lua/V/?/init.lua",
  "./?.so;/usr/local/lib/lua/V/?.so;/usr/lib/x86_64-linux-gnu/lua/V/?.so;" +
    "/usr/lib/lua/V/?.so;/usr/local/lib/lua/V/loadall.so",
] as const;

/** Built for 5.1, these C modules also make themselves globals. */
const GLOBAL_MODULES = ["bit", "lpeg"];

/** The value in `package.loaded` of a module that is being loaded. */
function pushLoadingMark(frame: Frame): number {
  const registry = pushOwnRegistry(frame);
  if (frame.isNil(frame.rawGetField(registry, "_LOADING")))
    frame.rawSetField(registry, "_LOADING", frame.pushUserdata(OPAQUE));
  return keepOnly(frame, registry);
}

/** The searchers of neap leave it to `require` to start a new line, and a script's own do not. */
const lineStart = (frame: Frame, searcher: number): ByteString =>
  frame.typeOf(searcher) === "function" && !hasEnvironment(frame, searcher) ? "\n\t" : "";

function isLoadingElsewhere(frame: Frame): boolean {
  const { outer, others } = findLoads(frame);
  return outer.length === 0 && others.length > 0;
}

function* loadModule(frame: Frame, name: ByteString): Resumable {
  const mark = pushLoadingMark(frame);
  const known = yield* getField(frame, LOADED, name);
  const isMarked = frame.rawEquals(known, mark);
  if (isMarked && !isLoadingElsewhere(frame))
    throw new Fault(`loop or previous error loading module '${name}'`);
  if (!isMarked && frame.isTruthy(known)) return 1;
  // A script may put another table in that field.
  const preload = yield* getField(frame, frame.pushUpvalue(Upvalue.package), "preload");
  if (!frame.isTable(preload)) throw new Fault("'package.preload' must be a table");
  frame.rawSetField(pushOwnRegistry(frame), "_PRELOAD", preload);
  yield* getSearchers(frame, "loaders");
  return yield* search(frame, false);
}

function* search(frame: Frame, hasAnswer: boolean): Resumable {
  const name = checkName(frame, NAME);
  const loader = yield* findLoader(frame, hasAnswer, lineStart);
  if (loader === 0) return 1;
  const isBuiltIn = frame.isString(loader + 1) && frame.string(loader + 1) === ":built-in:";
  // Another load may have put the table of `module` there.
  const isTaken = frame.isTable(LOADED) && frame.isTable(frame.rawGetField(LOADED, name));
  if (!isTaken || !isLoadingElsewhere(frame))
    yield* setField(frame, LOADED, name, pushLoadingMark(frame));
  frame.top = loader;
  frame.pushString(name);
  frame.markStage(RequireStage.loading);
  yield frame.call(loader, 1);
  if (isBuiltIn && GLOBAL_MODULES.includes(name))
    frame.rawSetField(pushThreadGlobals(frame), name, loader);
  frame.top = loader;
  return yield* keepModule(frame);
}

/** The loader's result is on top. */
function* keepModule(frame: Frame): Resumable {
  const [name, result] = [checkName(frame, NAME), frame.top];
  if (pushIfOvertaken(frame)) return 1;
  const mark = pushLoadingMark(frame);
  frame.markStage(0);
  if (!frame.isNil(result)) yield* setField(frame, LOADED, name, result);
  if (frame.rawEquals(yield* getField(frame, LOADED, name), mark))
    yield* setField(frame, LOADED, name, frame.pushBoolean(true));
  overtakeOthers(frame);
  return 1;
}

export function requireModule(frame: Frame): number | Resumable {
  const name = checkName(frame, 1);
  const loaded = frame.rawGetField(pushOwnRegistry(frame), "_LOADED");
  const isKnown = frame.isTable(loaded) && frame.isTable(frame.rawGetField(loaded, name));
  if (isKnown) return 1;
  frame.copy(loaded, LOADED);
  frame.top = LOADED;
  return loadModule(frame, name);
}

requireModule.continuations = continuationsOfRequire(search, keepModule);

/** Pushes the table that a dotted name leads to from the globals, and makes those on the way that are missing. */
function* pushNamedTable(frame: Frame, name: ByteString): Resumable {
  const table = pushThreadGlobals(frame);
  for (let start = 0, end = 0; end < name.length; start = end + 1) {
    end = name.indexOf(".", start) < 0 ? name.length : name.indexOf(".", start);
    const part = name.slice(start, end);
    frame.charge(1);
    if (frame.isNil(frame.rawGetField(table, part)))
      yield* setField(frame, table, part, frame.pushTable());
    if (!frame.isTable(keepOnly(frame, table)))
      throw new Fault(`name conflict for module '${name}'`);
  }
  return table;
}

function* defineModule(frame: Frame, isConfined: boolean): Resumable {
  const vm = vmOf(frame);
  const [name, count] = [checkName(frame, 1), frame.top];
  const loaded = frame.rawGetField(pushOwnRegistry(frame), "_LOADED");
  let module = yield* getField(frame, loaded, name);
  if (!frame.isTable(module))
    yield* setField(frame, loaded, name, (module = yield* pushNamedTable(frame, name)));
  if (frame.isNil(yield* getField(frame, module, "_NAME"))) {
    yield* setField(frame, module, "_M", module);
    yield* setField(frame, module, "_NAME", frame.pushString(name));
    yield* setField(
      frame,
      module,
      "_PACKAGE",
      frame.pushString(name.slice(0, name.lastIndexOf(".") + 1)),
    );
  }
  const caller = levelAt(vm, 1);
  if (!caller?.loaded) throw new Fault("'module' not called from a Lua function");
  if (
    !setEnvironment(
      frame,
      vm.frame.pushReference(Kind.function, caller.closure),
      module,
      isConfined,
    )
  )
    throw new Fault(REFUSAL);
  for (let option = 2; option <= count; option++) {
    const callee = frame.pushCopy(option);
    frame.pushCopy(module);
    yield frame.call(callee, 0);
  }
  return 0;
}

function seeall(frame: Frame): number {
  checkType(frame, 1, "table");
  // Environments share the metatables of their libraries.
  if (frame.hasMetafield(1, "__metatable")) throw new Fault("cannot change a protected metatable");
  const metatable = frame.hasMetatable(1) ? frame.pushMetatable(1) : frame.pushTable();
  frame.rawSetField(metatable, "__index", pushThreadGlobals(frame));
  frame.setMetatable(1, metatable);
  return 0;
}

/** The functions that depend on their realm. */
const packageFunctions = (isConfined: boolean): Functions => ({
  module: (frame) => defineModule(frame, isConfined),
  seeall,
});

const UNCONFINED = packageFunctions(false);
export const CONFINED = packageFunctions(true);

/** Turns what `fillPackage` has made into 5.1's, but for the functions above. */
export function renameFields(frame: Frame, library: number, registry: number): void {
  frame.rawSetField(library, "loaders", frame.rawGetField(library, "searchers"));
  const config = frame.string(frame.rawGetField(library, "config"));
  frame.rawSetField(library, "config", frame.pushString(config.trimEnd()));
  removeFields(frame, library, ["searchers", "searchpath"]);
  const globals = frame.rawGetIndex(registry, GLOBALS_INDEX);
  frame.pushCopy(library);
  frame.pushCopy(registry);
  frame.rawSetField(globals, "require", frame.pushBuiltin("require", requireModule, 2));
}

export function adaptPackage(frame: Frame, library: number, host: Host): void {
  const { module, seeall } = host.sandboxed ? CONFINED : UNCONFINED;
  renameFields(frame, library, frame.pushRegistry());
  addFunctions(frame, frame.pushGlobals(), "", { module });
  addFunctions(frame, library, "package.", { seeall });
}
