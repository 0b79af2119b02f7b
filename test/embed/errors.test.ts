import { describe, expect, test } from "vitest";
import { Lua, LuaError, LuaExitError, LuaSyntaxError, type LuaFunction } from "../../src/index.ts";
import { HEALTH_CHECK, inEveryTier, runBy, thrownBy } from "./support.ts";

inEveryTier("errors", (open) => {
  test("have a message, a value and a traceback", () => {
    const source = "local function fail()\n  error('né')\nend\nfail()";
    const error = thrownBy(() => open().run(source, { name: "rules.lua" }));
    expect(error).toBeInstanceOf(LuaError);
    expect(error).toMatchObject({ message: "rules.lua:2: né", value: "rules.lua:2: né" });
    expect(error.traceback).toMatch(/rules.lua:2: in local 'fail'\n\trules.lua:4: in main chunk/);
    expect("cause" in error).toBe(false);
  });

  test("may be any value", async () => {
    const lua = open();
    const withText =
      "error(setmetatable({ code = 7 }, { __tostring = function(e) return 'E' .. e.code end }))";
    const broken = "error(setmetatable({}, { __tostring = error }))";
    for (const [source, message, value] of [
      [withText, "E7", { code: 7 }],
      [broken, "(error object is a table value)", []],
      ["error()", "(error object is a nil value)", undefined],
      ["error(1.5)", "1.5", 1.5],
    ] as const) {
      expect(thrownBy(() => lua.run(source))).toMatchObject({ message, value });
      expect(thrownBy(lua.load(source))).toMatchObject({ message, value });
      await expect(lua.runAsync(source)).rejects.toMatchObject({ message, value });
    }
  });

  test("of syntax have a line and a column", () => {
    const error = thrownBy(() => open().load("x = 1\ny = = 2", { name: "bad.lua" }));
    expect(error).toBeInstanceOf(LuaSyntaxError);
    expect(error).toMatchObject({
      message: "bad.lua:2: unexpected symbol near '='",
      line: 2,
      column: 5,
    });
  });

  test("of the host give a script their message only, and come back as the cause", () => {
    const lua = open();
    const cause = Object.assign(new Error("no such item"), { password: "secret" });
    lua.globals.set("find", () => {
      throw cause;
    });
    expect(lua.run("return pcall(find)", { results: "all" })).toEqual([false, "no such item"]);
    expect(thrownBy(() => lua.run("find()")).cause).toBe(cause);
    expect(thrownBy(() => lua.run("coroutine.wrap(find)()")).cause).toBe(cause);
    expect(thrownBy(() => lua.run("pcall(find) error('other')")).cause).toBeUndefined();
  });

  test("of the host start with the position of the call", async () => {
    const lua = open();
    const cause = new Error("no such item");
    const throwing = (error: Error) => () => {
      throw error;
    };
    lua.globals.set("find", throwing(cause));
    lua.globals.set("later", () => Promise.reject(cause));
    lua.globals.set("plain", throwing(new LuaError("plain")));
    lua.globals.set("exact", throwing(new LuaError("exact", { value: "exact" })));
    lua.globals.set("through", (callback: LuaFunction) => callback());
    for (const [source, message] of [
      ["find()", "a:2: no such item"],
      ["return find()", "a:2: no such item"],
      ["later()", "a:2: no such item"],
      ["plain()", "a:2: plain"],
      ["exact()", "exact"],
      ["through(function()\nfind() end)", "a:3: no such item"],
      ["through(function() error('bare', 0) end)", "bare"],
    ])
      await expect(lua.runAsync(`\n${source}`, { name: "a" })).rejects.toMatchObject({ message });
    await expect(lua.runAsync("later()")).rejects.toMatchObject({ cause });
  });

  test("have the frames of their Lua functions", () => {
    const lua = open();
    lua.run(
      `local function inner(how) if how then error("x") end
         while true do end end
       function outer(how) ("a"):gsub(".", function()
         inner(how) end) end`,
      { name: "règles" },
    );
    const at = (line: number, name?: string) => ({ source: "règles", line, name });
    const outer = lua.globals.get("outer") as LuaFunction;
    expect(thrownBy(() => outer(true)).frames).toEqual([at(1, "inner"), at(4), at(3, "outer")]);
    const stopped = thrownBy(() => lua.run("outer()", { name: "top", limits: { fuel: 1e4 } }));
    const main = { source: "top", line: 1, name: undefined };
    expect(stopped.frames).toEqual([at(2, "inner"), at(4), at(3, "outer"), main]);
    const failed = thrownBy(() => lua.coroutine(outer).resume(true));
    expect(failed.frames.map(({ line }) => line)).toEqual([1, 4, 3]);
    expect(
      thrownBy(() =>
        lua.run("local function f(n) return n == 0 and error() or 1 + f(n - 1) end f(300)"),
      ).frames,
    ).toHaveLength(200);
    expect(thrownBy(() => lua.run("=")).frames).toEqual([]);
  });

  test("keep their value on the way through the host", () => {
    const lua = open();
    lua.globals.set("through", (callback: LuaFunction) => callback());
    const source = "local e = {} return select(2, pcall(through, function() error(e) end)) == e";
    expect(lua.run(source)).toBe(true);
  });

  test("stop a yield from crossing the host", () => {
    const lua = open();
    lua.globals.set("through", (callback: LuaFunction) => callback());
    expect(() => lua.run("coroutine.wrap(through)(coroutine.yield)")).toThrow(
      /across a C-call boundary/,
    );
  });

  test("end a recursion through the host", () => {
    const lua = open();
    lua.globals.set("through", (callback: LuaFunction) => callback());
    expect(() => lua.run("local function f() through(f) end f()")).toThrow(/stack overflow/);
    expect(lua.run(HEALTH_CHECK)).toBe(5050);
  });

  test("leave the VM whole when the native stack runs out under a call", () => {
    const lua = open();
    const work = lua.load<number>(`
      local function depth(n) return n == 0 and #{ tostring(n) } or 1 + depth(n - 1) end
      return coroutine.wrap(function() collectgarbage() return select(2, pcall(depth, 50)) end)()`);
    work();
    let successes = 0;
    const descend = (): void => {
      try {
        descend();
      } catch (overflow) {
        if (work() === 51 && ++successes > 20) return;
        throw overflow;
      }
    };
    descend();
    expect(lua.run(HEALTH_CHECK)).toBe(5050);
  });

  test("os.exit ends the run and not the process", () => {
    const lua = open({ libs: "all" });
    lua.globals.set("swallow", (callback: LuaFunction) => void thrownBy(callback));
    for (const source of ["pcall(os.exit, 3) x = 1", "swallow(function() os.exit(3) end) x = 1"]) {
      for (const error of [thrownBy(() => lua.run(source)), thrownBy(lua.load(source))]) {
        expect(error).toBeInstanceOf(LuaExitError);
        expect(error).toMatchObject({ status: 3 });
      }
    }
    expect(lua.load("return x")()).toBeUndefined();
  });

  test.each(["run", "runAsync"] as const)("os.exit can close the VM under %s", async (method) => {
    let output = "";
    const lua = open({ libs: "all", stdout: (text) => (output += text) });
    const source = `
      kept = setmetatable({}, { __gc = function() print("finalized") end })
      local x <close> = setmetatable({}, { __close = function() print("closed") end })
      os.exit(false, true)`;
    await expect(runBy(method, lua, source)).rejects.toMatchObject({ status: 1 });
    expect(output).toBe("closed\nfinalized\n");
    expect(() => lua.run("")).toThrow("closed");
  });
});

describe("a bad option", () => {
  test.each<[unknown, ErrorConstructor, RegExp]>([
    [null, TypeError, /options must be an object/],
    [{ limit: {} }, TypeError, /no 'limit' \(known: .*limits/],
    [{ floats: "tagged" }, RangeError, /unknown float mode 'tagged'/],
    [{ tier: "jit" }, RangeError, /options.tier must be one of/],
    [{ libs: ["base", "socket"] }, RangeError, /options.libs\[1\]/],
    [{ limits: { time: "5" } }, TypeError, /options.limits.time must be a number/],
    [{ limits: { fuel: NaN } }, RangeError, /options.limits.fuel/],
    [{ limits: { memory: 64 } }, RangeError, /at least 65536/],
    [{ limits: { timeout: 5 } }, TypeError, /no 'timeout'/],
    [{ stdout: process.stdout }, TypeError, /options.stdout must be a function/],
    [{ nurserySize: 1.5 }, RangeError, /whole number/],
  ])("%# of a VM is refused", (options, type, message) => {
    const error = thrownBy<Error>(() => new Lua(options as never));
    expect(error).toBeInstanceOf(type);
    expect(error.message).toMatch(message);
  });

  test("of a call is refused, by a rejection if the call is asynchronous", async () => {
    const lua = new Lua();
    expect(() => lua.run(1 as never)).toThrow("source must be a string or a Uint8Array, not 1");
    expect(() => lua.run("", { args: 1 as never })).toThrow("options.args must be an array");
    expect(() => lua.call("f" as never)).toThrow("callee must be a function");
    expect(() => lua.userdata({}, "x" as never)).toThrow("members must be an array");
    await expect(lua.runAsync("", { signal: {} as never })).rejects.toThrow("AbortSignal");
  });
});
