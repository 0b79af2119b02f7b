/** The package library. */

import { give } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native } from "../../src/runtime/frames/native.ts";
import { Reach } from "../c-modules.ts";
import type { Host } from "../host.ts";
import { checkName, optionalName, systemCall } from "../io/system-calls.ts";
import { addFunctions } from "../library.ts";
import { versionOf } from "../versions/version.ts";
import { GLOBALS_INDEX } from "./fields.ts";
import defer * as paths from "./paths.ts";
import { requireModule } from "./require.ts";
import { noCModules, searchersFor } from "./searchers.ts";

/** The separators of folders and of templates, then the marks for the name, Lua's folder, a suffix. */
const CONFIG = "/\n;\n?\n!\n-\n";

function loadlib(frame: Frame): number {
  checkName(frame, 1);
  checkName(frame, 2);
  return give(frame, null, noCModules(Reach.system), "absent");
}

function searchpath(frame: Frame): number {
  const name = checkName(frame, 1);
  const path = checkName(frame, 2);
  const separator = optionalName(frame, 3) ?? ".";
  const replacement = optionalName(frame, 4) ?? "/";
  const result = paths.searchPath(
    frame,
    paths.replaceAll(frame, name, separator, replacement),
    path,
  );
  return "found" in result ? give(frame, result.found) : give(frame, null, result.tried);
}

/** It has the upvalues of `require`, which lead to an environment's working folder. */
export const sandboxSearchpath = systemCall(searchpath);

/** Fills the library's table, and sets `require` in the globals of `registry`. */
export function fillPackage(frame: Frame, host: Host, registry: number, library: number): void {
  const pushFunction = (name: string, native: Native): number => {
    frame.pushCopy(library);
    frame.pushCopy(registry);
    return frame.pushBuiltin(name, native, 2);
  };
  const preload = frame.pushTable();
  frame.rawSetField(registry, "_PRELOAD", preload);
  frame.rawSetField(library, "preload", preload);
  frame.rawSetField(library, "loaded", frame.rawGetField(registry, "_LOADED"));
  frame.rawSetField(library, "config", frame.pushString(CONFIG));
  const searchers = frame.pushTable();
  Object.entries(searchersFor(host)).forEach(([name, searcher], index) =>
    frame.rawSetIndex(searchers, index + 1, pushFunction(`package.searchers ${name}`, searcher)),
  );
  frame.rawSetField(library, "searchers", searchers);
  if (!host.sandboxed || host.files) {
    const { path, cpath } = paths.initialPaths(host, versionOf(frame));
    frame.rawSetField(library, "path", frame.pushString(path));
    frame.rawSetField(library, "cpath", frame.pushString(cpath));
  }
  if (!host.sandboxed)
    addFunctions(frame, library, "package.", { loadlib, searchpath: systemCall(searchpath) });
  else if (host.files)
    frame.rawSetField(library, "searchpath", pushFunction("sandbox.searchpath", sandboxSearchpath));
  frame.rawSetField(
    frame.rawGetIndex(registry, GLOBALS_INDEX),
    "require",
    pushFunction("require", requireModule),
  );
}

/** Sets the global `require`, pushes the library's table and returns its slot. */
export function openPackage(frame: Frame, host: Host): number {
  const library = frame.pushTable();
  fillPackage(frame, host, frame.pushRegistry(), library);
  frame.top = library;
  return library;
}
