/** The option `modules` as a fixed set of sources, which a snapshot of a job takes along. */

import { wrongType } from "./options.ts";
import type { LuaOptions, Source } from "./types.ts";
import { isMap } from "./values/kinds.ts";
import { isBytes } from "./values/to-lua.ts";

export type PinnedModules = ReadonlyMap<string, Source>;

/** Makes a copy, so that nothing the host does later can change what a script gets. */
export function pinModules(modules: Exclude<LuaOptions["modules"], undefined>): PinnedModules {
  const entries = isMap(modules) ? [...modules] : Object.entries(modules);
  const copies = entries.map(([name, source]: [unknown, unknown]): [string, Source] => {
    if (typeof name !== "string") throw wrongType("a key of options.modules", "a string", name);
    if (typeof source === "string") return [name, source];
    if (isBytes(source)) return [name, new Uint8Array(source)];
    throw wrongType(`options.modules[${JSON.stringify(name)}]`, "a string or a Uint8Array", source);
  });
  return new Map(copies);
}
