/** In Lua 5.1 no integer shows, whether it comes from the host or from a built-in module. */

import { describe, expect, test } from "vitest";
import { neap } from "../support/built.ts";

const newLua = (options = {}) => new neap.Lua({ version: "5.1", libs: "all", ...options });

describe.for(["interpreter", "compiled"])("in the tier %s", (tier) => {
  const lua = newLua({ tier });

  test.for([
    [2n ** 63n - 1n, "9.2233720368548e+18 true"],
    [2n ** 70n, "1.1805916207174e+21 true"],
    [Number.MAX_SAFE_INTEGER, "9.007199254741e+15 false"],
    [5n, "5 false"],
    [neap.float(3), "3 false"],
    [-0, "-0 false"],
  ])("the host's %s is a double", ([value, expected]) => {
    const source = "local n = ... return n .. ' ' .. tostring(n + 1 == n)";
    expect(lua.run(source, { args: [value] })).toBe(expected);
  });

  test("no number reaches the host as a bigint", () => {
    expect(lua.run("return { 4611686018427387905, 2^31 * 2^31 }")).toEqual([2 ** 62, 2 ** 62]);
  });

  test.for([
    ["require('neap.json').encode { 4 / 2, 2^53, 2.5 }", "[2,9007199254740992,2.5]"],
    ["require('neap.json').decode '9007199254740993' - 2^53", "0"],
    ["require('neap.json').decode '-0'", "-0"],
    ["require('cjson').decode '[10]'[1]", "10"],
    ["require('cmsgpack').unpack('\\207' .. ('\\255'):rep(8))", "1.844674407371e+19"],
    ["require('cmsgpack').unpack('\\211\\127' .. ('\\255'):rep(7)) + 1", "9.2233720368548e+18"],
    ["require('struct').unpack('>i8', '\\127' .. ('\\255'):rep(7)) + 1", "9.2233720368548e+18"],
    ["require('bit').lshift(1, 31) ^ 1 * require('bit').lshift(1, 31) * 4", "1.844674407371e+19"],
    ["require('bit').band(0, 1) * -1", "-0"],
    ["(...)[1] * 4", "1.844674407371e+19"],
    ["require('lpeg').match(1.5, 'abc')", "2"],
    ["require('re').match('aaa', '{\"a\"^2}')", "aa"],
  ])("%s", ([expression, expected]) => {
    const args = [BigInt64Array.of(2n ** 62n + 1n)];
    expect(lua.run(`return tostring((${expression}))`, { args })).toBe(expected);
  });
});

test("a sparse array comes back with its length, however long", () => {
  const sparse = new Array(2 ** 21 + 3);
  sparse[2 ** 21] = 1;
  expect(newLua().run<unknown[]>("return ...", { args: [sparse] }).length).toBe(sparse.length);
});

test("the libraries take the host's arrays as lists", () => {
  const lua = newLua();
  const list = [3, 1, 2];
  const source = `local list, seen = ..., ""
    table.insert(list, 5) table.sort(list)
    for _, item in ipairs(list) do seen = seen .. item end
    for key in pairs(list) do seen = seen .. key end
    return seen .. " " .. table.remove(list, 1) .. table.concat(list) .. table.getn(list) .. unpack(list)`;
  expect(lua.run(source, { args: [lua.view(list, { writable: true })] })).toBe("12351234 123532");
});

test("a pattern takes the same fuel whether or not it has to be compiled", () => {
  const lua = newLua();
  lua.run("pattern = ('k'):rep(20000) .. '.'");
  const fuelOf = (source: string): number => {
    const before = lua.stats().fuel.used;
    lua.run(source);
    return lua.stats().fuel.used - before;
  };
  const source = "for _ = 1, 10 do ('a'):match(pattern) end";
  lua.run(source);
  const cached = fuelOf(source);
  lua.run("collectgarbage()");
  expect(cached).toBeGreaterThan(0);
  expect(fuelOf(source)).toBe(cached);
});

test("strings are converted without the string library", () => {
  expect(newLua({ libs: ["base"] }).run("return '2' * '3'")).toBe(6);
});

test("an environment's generator has the rules of 5.1", () => {
  const lua = newLua({ libs: undefined });
  const source = "return { math.random(1.5), (pcall(math.random, 0)) }";
  expect(lua.run(source, { env: lua.environment() })).toEqual([1, false]);
});

test("forks and snapshots keep its functions, keys and iterators", () => {
  const lua = newLua({ libs: undefined });
  lua.run(`words = ("ab cd"):gmatch("%a*") words()
    t = { [2^53] = 1, [2^60] = 2, getn = table.getn, unpack = unpack, mod = math.mod, gfind = string.gfind }`);
  const source = `return { words(), words(), t[2^53], t[2^60], t.getn { 1 }, t.unpack { 5 },
    t.mod(-4, 2), t.gfind == string.gmatch }`;
  for (const copy of [lua.fork(), neap.Lua.restore(lua.snapshot())])
    expect(copy.run(source)).toEqual(["", "cd", 1, 2, 1, 5, -0, true]);
});
