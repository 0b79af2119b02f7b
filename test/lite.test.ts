/** `neap/lite`, as a page gets it. Its names are shortened, so this tries as much of it as it can. */

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import type * as Library from "../src/index.ts";
import { neap as whole } from "./support/built.ts";
import { ROOT } from "./support/cli.ts";
import { SCRIPTS } from "./support/scripts.ts";

const PATH = join(ROOT, "dist/lite.js");
const lite = (await import(pathToFileURL(PATH).href)) as typeof Library;
const { Lua, LuaSyntaxError, multi } = lite;
const LACKING = /is not in neap\/lite: import "neap" instead/;

test("is at most 170 kB, minified and gzipped", () => {
  const options = { bundle: true, minify: true, write: false, format: "esm" } as const;
  const [{ contents }] = buildSync({ ...options, entryPoints: [PATH] }).outputFiles!;
  expect(gzipSync(contents, { level: 9 }).length).toBeLessThanOrEqual(170_000);
});

test("runs the scripts that need no more than it has", () => {
  const usesMore = /neap\.|\brequire\b|sethook|dump|\bio\.(?!write)|\bos\.|(do|load)file|package\./;
  const suitable = SCRIPTS.filter(
    ({ source, isHeavy, isHot }) => !isHeavy && !isHot && !usesMore.test(source.toString()),
  );
  expect(suitable.length).toBeGreaterThan(30);
  for (const { name, source } of suitable) {
    const [expected, actual] = [whole.Lua, Lua].map((Class) => {
      let output = "";
      const lua = new Class({
        libs: "all",
        tier: "interpreter",
        stdout: (text) => (output += text),
        stderr() {},
      });
      lua.run(source, { name });
      lua.close();
      return output;
    });
    expect(actual, name).toBe(expected);
  }
});

test("has the embedding API", async () => {
  const lua = new Lua({ limits: { memory: 8 << 20 }, modules: async () => "return 'modulé'" });
  lua.globals.set("divide", (a, b) => multi(Math.floor(a / b), a % b));
  lua.globals.set("later", (value) => new Promise((resolve) => setTimeout(resolve, 1, value)));
  lua.globals.set("keep", (text) => () => text.length);
  const data = { list: [1, 2.5, "é"], map: new Map([[true, 1n << 60n]]) };
  expect(lua.run("return ...", { args: [data] })).toEqual(data);
  expect(lua.run("return divide(7, 2)", { results: "all" })).toEqual([3, 1]);
  expect(lua.run("return keep(('x'):rep(1e4))()")).toBe(1e4);
  expect(await lua.runAsync("return later(require 'm')")).toBe("modulé");
  expect(lua.run("return os.date('!%Y', 0)")).toBe("1970");

  const table = lua.run<Library.LuaTable>("t = { x = 1 } return t", { tables: "handle" });
  table.set("x", 2);
  expect(lua.fork().run("return t.x")).toBe(2);
  const coroutine = lua.coroutine(lua.load("return coroutine.yield(1) + 1"));
  expect([coroutine.resume(), coroutine.resume(2)]).toEqual([
    { done: false, values: [1] },
    { done: true, values: [3] },
  ]);
  expect(Object.keys(lua.stats())).toEqual(Object.keys(new whole.Lua().stats()));

  expect(() => lua.run("x = = 1")).toThrow(LuaSyntaxError);
  expect(() => lua.run("for i in", { name: "=s" })).toThrow("s:1: unexpected symbol near <eof>");
  expect(() => lua.run("local t = {} while true do t[#t + 1] = {} end")).toThrow(/memory/);
  for (const limits of [{ fuel: 1e5 }, { time: 10 }])
    expect(() => lua.run("while true do end", { limits })).toThrow(Object.keys(limits)[0]);
  const signal = AbortSignal.timeout(10);
  await expect(lua.runAsync("while true do end", { signal })).rejects.toThrow(/timeout/);
});

test.each<[string, (lua: Library.Lua) => unknown]>([
  ["the compiled tier", () => new Lua({ tier: "compiled" })],
  ["a float mode", () => new Lua({ floats: "boxed" })],
  ["an encoding", () => new Lua({ floats: "nan" })],
  ["files", () => new Lua({ stdin: () => "" })],
  ["gcStress", () => new Lua({ gcStress: true })],
  ["a snapshot", (lua) => lua.snapshot()],
  ["a restore", () => Lua.restore(new whole.Lua().snapshot())],
  ["a userdata", (lua) => lua.userdata({ x: 1 }, ["x"])],
  ["a class", (lua) => lua.defineClass(class Point {}, { members: [] })],
  ["a view", (lua) => lua.view([])],
  ["an iterator", (lua) => lua.run("for _ in (...)() do end", { args: [() => [1].values()] })],
  ["an iterator as a value", (lua) => lua.run("(...)()", { args: [[1].values()] })],
  ["another version", () => new Lua({ version: "5.1" })],
  ["a job", (lua) => lua.start("")],
  ["a slice", (lua) => lua.coroutine(lua.load(""), { slice: { fuel: 10 } })],
  ["an environment", (lua) => lua.environment()],
  ["an array", (lua) => lua.array("f64", 1)],
  ["a typed array", (lua) => lua.globals.set("x", new Float64Array(1))],
])("says where to get %s, and goes on working", (_, use) => {
  const lua = new Lua();
  expect(() => use(lua)).toThrow(LACKING);
  expect(lua.run("return 1 + 1")).toBe(2);
});

test.each([
  "io.read",
  "io.stdin.lines, io.stdin",
  "dofile, 'a.lua'",
  "debug.debug",
  "require, 'neap.json'",
  "debug.sethook, print, 'l'",
  "string.dump, load ''",
])("lets a script catch %s", (call) => {
  expect(new Lua({ libs: "all" }).run(`return select(2, pcall(${call}))`)).toMatch(LACKING);
});
