// Runs a Lua script under wasmoon: node wasmoon.js FILE SIZE
import { readFileSync } from "node:fs";
import { LuaFactory } from "wasmoon";

const [file, size] = process.argv.slice(2);
const lua = await new LuaFactory().createEngine();
try {
  // Set from Lua, since a JavaScript array would arrive as a proxy rather than a table.
  lua.doStringSync(`arg = { "${Number(size)}" }`);
  lua.doStringSync(readFileSync(file, "utf8"));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
