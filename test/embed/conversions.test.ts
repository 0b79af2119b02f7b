import { expect, test } from "vitest";
import { float, Lua, LuaArray, LuaError, type LuaTable } from "../../src/index.ts";
import { thrownBy } from "./support.ts";

const bytes = (text: string): Uint8Array => new TextEncoder().encode(text);

test("with json, null and empty containers survive in any position", () => {
  const lua = new Lua({ json: true });
  for (const text of [
    '{"a":null,"xs":[1,null,3],"o":{},"e":[]}',
    "null",
    "{}",
    "[null]",
    "[{},[]]",
  ]) {
    expect(JSON.stringify(lua.load("return ...")(JSON.parse(text)))).toBe(text);
    expect(lua.run("return require('neap.json').encode(...)", { args: [JSON.parse(text)] })).toBe(
      text,
    );
    expect(
      JSON.stringify(lua.run("return require('neap.json').decode(...)", { args: [text] })),
    ).toBe(text);
  }
  expect(
    lua.run("return (...)[1] == require('neap.json').null", { args: [lua.view([null])] }),
  ).toBe(true);
  expect(new Lua().run("return ...", { args: [{ a: null, o: {} }] })).toEqual({ o: {} });
});

test("strings come out as bytes for a VM, a call or a function", () => {
  const lua = new Lua({ strings: "bytes" });
  expect(lua.run("return { name = 'é' }")).toEqual({ name: bytes("é") });
  expect(lua.run("return 'a'", { strings: "text" })).toBe("a");
  expect(thrownBy(() => lua.run("error('why', 0)")).message).toBe("why");
  const plain = new Lua();
  expect(plain.run("return 'a'", { strings: "bytes" })).toEqual(bytes("a"));
  plain.globals.set("isBytes", (value: unknown) => value instanceof Uint8Array, {
    strings: "bytes",
  });
  expect(plain.run("return isBytes('a')")).toBe(true);
  expect(plain.globals.get("_VERSION", { strings: "bytes" })).toEqual(bytes("Lua 5.4"));
});

test("convert is asked only about what cannot cross", () => {
  const asked: unknown[] = [];
  const lua = new Lua({
    convert(value) {
      asked.push(value);
      if (value instanceof Set) return [...value];
      return value instanceof Date ? value.getTime() : value;
    },
  });
  expect(lua.run("return ...", { args: [{ at: new Set([new Date(5), "x"]) }] })).toEqual({
    at: [5, "x"],
  });
  expect(asked).toHaveLength(2);
  expect(() => lua.run("", { args: [{ r: /x/ }] })).toThrow(/args\[0\]\.r .*RegExp/);
});

test("float makes a float of a whole number", () => {
  const source = "local n, t = ... return math.type(n), t[1] * t[1]";
  expect(new Lua().run(source, { args: [float(2), [float(4e9)]], results: "all" })).toEqual([
    "float",
    1.6e19,
  ]);
  expect(() => float("2" as never)).toThrow(TypeError);
});

test("a host raises a table only on purpose", async () => {
  const lua = new Lua();
  const missing = new LuaError("not found", { value: { code: 404 } });
  lua.globals.set("now", () => {
    throw missing;
  });
  lua.globals.set("later", () => Promise.reject(missing));
  lua.globals.set("other", () => new Lua().run("error({ secret = 1 })"));
  expect(lua.run("return select(2, pcall(now)).code")).toBe(404);
  expect(await lua.runAsync("return select(2, pcall(later)).code")).toBe(404);
  expect(thrownBy(() => lua.run("now()"))).toMatchObject({
    message: "not found",
    value: { code: 404 },
    cause: missing,
  });
  expect(lua.run("return type(select(2, pcall(other)))")).toBe("string");
});

test("callMethod passes the table as self", () => {
  const source = `local Counter = {} Counter.__index = Counter
    function Counter:add(n) self.total = self.total + n return self.total end
    return setmetatable({ total = 1 }, Counter)`;
  const counter = new Lua().run<LuaTable>(source, { tables: "handle" });
  expect([counter.callMethod("add", 2), counter.callMethod("add", 3)]).toEqual([3, 6]);
  expect(() => counter.callMethod("sub")).toThrow('no method "sub"');
});

test("typed arrays cross by copy", () => {
  const lua = new Lua();
  const change = lua.load("local a = ... a[1] = a[2] + #a return a");
  for (const Type of [
    Float64Array,
    Float32Array,
    Int32Array,
    Uint32Array,
    Int16Array,
    Uint16Array,
    Int8Array,
  ]) {
    const given = Type.of(9, 1, 2).subarray(1);
    expect(change(given)).toEqual(Type.of(4, 2));
    expect(given[0]).toBe(1);
  }
  expect(change(BigInt64Array.of(0n, 2n ** 60n))).toEqual(
    BigInt64Array.of(2n ** 60n + 2n, 2n ** 60n),
  );
  expect(lua.run("return type(...)", { args: [bytes("a")] })).toBe("string");
  expect(() => lua.run("", { args: [new DataView(new ArrayBuffer(1))] })).toThrow(/DataView/);
});

test("a shared array stays shared as the memory grows", () => {
  const lua = new Lua();
  const array = lua.array("f64", 1 << 20);
  array.data[0] = 1.5;
  lua.globals.set("a", array);
  lua.run("a[2] = a[1] * 2 big = ('x'):rep(1 << 24) collectgarbage()");
  expect(array.data.subarray(0, 3)).toEqual(Float64Array.of(1.5, 3, 0));
  expect(lua.run("return a")).toBe(array);
  expect(lua.run("return (...)[2]", { args: [array.data] })).toBe(3);
  expect(array).toBeInstanceOf(LuaArray);
  expect(() => lua.array("f16" as never, 1)).toThrow(RangeError);
  expect(() => lua.array("u8", 1.5)).toThrow("whole number");
  for (const length of [2 ** 28, 2 ** 40])
    expect(thrownBy(() => lua.array("f64", length))).toMatchObject({ limit: "memory" });
  lua.close();
  expect(() => array.data).toThrow("closed");
});

test("a record keeps all its names, however many and of whatever kind", () => {
  const lua = new Lua();
  // The first two have the same place among the recent names.
  const odd = ["Aa", "BB", "", "é", "long".repeat(20)];
  const many = Array.from({ length: 40 }, (_, index) => `key${index}`);
  for (const names of [odd, [...odd, ...many], [...many, ...odd]]) {
    const record = Object.fromEntries(names.map((name) => [name, { [name]: name }]));
    expect(lua.run("return ...", { args: [record] })).toEqual(record);
  }
});

test("short text crosses whole, at every length and with any character last", () => {
  const echo = new Lua().load("local text = ... return #text .. text");
  for (let length = 0; length <= 42; length++) {
    for (const last of ["", "\0", "\x7f", "\x80", "€"]) {
      const text = "abcdefg".repeat(6).slice(0, length) + last;
      expect(echo(text)).toBe(bytes(text).length + text);
    }
  }
});

test("a host function gets just the arguments that it was given", () => {
  const lua = new Lua();
  const seen: unknown[][] = [];
  lua.globals.set("f", (...args: unknown[]) => seen.push(args));
  const counts = lua.run(
    "return f(), f(nil), f(0.5, nil), f(true, 1 << 60), f(1, 'a'), f(1, 2, 3)",
    { results: "all" },
  );
  expect(seen).toEqual([[], [undefined], [0.5, undefined], [true, 1n << 60n], [1, "a"], [1, 2, 3]]);
  expect(counts).toEqual([1, 2, 3, 4, 5, 6]);
});
