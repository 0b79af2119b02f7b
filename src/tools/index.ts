/** The entry `neap/tools`. Each tool is in a folder, which loads at its first use. */

import type { Lua } from "../embed/lua.ts";
import { hasNode } from "../embed/node-host/index.ts";
import defer * as serving from "./debugger/server.ts";
import type { DebuggerOptions, DebugServer } from "./debugger/types.ts";
import defer * as covering from "./coverage/index.ts";
import defer * as declaring from "./declarations/index.ts";
import { engineOf } from "./engine-of.ts";
import defer * as profiling from "./profiler/index.ts";
import type { Coverage, DeclarationOptions, Profiling } from "./types.ts";

export type * from "./types.ts";

/** Starts to sample what the VM runs, and the forks that are made of it from now on. */
export function cpuProfile(lua: Lua): Profiling {
  return profiling.startProfile(engineOf(lua));
}

/** Starts to count the lines and functions that the VM runs, and the forks that are made of it from now on. */
export function coverage(lua: Lua): Coverage {
  return covering.startCoverage(engineOf(lua));
}

/** Writes a `---@meta` file for the Lua language server, from what the host has given the VM. */
export function declarations(lua: Lua, options: DeclarationOptions = {}): string {
  return declaring.declare(engineOf(lua), options);
}

export type { DebuggerOptions, DebugServer };

/** Lets an editor debug the VM and its later forks, over the Debug Adapter Protocol. It listens on loopback alone. */
export async function serveDebugger(lua: Lua, options: DebuggerOptions = {}): Promise<DebugServer> {
  if (!hasNode()) throw new Error("serveDebugger needs Node");
  return serving.serve(engineOf(lua), options);
}
