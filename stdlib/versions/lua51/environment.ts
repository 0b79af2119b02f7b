/** What `lua.environment()` has in Lua 5.1: each function that depends on its realm, with the environment's registry. */

import type { Frame, Native } from "../../../src/runtime/frames/native.ts";
import { LIBRARIES_KEY } from "../../environment/index.ts";
import { type Functions, prefixed } from "../../library.ts";
import { GLOBALS_INDEX } from "../../package/fields.ts";
import { CONFINED as BASE_FUNCTIONS, FUNCTIONS } from "./base.ts";
import { SANDBOX_INFO_FUNCTIONS } from "./debug-info.ts";
import { noteAccessors } from "./function-environments.ts";
import { FILE_FUNCTIONS } from "./io.ts";
import { OS_FILE_FUNCTIONS } from "./os.ts";
import { CONFINED as PACKAGE_FUNCTIONS, renameFields } from "./package.ts";
import { newproxy } from "./proxies.ts";

const OWN_FUNCTIONS: Functions = {
  ...BASE_FUNCTIONS,
  ...PACKAGE_FUNCTIONS,
  ...prefixed("io.", FILE_FUNCTIONS),
  ...prefixed("os.", OS_FILE_FUNCTIONS),
  newproxy,
};

/** Snapshots tell an environment's functions from the VM's by their identity. */
const apart = ([name, native]: [string, Native]): [string, Native] => [
  `environment.${name}`,
  (frame) => native(frame),
];

export const LATE_FUNCTIONS: Functions = {
  ...Object.fromEntries(Object.entries(OWN_FUNCTIONS).map(apart)),
  // The Lua code that builds an environment uses these two.
  error: FUNCTIONS.error,
  setmetatable: FUNCTIONS.setmetatable,
  ...prefixed("sandbox.debug.", SANDBOX_INFO_FUNCTIONS),
};

export function adaptEnvironment(frame: Frame, registry: number): void {
  const { top } = frame;
  const globals = frame.rawGetIndex(registry, GLOBALS_INDEX);
  const library = frame.rawGetField(globals, "package");
  const shared = frame.rawGetField(frame.rawGetField(frame.pushRegistry(), LIBRARIES_KEY), "_G");
  const add = (table: number, name: string): void => {
    frame.pushCopy(registry);
    frame.rawSetField(table, name, frame.pushNative(LATE_FUNCTIONS[`environment.${name}`], 1));
    frame.top--;
  };
  if (frame.isTable(shared)) {
    // What the host has taken from the VM's globals, it does not want in an environment.
    for (const name of ["load", "loadstring", "getfenv", "setfenv", "newproxy", "module"])
      if (!frame.isNil(frame.rawGetField(shared, name))) add(globals, name);
    for (const name of ["unpack", "gcinfo"])
      frame.rawSetField(globals, name, frame.rawGetField(shared, name));
    noteAccessors(frame, globals, registry);
  }
  if (frame.isTable(library)) {
    add(library, "seeall");
    renameFields(frame, library, registry);
  }
  frame.top = top;
}
