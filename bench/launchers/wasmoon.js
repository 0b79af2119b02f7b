// Runs a Lua script under wasmoon: node wasmoon.js FILE [SIZE]
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { LuaFactory } from "wasmoon";

const [file, size] = process.argv.slice(2);
const factory = new LuaFactory();
const lua = await factory.createEngine();

// wasmoon has a file system of its own, so a real file is copied there when the script first opens it.
const wasm = await factory.getLuaModule();
const { FS } = wasm.module;
const { open } = FS;
const copied = new Set();
FS.open = (path, ...rest) => {
  const name = join("/", path);
  if (!copied.has(name) && existsSync(`.${name}`)) {
    copied.add(name);
    factory.mountFileSync(wasm, name, readFileSync(`.${name}`));
  }
  return open(path, ...rest);
};

try {
  // Set from Lua, since a JavaScript array would arrive as a proxy rather than a table.
  lua.doStringSync(`arg = { "${Number(size)}" }`);
  lua.doStringSync(readFileSync(file, "utf8"));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
