import { expect, test } from "vitest";
import type { Lua, LuaFunction } from "../../src/index.ts";
import { inEveryTier } from "./support.ts";

function namesIn(lua: Lua, table: string): string {
  const source = `local names = {} for name in pairs(${table}) do names[#names + 1] = name end return names`;
  return lua.run<string[]>(source).sort().join(" ");
}

class Account {
  balance = 10;
  owner = "Ada";
  password = "secret";

  deposit(amount: number): this {
    this.balance += amount;
    return this;
  }
}

inEveryTier("the sandbox", (open) => {
  test("has these names and no others", () => {
    const lua = open();
    expect(namesIn(lua, "_G")).toBe(
      "_G _VERSION assert collectgarbage coroutine debug error getmetatable io ipairs load math " +
        "next os package pairs pcall print rawequal rawget rawlen rawset require select " +
        "setmetatable string table tonumber tostring type utf8 warn xpcall",
    );
    expect(namesIn(lua, "io")).toBe("write");
    expect(namesIn(lua, "os")).toBe("clock date difftime time");
    expect(namesIn(lua, "debug")).toBe("getinfo traceback");
    expect(namesIn(lua, "package")).toBe("config loaded preload searchers");
    expect(lua.run("return require('os') == os and require('io') == io")).toBe(true);
  });

  test("loads no binary chunk, and no module from a file", () => {
    const dump = open({ libs: "all" }).run<string | Uint8Array>(
      "return string.dump(load('return 1'))",
    );
    const lua = open({ modules: (name) => (name === "dump" ? dump : undefined) });
    expect(lua.run("return select(2, load(..., 'x', 'b'))", { args: [dump] })).toMatch(
      /binary chunk/,
    );
    expect(() => lua.run(dump)).toThrow(/binary chunk/);
    expect(() => lua.run("require 'dump'")).toThrow(/binary chunk/);
    expect(() => lua.run("package.path = './?.lua' require 'examples.nbody'")).toThrow(/not found/);
    expect(open({ libs: "all" }).run(dump)).toBe(1);
  });

  test("a list of libraries reaches files only if it has io", () => {
    const lua = open({ libs: ["base", "package", "math"] });
    expect(lua.run("return string, dofile, package.path, math.pi", { results: "all" })).toEqual([
      undefined,
      undefined,
      undefined,
      Math.PI,
    ]);
    expect(open({ libs: ["base", "io"] }).run("return type(dofile) .. type(io.open)")).toBe(
      "functionfunction",
    );
    expect(open({ libs: [] }).run("return _G, 1 + 1", { results: "all" })).toEqual([undefined, 2]);
  });

  test("a userdata shows only its listed members", () => {
    const lua = open();
    const account = new Account();
    lua.globals.set(
      "account",
      lua.userdata(account, ["balance", "deposit"], { writable: ["owner"] }),
    );
    expect(lua.run("account:deposit(5).deposit(1) return account.balance")).toBe(16);
    for (const key of ["password", "constructor", "__proto__", "toString", 1, {}]) {
      expect(lua.run("return account[...]", { args: [key] })).toBeUndefined();
    }
    expect(() => lua.run("account.balance = 1e9")).toThrow("cannot assign to member 'balance'");
    expect(() => lua.run("account[1] = 1")).toThrow("cannot assign");
    lua.run("account.owner = 'Grace'");
    expect(account).toMatchObject({ owner: "Grace", balance: 16 });
    expect(lua.run("return type(account), getmetatable(account)", { results: "all" })).toEqual([
      "userdata",
      false,
    ]);
    expect(lua.run("return account")).toBe(account);
  });

  test("an exposed plain object is never copied afterwards", () => {
    const lua = open();
    const user = { name: "Ada", password: "secret" };
    lua.globals.set("user", lua.userdata(user, ["name"])).set("echo", (value: unknown) => [value]);
    expect(lua.run("return echo(user)[1] == user and echo(user)[1].password == nil")).toBe(true);
  });

  test("__proto__ is plain data, in both directions", () => {
    const lua = open();
    const copy = lua.run<object>("return { __proto__ = { admin = true }, toString = 1 }");
    expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
    expect(Object.entries(copy).sort()).toEqual([
      ["__proto__", { admin: true }],
      ["toString", 1],
    ]);
    expect(lua.run("return (...).__proto__.admin", { args: [copy] })).toBe(true);
    expect(lua.run("return (...).constructor", { args: [{}] })).toBeUndefined();
  });

  test("a table's then is never run as a promise's", async () => {
    const lua = open();
    lua.globals
      .set("echo", (value: unknown) => value)
      .set("later", async (value: unknown) => value);
    lua.run("calls = 0 t = { n = 1, ['then'] = function(x) calls = calls + 1 return x end }");
    const copy = await lua
      .runAsync<{ n: number; then: unknown }>("return later(t)")
      .then((value) => value);
    expect(copy.n).toBe(1);
    expect(lua.run("return echo(t)['then'] == t['then']")).toBe(true);
    expect(lua.globals.get("calls")).toBe(0);
    expect((copy.then as LuaFunction)(5)).toBe(5);
  });

  test("VMs share nothing, and refuse each other's handles", () => {
    const [one, other] = [open(), open()];
    one.run("x = 1 string.upper = nil getmetatable('').__index = nil");
    expect(other.run("return x or ('a'):upper()")).toBe("A");
    const foreign = [one.load(""), one.globals, one.run("return coroutine.running()")];
    for (const handle of foreign)
      expect(() => other.globals.set("x", { handle })).toThrow(/x\.handle .*another Lua VM/);
    expect(() => other.call(one.load(""))).toThrow(TypeError);
  });
});
