import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { LuaError, LuaReference, LuaTable, multi, type LuaFunction } from "../../src/index.ts";
import { inEveryTier, thrownBy } from "./support.ts";

const bytes = (...values: number[]): Uint8Array => Uint8Array.from(values);

function nested(depth: number): unknown[] {
  let value: unknown[] = [];
  for (let level = 1; level < depth; level++) value = [value];
  return value;
}

inEveryTier("values", (open) => {
  test.each<[unknown, string, unknown?]>([
    [undefined, "nil"],
    [true, "boolean"],
    [false, "boolean"],
    [0, "integer"],
    [-7, "integer"],
    [2 ** 31, "integer"],
    [2 ** 53 - 1, "integer"],
    [5n, "integer", 5],
    [2n ** 53n, "integer"],
    [2n ** 63n - 1n, "integer"],
    [-(2n ** 63n), "integer"],
    [-0, "float"],
    [0.5, "float"],
    [2 ** 53, "float"],
    [5e-324, "float"],
    [-Infinity, "float"],
    [NaN, "float"],
    ["", "string"],
    ["a\0b", "string"],
    ["\ufeffé€😀", "string"],
    ["é".repeat(5000), "string"],
    [bytes(0, 255, 128), "string"],
    [Buffer.from("text"), "string", "text"],
  ])("case %# crosses both ways", (value, type, back = value) => {
    const source = "local v = ... return v, math.type(v) or type(v)";
    expect(open().run(source, { args: [value], results: "all" })).toEqual([back, type]);
  });

  test.each(["boxed", "nan", "nun", "wide-stack", "self2+nursery"])("numbers in %s", (floats) => {
    const identity = open({ floats }).load("return ...");
    for (const value of [1e-300, 1.5, -0, NaN, 2 ** 50, 2n ** 62n])
      expect(identity(value)).toBe(value);
  });

  test("null is nil, and strings are their UTF-8 bytes", () => {
    const lua = open();
    expect(lua.run("return ... == nil", { args: [null] })).toBe(true);
    expect(lua.run("return #...", { args: ["é😀"] })).toBe(6);
    expect(lua.run("return '\\xed\\xa0\\x80'")).toEqual(bytes(0xed, 0xa0, 0x80));
  });

  test("a table's keys decide what it becomes", () => {
    const lua = open();
    expect(lua.run("return { 1, 'b', { true } }")).toEqual([1, "b", [true]]);
    expect(lua.run("return { [3] = 'c', [1] = 'a', [2] = 'b' }")).toEqual(["a", "b", "c"]);
    expect(lua.run("return {}")).toEqual([]);
    expect(lua.run("return { a = 1, ['1'] = 2 }")).toEqual({ a: 1, 1: 2 });
    expect([...lua.run<Map<unknown, unknown>>("return { 1, nil, 3 }")]).toEqual([
      [1, 1],
      [3, 3],
    ]);
    expect([...lua.run<Map<unknown, unknown>>("return { 1, n = 1 }")]).toEqual([
      [1, 1],
      ["n", 1],
    ]);
    expect([...lua.run<Map<unknown, unknown>>("return { ['\\xff'] = 1 }")]).toEqual([
      [bytes(255), 1],
    ]);
    expect(lua.run("return { [0] = 1 }")).toBeInstanceOf(Map);
  });

  test("arrays, objects and maps become tables, also from another realm", () => {
    const source = "local a, o, m = ... return #a + a[2] + o.x.y + m[1.5] + m[true]";
    const text = "[[1, 20], { x: { y: 300 } }, new Map([[1.5, 4000], [true, 50000]])]";
    expect(open().run(source, { args: eval(text) })).toBe(54322);
    expect(open().run(source, { args: runInNewContext(text) })).toBe(54322);
  });

  test("cycles and sharing are kept, also between values", () => {
    const lua = open({ gcStress: true });
    const shared = { n: 1 };
    const root: Record<string, unknown> = { a: shared, b: [shared] };
    root.self = root;
    const source =
      "local t, s = ... assert(t.self == t and t.a == t.b[1] and t.a == s) return t, s";
    const [copy, part] = lua.run<[typeof root, unknown]>(source, {
      args: [root, shared],
      results: "all",
    });
    expect(copy).toEqual(root);
    expect(copy).not.toBe(root);
    expect(copy.self).toBe(copy);
    expect(copy.a).toBe(part);
  });

  test("data that is nested too deeply gets a clear error", () => {
    const lua = open();
    expect(lua.run<unknown[]>("return ...", { args: [nested(1000)] }).flat(Infinity)).toEqual([]);
    expect(() => lua.run("", { args: [nested(1001)] })).toThrow(/nested too deeply/);
    const error = thrownBy(() => lua.run("local t for i = 1, 1e5 do t = { t } end return t"));
    expect(error).toBeInstanceOf(LuaError);
    expect(error.message).toMatch(/nested too deeply/);
  });

  test("anything else is a TypeError that names its path", () => {
    const lua = open();
    const problem = (value: unknown): string => {
      const error = thrownBy<Error>(() => lua.globals.set("config", value));
      expect(error).toBeInstanceOf(TypeError);
      return error.message;
    };
    expect(problem({ jobs: [1, { at: new Date() }] })).toMatch(/config\.jobs\[1\]\.at .*Date/);
    expect(problem({ "a b": Symbol() })).toMatch(/config\["a b"\] .*symbol/);
    expect(problem(2n ** 63n)).toMatch(/64 bits/);
    expect(problem(new Map([[NaN, 1]]))).toMatch(/config\[NaN\]/);
    expect(problem(new ArrayBuffer(1))).toMatch(/ArrayBuffer.*defineClass.*convert/);
    expect(() => lua.run("", { args: [1, new Set()] })).toThrow(/args\[1\] .*Set/);
    lua.globals.set("now", () => new Date());
    expect(thrownBy(() => lua.run("now()")).cause).toBeInstanceOf(TypeError);
  });

  test("several results, in both directions", () => {
    const lua = open();
    lua.globals.set("divmod", (a: number, b: number) => multi(Math.floor(a / b), a % b));
    lua.globals.set("none", () => multi()).set("nothing", () => {});
    expect(lua.run("return divmod(7, 2)", { results: "all" })).toEqual([3, 1]);
    expect(lua.run("return none()", { results: "all" })).toEqual([]);
    expect(lua.run("return nothing()", { results: "all" })).toEqual([undefined]);
    const many = Array.from({ length: 5000 }, (_, index) => index);
    lua.globals.set("echo", (...values: unknown[]) => multi(...values));
    expect(lua.run("return echo(...)", { args: many, results: "all" })).toEqual(many);
    expect(lua.load("return select('#', ...)")(...many)).toBe(5000);
  });

  test("functions keep their identity", () => {
    const lua = open();
    const host = (): void => {};
    expect(lua.run("return ...", { args: [host] })).toBe(host);
    expect(lua.run("local a, b = ... return a == b", { args: [host, host] })).toBe(true);
    const own = lua.run("function own() end return own");
    expect(lua.globals.get("own")).toBe(own);
    expect(lua.run("return ... == own", { args: [own] })).toBe(true);
  });

  test("a callable keeps its function alive", () => {
    const lua = open();
    const count = lua.run<LuaFunction>(
      "local t = { 0 } return function() t[1] = t[1] + 1 return t[1] end",
    );
    count();
    lua.run("collectgarbage() for i = 1, 1000 do local _ = { i } end");
    expect(count()).toBe(2);
  });

  test("a coroutine goes out as a reference, and comes back as itself", () => {
    const lua = open();
    const thread = lua.run("return coroutine.create(function() return 7 end)");
    expect(thread).toBeInstanceOf(LuaReference);
    expect(
      lua.run("collectgarbage() return select(2, coroutine.resume(...))", { args: [thread] }),
    ).toBe(7);
  });

  test("calls nest", () => {
    const lua = open({ gcStress: true });
    const down = lua.load<number>("local n = ... return n == 0 and 0 or #{ n } + up(n - 1)");
    lua.globals.set("up", (n: number) => 1 + down(n));
    expect(down(20)).toBe(40);
  });

  test("a handle is live, and keeps its identity and metatable", () => {
    const lua = open();
    const table = lua.run<LuaTable>(
      `t = setmetatable({ 10, 20, inner = {} }, {
         __index = function(_, key) return key .. "?" end,
         __newindex = function(self, key, value) rawset(self, key, value * 2) end })
       return t`,
      { tables: "handle" },
    );
    expect(table).toBeInstanceOf(LuaTable);
    expect([table.get(1), table.get("x"), table.length]).toEqual([10, "x?", 2]);
    table.set(3, 15);
    table.get<LuaTable>("inner").set("k", "v");
    expect(lua.run("return t[3] .. t.inner.k")).toBe("30v");
    expect(new Map(table).get(2)).toBe(20);
    expect(table.get("inner", { tables: "copy" })).toEqual({ k: "v" });
    expect(lua.globals.get("t", { tables: "handle" })).toBe(table);
    expect(lua.run("return ... == t", { args: [table] })).toBe(true);
    expect(lua.run("return _G", { tables: "handle" })).toBe(lua.globals);
    expect(() => table.get<LuaTable>("inner").set(undefined, 1)).toThrow("table index is nil");
  });

  test("a host function can take handles", () => {
    const lua = open();
    const append = (list: LuaTable, item: unknown): LuaTable => list.set(list.length + 1, item);
    lua.globals.set("first", append, { tables: "handle" });
    lua.globals.set("second", lua.function(append, { tables: "handle" }));
    expect(lua.run("local t = {} assert(first(t, 'a') == t) second(t, 'b') return t")).toEqual([
      "a",
      "b",
    ]);
  });
});
