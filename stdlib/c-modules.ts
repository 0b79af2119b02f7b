/**
 * The built-in stand-ins for C modules. `require` comes to them where C Lua would load a library, so
 * a Lua file of the same name wins. A module's code is loaded when a script or a snapshot first needs it.
 */

import type { Frame, Native } from "../src/runtime/frames/native.ts";
import defer * as bit from "./bit/index.ts";
import defer * as cjson from "./cjson/index.ts";
import defer * as cmsgpack from "./cmsgpack/index.ts";
import defer * as lfs from "./lfs/index.ts";
import { type CModule, streamsOf } from "./library.ts";
import defer * as lpeg from "./lpeg/index.ts";
import { areRequireUpvalues } from "./package/fields.ts";
import defer * as struct from "./struct/index.ts";
import defer * as system from "./system/index.ts";
import defer * as term from "./term/index.ts";

/** How far beyond the VM a module reaches, or a script may. Each includes those before it. */
export const Reach = { nothing: 0, files: 1, system: 2 } as const;
export type Reach = (typeof Reach)[keyof typeof Reach];

export const reachOfSandbox = (frame: Frame): Reach =>
  streamsOf(frame).files ? Reach.files : Reach.nothing;

type Entry = readonly [reach: Reach, code: () => CModule];

const C_MODULES = new Map<string, Entry>([
  ["bit", [Reach.nothing, () => bit.BIT]],
  ["bit32", [Reach.nothing, () => bit.BIT32]],
  ["cjson", [Reach.nothing, () => cjson.CJSON]],
  ["cjson.safe", [Reach.nothing, () => cjson.CJSON_SAFE]],
  ["cmsgpack", [Reach.nothing, () => cmsgpack.CMSGPACK]],
  ["cmsgpack.safe", [Reach.nothing, () => cmsgpack.CMSGPACK_SAFE]],
  ["lfs", [Reach.files, () => lfs.LFS]],
  ["lpeg", [Reach.nothing, () => lpeg.LPEG]],
  ["re", [Reach.nothing, () => lpeg.RE]],
  ["struct", [Reach.nothing, () => struct.STRUCT]],
  ["system", [Reach.system, () => system.SYSTEM]],
  ["system.core", [Reach.system, () => system.SYSTEM]],
  ["term", [Reach.system, () => term.TERM]],
  ["term.colors", [Reach.system, () => term.COLORS]],
  ["term.core", [Reach.system, () => term.CORE]],
  ["term.cursor", [Reach.system, () => term.CURSOR]],
]);

/** The modules that this process has used, whose functions are the only ones that a VM can have. */
const used = new Set<Entry>();

function use(entry: Entry): CModule {
  used.add(entry);
  return entry[1]();
}

/** "lfs" for "lfs.dir". */
export const rootOf = (name: string): string => name.split(/[. ]/, 1)[0];

/** Undefined if there is no such module. */
export const reachOfCModule = (name: string): Reach | undefined => C_MODULES.get(name)?.[0];

export const namesOfCModules = (reach: Reach): string[] =>
  [...C_MODULES].filter(([, [needed]]) => needed <= reach).map(([name]) => name);

/** The module has to exist. */
export const loaderOfCModule = (name: string): Native => use(C_MODULES.get(name) as Entry).open;

const LOADER = " loader";

/** With their loaders, as "lfs loader". */
export function usedCFunctions(): [name: string, native: Native][] {
  return [...C_MODULES].flatMap(([name, entry]) => {
    if (!used.has(entry)) return [];
    const { open, functions } = use(entry);
    return Object.entries({ ...functions, [name + LOADER]: open });
  });
}

interface CFunction {
  readonly native: Native;
  acceptsUpvalues(frame: Frame, first: number): boolean;
}

/** For a snapshot, which may name anything. */
export function findCFunction(name: string, reach: Reach): CFunction | undefined {
  for (const [moduleName, entry] of C_MODULES) {
    if (entry[0] > reach || rootOf(moduleName) !== rootOf(name)) continue;
    const { open, functions, acceptsUpvalues } = use(entry);
    if (name === moduleName + LOADER) return { native: open, acceptsUpvalues: areRequireUpvalues };
    if (!Object.hasOwn(functions, name)) continue;
    return {
      native: functions[name],
      acceptsUpvalues: (frame, first) => acceptsUpvalues?.(frame, name, first) ?? frame.top < first,
    };
  }
  return undefined;
}
