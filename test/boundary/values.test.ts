import { describe, expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { all, open, writable } from "./support.ts";

const { Lua } = neap;

describe("a value survives the trip", () => {
  const VALUES = [
    {},
    { tags: {}, list: [] },
    [1, undefined, 3],
    [1, undefined],
    [undefined, undefined],
    new Map(),
    new Map([["a", 1]]),
    new Map([[1, "a"]]),
    { 1000: 1, a: 2 },
    Uint8ClampedArray.of(255),
    BigUint64Array.of(2n ** 64n - 1n),
  ];

  test("through a call, a fork and a snapshot", () => {
    const lua = open({ gcStress: true });
    expect(VALUES.map((each) => lua.load("return ...")(each))).toStrictEqual(VALUES);
    lua.globals.set("values", VALUES);
    for (const copy of [lua.fork(), Lua.restore(lua.snapshot())])
      expect(copy.globals.get("values")).toStrictEqual(VALUES);
  });

  test.each([
    ["t[2] = 2", [1, null, 3], [1, 2, 3]],
    ["t[4] = 4", [1, null, 3], [1, undefined, 3, 4]],
    ["t[3] = nil", [1, null, 3], [1]],
    ["t[1] = 2", [1, null], [2, undefined]],
    ["t[9] = 9", [null], new Map([[9, 9]])],
    ["t[1] = 1", {}, [1]],
    ["t.a = nil", { a: 1 }, {}],
  ])("with a script's change: %s", (change, given, expected) => {
    expect(open().run(`local t = ... ${change} return t`, { args: [given] })).toStrictEqual(
      expected,
    );
  });

  test("into JSON", () => {
    const [lua, encode] = [open(), "return require 'neap.json'.encode(...)"];
    const data = { a: null, b: [1, null, undefined], c: {}, d: [], e: Float32Array.of(1.5) };
    expect(all(lua, encode, lua.view(data))).toEqual([
      '{"a":null,"b":[1,null,null],"c":{},"d":[],"e":[1.5]}',
    ]);
    expect(all(lua, encode, [{}, [], new Map()])).toEqual(["[{},[],{}]"]);
  });

  test("or is refused, if two keys would become one", () => {
    expect(() => open().globals.set("o", { "\ud800": 1, "\ud801": 2 })).toThrow("cannot tell");
    expect(() =>
      open().globals.set(
        "m",
        new Map([
          [1, "a"],
          [1n, "b"],
        ]),
      ),
    ).toThrow("cannot tell from an earlier one");
  });
});

describe("a shared array's data", () => {
  test.each([
    ["itself", (data) => data, "...", 1e6],
    ["a part", (data) => data.subarray(10).subarray(-5), "...", 5],
    ["in a table", (data) => ({ data }), "(...).data", 1e6],
    ["in a view", (data, lua) => lua.view({ data }), "(...).data", 1e6],
  ])("crosses whole in the call that grows the memory: %s", (_, pass, array, sum) => {
    const lua = open();
    const { data } = lua.array("f64", 1e6);
    const args = ["x".repeat(30 << 20), pass(data.fill(1), lua)];
    expect(lua.run(`return (function(_, ...) return (${array}):sum() end)(...)`, { args })).toBe(
      sum,
    );
    expect(data.length).toBe(0);
  });

  test("is not taken for empty once it is gone", () => {
    const lua = open();
    const bytes = new Uint8Array(lua.array("u8", 8).data.buffer, 0, 8);
    lua.run("s = ('x'):rep(30 << 20)");
    expect(() => lua.globals.set("b", bytes)).toThrow("detached");
  });
});

describe("a write lands or is an error", () => {
  test("in a member of a userdata", () => {
    const [lua, cart] = [open(), { items: [], rules: {} }];
    lua.globals.set("cart", lua.userdata(cart, ["rules"], { writable: ["items"] }));
    lua.run("cart.items[1] = 'tea'");
    expect(() => lua.run("cart.rules.free = true")).toThrow("not writable");
    expect(cart).toEqual({ items: ["tea"], rules: {} });
  });

  test("in a typed array, which keeps the methods of an array", () => {
    const [lua, image] = [open(), { px: new Float32Array(2), n: new BigInt64Array(1) }];
    lua.globals.set("w", writable(lua, image)).set("r", lua.view(image));
    lua.run("w.px[1] = 5 w.n[1] = 1 << 62 assert(w.px:add(r.px):scale(0.5) == w.px)");
    expect([...image.px, ...image.n]).toEqual([5, 0, 2n ** 62n]);
    const reads =
      "return math.type(r.px[1]), #r.px, r.px:sum(), require 'neap.array'.new('f64', r.px):dot(...)";
    expect(all(lua, reads, Float64Array.of(2, 2))).toEqual(["float", 2, 5, 10]);
    for (const source of [
      "r.px[1] = 0",
      "r.px:fill(0)",
      "w.px[3] = 1",
      "w.px[1] = 'a'",
      "w.n[1] = 0.5",
    ])
      expect(() => lua.run(source), source).toThrow(neap.LuaError);
  });

  test("in what convert gave, or under a key that could not be found again", () => {
    const lua = open({ convert: (date) => ({ ms: date.getTime() }) });
    lua.globals.set("w", writable(lua, { at: new Date(5), map: new Map([[7n, "big"]]) }));
    lua.globals.set("rows", lua.userdata({}, [], { operators: { index: () => ({ n: 0 }) } }));
    expect(() => lua.run("rows.a.n = 1")).toThrow("not writable");
    expect(() => lua.run("w.at.ms = 6")).toThrow("not writable");
    expect(() => lua.run("w.map['\\xff'] = 1")).toThrow("the key of a view");
    expect(all(lua, "local was = w.map[7] w.map[7] = nil return was, #w.map")).toEqual(["big", 0]);
  });

  test.each([
    ["s.a = {} s.a.name = 'x' s.b = {} s.b[1] = 2 s.c = {}", { a: { name: "x" }, b: [2], c: [] }],
    ["s.a = { b = { {} } } local t = s.a.b[1] t.x = 1 t.y = 2", { a: { b: [{ x: 1, y: 2 }] } }],
    ["s.a = {} s.b = s.a s.a.x = 1 s.b.y = 2", { a: { x: 1, y: 2 }, b: { x: 1, y: 2 } }],
    ["s.a = {} s.a[1e6] = 1", { a: new Map([[1e6, 1]]) }],
    ["s.a = {} s.a[0] = 1", { a: new Map([[0, 1]]) }],
    ["s.a = { {} } table.insert(s.a, 1, 0) s.a[2].x = 1", { a: [0, { x: 1 }] }],
  ])("in an empty table that was stored: %s", (source, expected) => {
    const [lua, viewed, object] = [open(), {}, {}];
    all(lua, `local s = ... ${source}`, writable(lua, viewed));
    all(lua, `local s = ... ${source}`, lua.userdata(object, [], { writable: ["a", "b", "c"] }));
    expect([viewed, object]).toStrictEqual([expected, expected]);
  });

  test("and the table library moves a view's items as they are", () => {
    const [lua, date] = [open({ convert: Number }), new Date(5)];
    const list = [date, 2, null, undefined];
    all(lua, "table.insert(..., 1, 0) table.remove(..., 3)", writable(lua, list));
    expect(list).toStrictEqual([0, date, null, undefined]);
  });
});

describe("a method", () => {
  class Money {
    cents = 2;
    add(other) {
      return this.cents + (other?.cents ?? 0);
    }
    total(...others) {
      return this.cents * (1 + others.length);
    }
  }
  const call = (source) => {
    const lua = open();
    lua.defineClass(Money, { members: ["add", "total"] });
    return lua.run(`local a = ... local f = a.add return ${source}`, { args: [new Money()] });
  };

  test.each([
    ["a:add(a)", 4],
    ["a.add(a)", 4],
    ["a[('add'):lower()](a)", 2],
    ["(function(total) return total(a, a) end)(a.total)", 4],
    ["a.add(a, a)", 4],
    ["a:add()", 2],
    ["a.add()", 2],
    ["a:total(a)", 4],
    ["select(2, pcall(a.total, a, a))", 4],
  ])("loses no argument in %s", (source, expected) => {
    expect(call(source)).toBe(expected);
  });

  test("refuses a call that could be read in two ways", () => {
    for (const source of ["a.total(a)", "f(a)"])
      expect(() => call(source), source).toThrow("call it with ':'");
  });
});

describe("a handle", () => {
  test.each([
    ["an environment", (lua) => lua.environment(), (it) => it.get("x")],
    ["a function", (lua) => lua.load(""), (it) => it()],
    ["a coroutine", (lua) => lua.coroutine(() => {}), (it) => it.resume()],
    ["an array", (lua) => lua.array("u8", 1), (it) => it.data],
  ])("of %s is of no use once it is released", (_, make, use) => {
    const lua = open();
    const handle = make(lua);
    handle[Symbol.dispose]();
    handle.release();
    expect(() => use(handle)).toThrow("this handle has been released");
    expect(() => lua.globals.set("it", handle)).toThrow("has been released");
  });

  test("lasts until all who were given it have released it", () => {
    const lua = open();
    lua.run(
      "weak = setmetatable({}, { __mode = 'v' }) f = function() return weak and 1 end weak[1] = f",
    );
    const [first, second] = [lua.globals.get("f"), lua.globals.get("f")];
    const isAlive = () => lua.run("f = nil collectgarbage() return weak[1] ~= nil");
    first.release();
    lua.globals.release();
    expect([second(), isAlive()]).toEqual([1, true]);
    second.release();
    expect([isAlive(), lua.globals.get("f")]).toEqual([false, undefined]);
  });

  test("of an array takes its data with it, before the memory is used again", () => {
    const lua = open();
    const array = lua.array("u8", 64);
    const { data } = array;
    array.release();
    lua.run("collectgarbage()");
    expect(data.length).toBe(0);
  });
});
