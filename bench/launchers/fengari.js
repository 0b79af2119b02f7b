// Runs a Lua script under fengari: node fengari.js FILE SIZE
import fengari from "fengari";

const { lua, lauxlib, lualib, to_luastring } = fengari;
const [file, size] = process.argv.slice(2);

const state = lauxlib.luaL_newstate();
lualib.luaL_openlibs(state);
const failed =
  lauxlib.luaL_dostring(state, to_luastring(`arg = { "${Number(size)}" }`)) ||
  lauxlib.luaL_dofile(state, to_luastring(file));
if (failed) {
  console.error(lua.lua_tojsstring(state, -1));
  process.exitCode = 1;
}
