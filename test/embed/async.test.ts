import { getEventListeners } from "node:events";
import { expect, test } from "vitest";
import {
  LuaLimitError,
  multi,
  type Lua,
  type LuaFunction,
  type LuaOptions,
} from "../../src/index.ts";
import { HEALTH_CHECK, inEveryTier, never, sleep } from "./support.ts";

inEveryTier("an asynchronous run", (openPlain) => {
  function open(options?: LuaOptions): Lua {
    const lua = openPlain(options);
    lua.globals.set("later", async (...values: unknown[]) => (await sleep(1), multi(...values)));
    lua.globals.set("settled", async (value: unknown) => value).set("never", never);
    return lua;
  }

  test.each<[string, string, unknown]>([
    ["a call", "return select('#', later(1, nil, nil))", 3],
    ["pcall", "return select(2, pcall(later, 1))", 1],
    ["an xpcall handler", "return select(2, xpcall(error, later, 'e', 0))", "e"],
    [
      "a metamethod",
      "return setmetatable({}, { __add = function(_, n) return later(n) end }) + 2",
      2,
    ],
    [
      "an iterator",
      "local s = 0 for i in function(_, i) return later(i < 3 and i + 1 or nil) end, nil, 0 do s = s + i end return s",
      6,
    ],
    [
      "a comparator",
      "local t = { 2, 3, 1 } table.sort(t, function(a, b) return later(a < b) end) return t",
      [1, 2, 3],
    ],
    ["gsub", "return (('a b'):gsub('%a', function(c) return later(c:upper()) end))", "A B"],
    [
      "tostring",
      "return tostring(setmetatable({}, { __tostring = function() return later('t') end }))",
      "t",
    ],
    [
      "a reader",
      "local s = 'return 4' return load(function() local p = later(s) s = nil return p end)()",
      4,
    ],
    [
      "__close",
      "local r do local x <close> = setmetatable({}, { __close = function() r = later(5) end }) end return r",
      5,
    ],
    [
      "__gc",
      "local r setmetatable({}, { __gc = function() r = later(6) end }) collectgarbage() return r",
      6,
    ],
    ["require", "return require 'm'", "m"],
    [
      "a coroutine",
      "local c = coroutine.wrap(function() coroutine.yield(later(1)) return later(2) end) return { c(), (c()) }",
      [1, 2],
    ],
    ["a hot loop", "local x = 0.0 for i = 1, 300 do x = x + settled(i) * 0.5 end return x", 22575],
  ])("awaits in %s", async (_, source, expected) => {
    const lua = open({ gcStress: true, modules: async () => "return (later(...))" });
    expect(await lua.runAsync(source)).toEqual(expected);
  });

  test("awaits under a hook", async () => {
    const source = `local lines = {}
      debug.sethook(function(_, line) lines[#lines + 1] = later(line) end, "l")
      later()
      debug.sethook()
      return lines`;
    expect(await open({ libs: "all" }).runAsync(source)).toEqual([3, 4]);
  });

  test("turns a rejection into a Lua error", async () => {
    const lua = open();
    const cause = new Error("down");
    lua.globals.set("fail", () => Promise.reject(cause));
    expect(await lua.runAsync("return pcall(fail)", { results: "all" })).toEqual([false, "down"]);
    await expect(lua.runAsync("fail()", { name: "a" })).rejects.toMatchObject({
      message: "a:1: down",
      cause,
    });
  });

  test("is what a promise under run points to", async () => {
    const lua = open();
    lua.globals.set("fail", () => Promise.reject(new Error("unheard")));
    lua.globals.set("through", (callback: LuaFunction) => callback());
    expect(() => lua.run("fail()")).toThrow(/runAsync/);
    await expect(lua.runAsync("through(later)")).resolves.toBeUndefined();
    await expect(lua.runAsync("through(function() later() end)")).rejects.toThrow(/callAsync/);
  });

  test("interleaves with others, and with plain runs", async () => {
    const lua = open({ gcStress: true, nurserySize: 4 });
    const worker = lua.load(`local id = ...
      return coroutine.wrap(function()
        local own = { id * 1e-200 }
        for step = 1, 3 do local f = own[1] * step log = log .. id later() assert(f == own[1] * step) end
        return id
      end)()`);
    lua.globals.set("log", "");
    const runs = [1, 2, 3].map((id) => lua.callAsync(worker, [id]));
    expect(lua.run(HEALTH_CHECK)).toBe(5050);
    expect(await Promise.all(runs)).toEqual([1, 2, 3]);
    const log = lua.globals.get<string>("log");
    expect([...log].sort().join("")).toBe("111222333");
    expect(log).not.toMatch(/111.*222.*333/);
  });

  test("keeps a coroutine that it waits in from other runs", async () => {
    const lua = open();
    lua.run("c = coroutine.create(function() coroutine.yield(later(1)) never() end)");
    const first = lua.runAsync("return select(2, coroutine.resume(c))");
    expect(lua.run("return coroutine.status(c), coroutine.resume(c)", { results: "all" })).toEqual([
      "normal",
      false,
      "cannot resume non-suspended coroutine",
    ]);
    expect(() => lua.run("coroutine.close(c)")).toThrow("cannot close a normal coroutine");
    expect(await first).toBe(1);
    await expect(lua.runAsync("coroutine.resume(c)", { limits: { time: 20 } })).rejects.toThrow(
      LuaLimitError,
    );
    expect(lua.run("return coroutine.status(c)")).toBe("dead");
  });

  test("does not hold up the collector while it waits in a finalizer", async () => {
    const lua = open();
    const waiting = lua.runAsync(
      "setmetatable({}, { __gc = function() later() end }) collectgarbage()",
    );
    expect(
      lua.run(
        "local r setmetatable({}, { __gc = function() r = 1 end }) collectgarbage() return r",
      ),
    ).toBe(1);
    await waiting;
  });

  test.each([
    "while true do end",
    "while true do settled() end",
    "while true do pcall(error) end",
    "error(setmetatable({}, { __tostring = function() while true do end end }))",
    "local function f() start(f) end f()",
    "string.find(('a'):rep(60), ('a?'):rep(60) .. ('a'):rep(60) .. 'b')",
    "string.gsub(('('):rep(1e6), '%b()', '')",
    "never()",
    "coroutine.wrap(function() pcall(never) end)()",
  ])("gives the event loop turns, and can be stopped in: %s", async (source) => {
    const lua = open();
    lua.globals.set("start", async (f: LuaFunction) => (await 0, lua.callAsync(f)));
    const controller = new AbortController();
    const run = lua.runAsync(source, { signal: controller.signal });
    for (let turn = 0; turn < 2; turn++) await sleep(1);
    controller.abort("enough");
    await expect(run).rejects.toBe("enough");
    await expect(lua.runAsync(source, { limits: { time: 20 } })).rejects.toMatchObject({
      limit: "time",
    });
    expect(await lua.runAsync(HEALTH_CHECK)).toBe(5050);
  });

  test("gives way inside a slow pattern, with the same results and the same fuel", async () => {
    const lua = open();
    const search = lua.load(`
      local text, slow = "ab " .. ("a"):rep(${process.env.NEAP_TEST_ALL ? 110 : 80}) .. "c aab", "(a-)a-a-a-()b"
      local results = { text:match(slow, 3) }
      for _, place in text:gmatch(slow) do results[#results + 1] = place end
      for _, by in ipairs({ "<%2>", setmetatable({}, { __index = function() return 'i' end }), string.len }) do
        results[#results + 1] = text:gsub(slow, by):sub(-9)
      end
      if ... then for i = 1, 1e9 do progress = i end end
      return results`);
    const expected = search();
    expect(await Promise.all([lua.callAsync(search), lua.callAsync(search)])).toEqual([
      expected,
      expected,
    ]);

    const limits = { fuel: 2e7 };
    expect(() => lua.call(search, [true], { limits })).toThrow("fuel");
    const progress = lua.globals.get<number>("progress");
    await expect(lua.callAsync(search, [true], { limits })).rejects.toThrow("fuel");
    expect(lua.globals.get("progress")).toBe(progress);
    expect(progress).toBeGreaterThan(0);
  });

  test("may share its signal with many others", async () => {
    const lua = open();
    const controller = new AbortController();
    const { signal } = controller;
    const runs = Array.from({ length: 20 }, () => lua.runAsync("never()", { signal }));
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
    controller.abort("now");
    expect(await Promise.all(runs.map((run) => run.catch(String)))).toEqual(Array(20).fill("now"));
    expect(getEventListeners(signal, "abort")).toHaveLength(0);
  });

  test("runs nothing once it is aborted", async () => {
    const lua = open();
    const controller = new AbortController();
    const { signal } = controller;
    lua.globals.set("abort", () => controller.abort("now"));
    await expect(lua.runAsync("pcall(abort) ran = true", { signal })).rejects.toBe("now");
    await expect(lua.runAsync("ran = true", { signal })).rejects.toBe("now");
    expect(() => lua.run("ran = true", { signal })).toThrow("now");
    const waiting = new AbortController();
    const run = lua.runAsync("later() ran = true", { signal: waiting.signal });
    waiting.abort("now");
    await expect(run).rejects.toBe("now");
    await sleep(10);
    expect(lua.globals.get("ran")).toBeUndefined();
  });

  test("keeps one budget across awaits, and across callbacks after them", async () => {
    const lua = open({ limits: { fuel: 5000 } });
    lua.globals.set("soon", async (callback: LuaFunction) => (await 0, callback()));
    lua.globals.set("nested", (callback: LuaFunction) => lua.callAsync(callback));
    for (const host of ["settled() work", "soon(work) type", "nested(work) type"]) {
      const source = `local function work() for i = 1, 900 do end end for i = 1, 10 do ${host}(0) end`;
      await expect(lua.runAsync(source), host).rejects.toMatchObject({ limit: "fuel" });
    }
    expect(await lua.runAsync("return nested(function() return later(1) end)")).toBe(1);
  });
});
