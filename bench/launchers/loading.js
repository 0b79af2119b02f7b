// Runs a Lua script under one engine as a library, with `source` as a global: node loading.js ENGINE SCRIPT FILE
// The script times itself with `now`, in milliseconds.

import { readFileSync } from "node:fs";

const [engine, scriptFile, sourceFile] = process.argv.slice(2);
const script = readFileSync(scriptFile, "utf8");
const source = readFileSync(sourceFile);
const now = () => performance.now();

if (engine === "neap") {
  const { Lua } = await import("neap");
  const lua = new Lua({ libs: "all" });
  lua.globals.set("source", source).set("now", now);
  lua.run(script);
} else if (engine === "wasmoon") {
  const { LuaFactory } = await import("wasmoon");
  const lua = await new LuaFactory().createEngine();
  lua.global.set("source", source.toString());
  lua.global.set("now", now);
  lua.doStringSync(script);
} else {
  const { lua, lauxlib, lualib, to_luastring } = (await import("fengari")).default;
  const state = lauxlib.luaL_newstate();
  lualib.luaL_openlibs(state);
  lua.lua_pushstring(state, source);
  lua.lua_setglobal(state, to_luastring("source"));
  lua.lua_register(state, to_luastring("now"), () => (lua.lua_pushnumber(state, now()), 1));
  if (lauxlib.luaL_dostring(state, to_luastring(script)))
    throw new Error(lua.lua_tojsstring(state, -1));
}
