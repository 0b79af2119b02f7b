/**
 * What both of the package's entries under Node call. It runs the same code as `dist/index.js` has,
 * but from the bytecode that V8 made for it at build time, so that no part of it has to be parsed.
 */

import { loadWithCodeCache } from "./code-cache.ts";

function load(folder: string): unknown {
  const { runInThisContext } = process.getBuiltinModule("node:vm");
  // A test runner may have put this module in a context of its own, whose classes the library should use.
  const evaluate =
    runInThisContext("Object") === Object
      ? undefined
      : (source: string): unknown => (0, eval)(source);
  return loadWithCodeCache(folder, "library", evaluate).run();
}

/**
 * Loads it once, so that `import` and `require` give the same classes. One entry could import the
 * other instead, but Node takes milliseconds to load a module of the other kind.
 */
export function libraryIn(folder: string): unknown {
  const key = Symbol.for(`neap in ${folder}`);
  if (!(key in globalThis))
    Object.defineProperty(globalThis, key, { value: load(folder), configurable: true });
  return Reflect.get(globalThis, key);
}

/** For a loader that has no `import.meta.dirname`. */
export function folderOf(url: string): string {
  const path = process.getBuiltinModule("node:url").fileURLToPath(url);
  return process.getBuiltinModule("node:path").dirname(path);
}
