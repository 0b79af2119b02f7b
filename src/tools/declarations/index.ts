/** Declarations for the Lua language server. */

import type { Engine } from "../../embed/engine.ts";

export function declare({ globals }: Engine): string {
  const names = [...globals.entries({ tables: "handle" })].map(([name]) => String(name));
  return ["---@meta", ...names.map((name) => `---@type any\n${name} = nil`), ""].join("\n");
}
