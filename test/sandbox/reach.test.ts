/** Searches for all that a script can get hold of through classes, views, environments and neap's modules. */

import { expect, test } from "vitest";
import { Lua, type LuaTable, type LuaVersion } from "../../src/index.ts";

/** Gives the set of values that indexing, iterating, calling and `getmetatable` lead to. */
const SEARCH = `
  local seen, queue = {}, {}
  local KEYS = { "constructor", "prototype", "__proto__", "secret", "toString", "call", "length", "name", "push",
    "new", "data", "me", "part", "__index", "write", 0, 1 }
  local function add(depth, ...)
    for index = 1, select("#", ...) do
      local value = select(index, ...)
      if value and not seen[value] then seen[value], queue[#queue + 1] = depth, value end
    end
  end
  local function globalsOf() return getfenv and getfenv(1) or _ENV end
  if getfenv then
    add(0, getfenv(0), getfenv(print), getfenv(require), getfenv(getmetatable), getfenv((pairs(string))), newproxy(true))
    add(0, coroutine.wrap(function() return getfenv(0) end)(), pcall(getfenv, 1), pcall(getfenv, 2), pcall(getfenv, 3))
    add(0, load(("return getfenv()"):gmatch ".+")(), loadstring "module('made', package.seeall) return _M"())
  end
  add(0, _G, globalsOf(), "", 0, true, coroutine.create(globalsOf), io.write(), require "neap.json", require "neap.array",
    require("neap.json").decode("[{}, [], null]"), require("neap.array").new("f64", 1), (loadstring or load)("return _ENV or getfenv()")(), require "m")
  for name in select(2, pcall(require, "socket.core")):match("built in: (%C*)"):gmatch("[^, ]+") do
    add(0, (require(name)))
  end
  for _, value in ipairs(queue) do
    local depth = seen[value] + 1
    add(depth, getmetatable(value))
    if getfenv and type(value) == "function" then add(depth, getfenv(value)) end
    if depth < 7 and (type(value) == "table" or type(value) == "userdata") then
      for _, key in ipairs(KEYS) do
        local _, member = pcall(function() return value[key] end)
        add(depth, member)
        if type(value) == "userdata" then add(depth, pcall(member, value)) end
      end
      if type(value) == "table" then for key, field in next, value do add(depth, key, field) end end
      add(depth, pcall(pairs, value))
      pcall(function() for key, field in pairs(value) do add(depth, key, field) end end)
    end
  end
  return queue`;

class Thing {
  secret = "the secret";
  data = { list: [1], map: new Map([["k", {}]]), set: new Set([[2]]), type: Thing.prototype };
  part = Object.defineProperty({}, "secret", { value: "the secret" });

  me(): this {
    return this;
  }
}

function search(lua: Lua, globals: Record<string, unknown> | undefined): LuaTable {
  return lua.run(SEARCH, { env: globals && lua.environment(globals), tables: "handle" });
}

const VERSIONS = ["5.1", "5.4", "5.5"] as const;

const open = (libs: "all" | "sandbox", version: LuaVersion): Lua =>
  new Lua({
    libs,
    version,
    json: true,
    modules: (name) => (name === "m" ? "return _ENV or getfenv()" : undefined),
  });

test.for(VERSIONS)(
  "no prototype, constructor or unlisted member can be reached (%s)",
  (version) => {
    const lua = open("sandbox", version);
    const type = lua.defineClass(Thing, { members: ["data", "me", "part"], construct: true });
    const thing = new (class extends Thing {})();
    const found = [...search(lua, { Thing: type, thing, view: lua.view({ things: [thing] }) })].map(
      ([, value]) => value,
    );
    expect(found).toContain(thing.data.map.get("k"));
    expect(found).toContain([...thing.data.set][0]);
    const builtIn = [Object, Array, Function, Map, Set].flatMap((each) => [each, each.prototype]);
    for (const hidden of [
      "the secret",
      thing.constructor,
      Object.getPrototypeOf(thing),
      Array.prototype.push,
      ...builtIn,
    ])
      expect(found.includes(hidden), String(hidden)).toBe(false);
    expect(lua.run("return (...).data.type.constructor", { args: [thing] })).toBeUndefined();
  },
);

test.for(
  VERSIONS.flatMap(
    (version) =>
      [
        ["sandbox", version],
        ["all", version],
      ] as const,
  ),
)(
  "no table is within reach of two environments, or of one and the VM (%s, %s)",
  ([libs, version]) => {
    const lua = open(libs, version);
    const reaches = [search(lua, {}), search(lua, {}), search(lua, undefined)];
    const compare = `local owners, count = {}, 0
    for owner, values in ipairs { ... } do
      for _, value in ipairs(values) do
        if type(value) == "table" then
          assert((owners[value] or owner) == owner, "shared")
          owners[value], count = owner, count + 1
        end
      end
    end
    return count`;
    expect(lua.run<number>(compare, { args: reaches })).toBeGreaterThan(60);
  },
);
