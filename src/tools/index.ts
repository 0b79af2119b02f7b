/** The entry `neap/tools`. Each tool is in a folder, which loads at its first use. */

import type { Lua } from "../embed/lua.ts";
import defer * as declaring from "./declarations/index.ts";
import { engineOf } from "./engine-of.ts";

/** Writes a `---@meta` file for the Lua language server, from what the host has given the VM. */
export function declarations(lua: Lua): string {
  return declaring.declare(engineOf(lua));
}
