/** Lua 5.1's function environments in the sandbox, and its libraries in forks, snapshots and asynchronous runs. */

import { memfs } from "memfs";
import { describe, expect, test } from "vitest";
import { Lua, type LuaOptions, type LuaTable } from "../../src/index.ts";

const open = (options: LuaOptions = {}): Lua => new Lua({ version: "5.1", ...options });
const REFUSAL = /'setfenv' cannot change environment of given object/;
const SERVICE = "function(callback, ...) local result = callback(...) return secret and result end";
const INHERITING = "return setmetatable({}, { __index = _G })";

describe.for([
  ["an environment", "sandbox", true],
  ["an environment beside all libraries", "all", true],
  ["the sandbox itself", "sandbox", false],
] as const)("%s", ([, libs, hasEnvironment]) => {
  const lua = open({ libs });
  const env = hasEnvironment ? lua.environment() : undefined;
  const run = (source: string, ...args: unknown[]) => lua.run(source, { env, args });
  const service = `secret = 'hidden' return ${SERVICE}`;
  const strangers = {
    "another environment": () => lua.run(service, { env: lua.environment() }),
    "a table for env": () => lua.run(service, { env: lua.run("return {}", { tables: "handle" }) }),
    "another environment's setfenv": () =>
      lua.run(`return setfenv(${SERVICE}, { secret = 'hidden' })`, { env: lua.environment() }),
    ...(hasEnvironment && { "the VM": () => lua.run(service) }),
  };

  test.for(Object.entries(strangers))(
    "cannot get at the globals of a function from %s",
    ([, make]) => {
      const stranger = make();
      const lookups = ["getfenv(f)", "f(getfenv, 1)", "f(function() return (getfenv(2)) end)"];
      for (const lookup of lookups)
        expect(run(`local f = ... return ${lookup} == _G`, stranger)).toBe(true);
      const changes = [
        "setfenv(f, {})",
        "f(setfenv, 1, {})",
        "f(function() setfenv(2, {}) end)",
        "f(module, 'm')",
      ];
      for (const change of changes)
        expect(() => run(`local f = ... ${change}`, stranger)).toThrow(REFUSAL);
      expect(run("return (...)(tostring, 1)", stranger)).toBe("1");
    },
  );

  test("may move its own functions, and the closures that they make, any number of times", () => {
    const source = `
      local function maker() return function() return x end end
      local first, second = { x = 1 }, { x = 2 }
      local made = setfenv(maker, first)()
      collectgarbage()
      assert(getfenv(made) == first and made() == 1)
      return setfenv(made, second)() + setfenv(maker, second)()()`;
    expect(run(source)).toBe(4);
  });

  test("gains no function by using the same table as its owner", () => {
    const shared = lua.run("return { x = 1 }", { tables: "handle" });
    const theirs = lua.run("return setfenv(function() return x end, ...)", {
      env: lua.environment(),
      args: [shared],
    });
    const source = "local shared, theirs = ... setfenv(function() end, shared) setfenv(theirs, {})";
    expect(() => run(source, shared, theirs)).toThrow(REFUSAL);
  });

  test("does not keep alive the tables that it has used", () => {
    const source = `
      local seen = setmetatable({}, { __mode = "k" })
      for _ = 1, 10 do seen[getfenv(setfenv(function() end, {}))] = true end
      collectgarbage()
      return next(seen) == nil`;
    expect(run(source)).toBe(true);
  });
});

test("level 0, loadstring and module stay within an environment", () => {
  const lua = open({ modules: () => "module(..., package.seeall) found = x" });
  const [first, second] = [lua.environment({ x: "first" }), lua.environment({ x: "second" })];
  lua.run("x = 'vm' setfenv(0, { x = 'thread of the vm' })");
  const probe = "return loadstring('return x')(), getfenv(0).x, getfenv(type).x";
  expect(
    lua.run(`require 'm' assert(m.found == x) ${probe}`, { env: first, results: "all" }),
  ).toEqual(Array(3).fill("first"));
  lua.run("setfenv(0, { x = 'moved' })", { env: first });
  expect(
    lua.run("return coroutine.wrap(function() return getfenv(0).x end)()", {
      env: first,
    }),
  ).toBe("moved");
  expect(lua.run(`assert(m == nil) ${probe}`, { env: second, results: "all" })).toEqual(
    Array(3).fill("second"),
  );
  expect(lua.run("return m or loadstring('return x')()")).toBe("thread of the vm");
  expect(() => lua.run("package.seeall(string)", { env: second })).toThrow(/protected metatable/);
  const dump = open({ libs: "all" }).run("return string.dump(function() end)", {
    strings: "bytes",
  });
  expect(lua.run("return select(2, loadstring(...))", { env: second, args: [dump] })).toMatch(
    /binary chunk/,
  );
});

test("a table for env that offers the sandbox's functions may use them on its own chunks only", () => {
  const lua = open();
  const [mine, theirs] = [1, 2].map(() => lua.run<LuaTable>(INHERITING, { tables: "handle" }));
  const stranger = lua.run(`secret = 'hidden' return ${SERVICE}`, { env: theirs });
  const source =
    "x = 1 assert(getfenv(1).x == 1 and not getfenv(...).secret) setfenv(1, { x = 2 }) return x";
  expect(lua.run(source, { env: mine, args: [stranger] })).toBe(2);
  expect(() => lua.run("setfenv(..., {})", { env: mine, args: [stranger] })).toThrow(REFUSAL);
});

test("an environment has its own proxies, and 5.1's files", () => {
  const { fs } = memfs({ "/data": "1 two\n", "/chunk.lua": "return x" });
  const lua = open({ fs: fs as never, stdout() {} });
  const [env, other] = [lua.environment({ x: "own" }), lua.environment()];
  const proxy = lua.run(
    "local p = newproxy(true) getmetatable(p).__len = function() return 3 end return p",
    { env },
  );
  expect(
    lua.run("return #..., getmetatable(...), (pcall(newproxy, ...))", {
      env: other,
      args: [proxy],
      results: "all",
    }),
  ).toEqual([3, false, false]);
  const source = `local file = io.open("/data")
    return file:read("*n"), (pcall(io.read, "l")), io.write(""), dofile("/chunk.lua"), loadfile("/chunk.lua")(), unpack { rawlen }`;
  expect(lua.run(source, { env, results: "all" })).toEqual([1, false, true, "own", "own"]);
  const bare = open({ stdout() {} });
  expect(bare.run("return io.write('')", { env: bare.environment() })).toBe(true);
});

describe.for(["sandbox", "all"] as const)("a copy of a VM with the libs %s", (libs) => {
  const SETUP = `
    package.preload.m = function(...) module(..., package.seeall) function get() return x end end
    x = "global" require "m"
    local function maker() return function() return x end end
    made = setfenv(maker, { x = "own" })()
    proxy = newproxy(true) getmetatable(proxy).__len = function() return 7 end
    step = coroutine.wrap(function(...)
      setfenv(0, { x = "thread" })
      local _, given = xpcall(setmetatable({}, { __call = function() return coroutine.yield() end }), print)
      return given, arg.n, loadstring("return x")()
    end)
    step(1, 2)`;
  const CHECK = `return m.get(), getfenv(made).x, setfenv(made, { x = "again" })(), #newproxy(proxy),
    debug.getinfo(made).nups, select(2, pcall(error, 12)), step("given")`;
  const EXPECTED = ["global", "own", "again", 7, 0, "12", "given", 2, "thread"];

  test.for(["fork", "snapshot"])("goes on from a %s", (how) => {
    const options = { libs, fs: memfs().fs as never };
    const lua = open(options);
    const env = lua.environment();
    lua.run(SETUP);
    lua.run(SETUP, { env });
    lua.globals.set("env", env);
    const copy = how === "fork" ? lua.fork() : Lua.restore(lua.snapshot(), options);
    const copied = copy.run<LuaTable>("return env", { tables: "handle" });
    expect(copy.run(CHECK, { results: "all" })).toEqual(EXPECTED);
    expect(copy.run(CHECK, { env: copied, results: "all" })).toEqual(EXPECTED);
  });
});

test("the host can await, and a coroutine yield, under pcall and metamethods", async () => {
  const lua = open();
  lua.globals.set("later", async (value: number) => value);
  const source = `
    local slow = setmetatable({}, { __index = function(_, key) return later(key) end })
    local step = coroutine.wrap(function() return pcall(function() return slow[coroutine.yield()] end) end)
    step()
    setfenv(0, { x = 1 })
    return coroutine.running(), select(2, step(41)) + later(1)`;
  expect(await lua.runAsync(source, { results: "all" })).toEqual([undefined, 42]);
  expect(lua.run("return getfenv(0).x")).toBe(1);
});

test("a function that keeps getting other globals stays compiled", () => {
  const lua = open();
  lua.run(`
    local function render() local total = 0 for _ = 1, 50 do total = total + step end return total end
    step = 1
    for _ = 1, 5000 do render() end
    for index = 1, 20000 do assert(setfenv(render, { step = index })() == 50 * index) end`);
  const { functionsCompiled, codeBytes } = lua.stats().compiler;
  expect(functionsCompiled).toBeLessThan(10);
  expect(codeBytes).toBeGreaterThan(0);
});

test("a stand-in for a C module sets the global that the module would, in its own environment", () => {
  const lua = open();
  const env = lua.environment();
  expect(lua.run("require 'bit' require 'cjson' return cjson or bit.band(6, 3)", { env })).toBe(2);
  expect(lua.run("return bit")).toBeUndefined();
});
