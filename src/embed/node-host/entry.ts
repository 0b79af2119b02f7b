/**
 * The package's entry under Node. It runs the same bundle as `dist/index.js` has, but from the
 * bytecode that V8 made for it at build time, so that no part of it has to be parsed.
 */

import type * as Library from "../../index.ts";
import { loadWithCodeCache } from "./code-cache.ts";

function load(): typeof Library {
  const { runInThisContext } = process.getBuiltinModule("node:vm");
  const { dirname } = process.getBuiltinModule("node:path");
  const folder =
    import.meta.dirname ??
    dirname(process.getBuiltinModule("node:url").fileURLToPath(import.meta.url));
  // A test runner may have put this module in a context of its own, whose classes the library should use.
  const evaluate =
    runInThisContext("Object") === Object
      ? undefined
      : (source: string): unknown => (0, eval)(source);
  return loadWithCodeCache(folder, "library", evaluate).run() as typeof Library;
}

export const {
  Lua,
  LuaError,
  LuaExitError,
  LuaLimitError,
  LuaReference,
  LuaSyntaxError,
  LuaTable,
  multi,
} = load();
