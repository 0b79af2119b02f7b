/** Imports a workload: a JavaScript module whose default export drives a `Lua`. */

import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { luaOptions } from "../../embed/options.ts";
import type { LuaOptions } from "../../embed/types.ts";
import * as tools from "../../tools/index.ts";
import * as neap from "../../index.ts";
import { UsageError } from "../options.ts";
import type { Workload } from "../types.ts";

export interface WorkloadModule {
  readonly run: Workload;
  readonly options: LuaOptions;
}

export const isWorkload = (file: string): boolean => /\.[cm]?[jt]s$/i.test(file);

/**
 * The lab's bundle has its own copy of the engine, which would not recognise the `multi` or `LuaError` of another.
 * So what the workload imports from the package, as installed beside it or here, is this copy's.
 */
function shareEngine(path: string): void {
  for (const require of [createRequire(path), createRequire(__filename)]) {
    for (const [entry, exports] of Object.entries({ neap, "neap/tools": tools })) {
      try {
        const id = require.resolve(entry);
        require.cache[id] = { id, filename: id, loaded: true, exports } as NodeJS.Module;
      } catch {
        // The package is not installed there, so the workload cannot import it from there either.
      }
    }
  }
}

export async function importWorkload(file: string): Promise<WorkloadModule> {
  const path = resolve(file);
  shareEngine(path);
  try {
    const module = await import(pathToFileURL(path).href);
    // A CommonJS file's exports all arrive as the default.
    const { default: run, options = run?.options ?? {} } = module.default?.default
      ? module.default
      : module;
    if (typeof run !== "function")
      throw new TypeError("its default export must be a function, which gets a Lua");
    luaOptions(options, "options");
    return { run, options };
  } catch (error) {
    throw new UsageError(`cannot load ${file}: ${(error as Error | undefined)?.message ?? error}`);
  }
}
