import { expect, test } from "vitest";
import { Lua, type LuaOptions, multi } from "../../src/index.ts";
import { inEveryTier, sleep, thrownBy } from "./support.ts";

class Vec {
  secret = "hidden";
  tags = ["a"];
  stats = { str: 1 };

  constructor(
    public x: number,
    public y: number,
  ) {}

  static zero(): Vec {
    return new Vec(0, 0);
  }

  get length(): number {
    return Math.hypot(this.x, this.y);
  }

  plus(other: Vec): Vec {
    return new Vec(this.x + other.x, this.y + other.y);
  }
}

class Arrow extends Vec {
  head = "sharp";
}

function withVec(lua: Lua): Lua {
  const type = lua.defineClass(Vec, {
    members: ["y", "length", "plus", "tags"],
    writable: ["x", "stats"],
    statics: ["zero"],
    construct: true,
    operators: {
      add: (a, b) => a.plus(b),
      mul: (a: Vec | number, b: Vec | number) =>
        typeof a === "number" ? a * (b as Vec).x : "right",
      eq: (a, b) => a.x === b.x,
      tostring: (v) => `(${v.x}, ${v.y})`,
    },
  });
  lua.globals.set("Vec", type);
  return lua;
}

const all = (lua: Lua, source: string, ...args: unknown[]): unknown[] =>
  lua.run(source, { args, results: "all" });

inEveryTier("classes", (open) => {
  test("are constructed, read, written and used with operators", () => {
    const lua = withVec(open());
    const source = `local v = Vec(1, 2) + Vec.new(1, 1):plus(Vec.zero()) v.x = 4
      return tostring(v), v.length, v.plus(v, v).x, 2 * v, v * 2, v == Vec(4, 0), v == Vec, v.secret`;
    expect(all(lua, source)).toEqual(["(4, 3)", 5, 8, 8, "right", true, false, undefined]);
    expect(() => lua.run("Vec(1, 2).y = 0")).toThrow("cannot assign to member 'y' of a Vec");
    expect(() => lua.run("return -Vec(1, 2)")).toThrow("arithmetic on a Vec value");
  });

  test("instances cross by themselves, and keep their identity", () => {
    const lua = withVec(open({ gcStress: true }));
    const arrow = new Arrow(1, 2);
    const source = "local a, t = ... return a, rawequal(a, t.list[1]), a.x, a.head";
    const [back, ...rest] = all(lua, source, arrow, { list: [arrow] });
    expect(back).toBe(arrow);
    expect(rest).toEqual([true, 1, undefined]);
  });

  test("a subclass adds to what its base shows", () => {
    const lua = open();
    lua.globals.set("Arrow", lua.defineClass(Arrow, { members: ["head"] }));
    const source = "local a, v = ... return a.head, tostring(a), a == v, v.head";
    expect(all(withVec(lua), source, new Arrow(1, 2), new Vec(1, 0))).toEqual([
      "sharp",
      "(1, 2)",
      true,
      undefined,
    ]);
    expect(() => lua.run("Arrow(1, 2)")).toThrow("attempt to call a class Arrow value");
  });

  test("data in a member is a view, writable if the member is", () => {
    const lua = withVec(open());
    const v = new Vec(1, 2);
    all(lua, "(...).stats.str = 99", v);
    expect(v.stats.str).toBe(99);
    expect(() => all(lua, "(...).tags[1] = 'b'", v)).toThrow("not writable");
    expect(() => all(lua, "local v = ... v.stats = v.tags", v)).toThrow("cannot store a view");
  });

  test("an instance that was given with fewer members does not come back with more", () => {
    const lua = withVec(open());
    const v = new Vec(1, 2);
    lua.globals.set("narrow", lua.userdata(v, ["y", "secret"])).set("find", () => v);
    expect(all(lua, "return find().y, find().x, find().secret")).toEqual([2, undefined, undefined]);
  });

  test("userdata takes operators", async () => {
    const lua = open();
    const store = new Map<unknown, unknown>([["a", 1]]);
    const closed: unknown[] = [];
    const operators = {
      index: (map: typeof store, key: unknown) => map.get(key),
      newindex: (map: typeof store, key: unknown, value: unknown) => map.set(key, value),
      len: (map: typeof store) => map.size,
      pairs: (map: typeof store) => map,
      call: (_: unknown, ...args: unknown[]) => multi(...args.reverse()),
      concat: (left: unknown) => typeof left,
      close: async (_: unknown, error: unknown) => closed.push(await Promise.resolve(error)),
    };
    lua.globals.set("s", lua.userdata(store, ["size"], { operators }));
    const source = `s[2] = "b" local seen = {} for k, v in pairs(s) do seen[#seen + 1] = k .. v end
      return s.a, #s, s.size, seen, "x" .. s, s(1, 2)`;
    expect(all(lua, source)).toEqual([1, 2, 2, ["a1", "2b"], "string", 2, 1]);
    expect(() => lua.run("s.size = 0")).toThrow("cannot assign to member 'size'");
    await lua.runAsync("pcall(function() local c <close> = s error('why', 0) end)");
    expect(closed).toEqual(["why"]);
  });
});

inEveryTier("views", (open) => {
  test("are live, and work with the table library", () => {
    const lua = open({ gcStress: true });
    const data = { list: [3, 1, 2], name: "n", deep: { rows: [{ id: 7 }] } };
    lua.globals.set("d", lua.view(data, { writable: true }));
    data.name = "m";
    lua.run(`table.sort(d.list) table.insert(d.list, 1, 0) assert(table.remove(d.list) == 3)
      d.deep.rows[1].id = d.name d.name = nil d.added = { 1 } assert(d.deep == d.deep)`);
    expect(data).toEqual({ list: [0, 1, 2], deep: { rows: [{ id: "m" }] }, added: [1] });
    const source = `local sum, keys = 0, {} for i, v in ipairs(d.list) do sum = sum + i * v end
      for k in pairs(d) do keys[#keys + 1] = k end return sum, keys, #d.list, table.concat(d.list), d.list[0]`;
    expect(all(lua, source)).toEqual([8, ["list", "deep", "added"], 3, "012", undefined]);
    expect(lua.run("return d.list")).toBe(data.list);
  });

  test("show maps and sets, and call methods with their object", () => {
    const lua = open();
    const data = {
      map: new Map<unknown, unknown>([[1, "a"]]),
      set: new Set(["x"]),
      size() {
        return this.set.size;
      },
    };
    const source = `local d = ... d.map.k = 2 d.map[1] = nil d.set.y = true
      local seen = {} for k, v in pairs(d.set) do seen[k] = v end return #d.map, d.map.size, seen, d:size()`;
    expect(all(lua, source, lua.view(data, { writable: true }))).toEqual([
      1,
      undefined,
      { x: true, y: true },
      2,
    ]);
    expect([...data.map]).toEqual([["k", 2]]);
  });

  test("a read-only one cannot be made writable", () => {
    const lua = open();
    const fixed = { inner: { n: 1 } };
    lua.globals
      .set("r", lua.view(fixed))
      .set("w", lua.view({ set: new Set() }, { writable: true }));
    lua.globals.set("echo", (value: unknown) => value);
    for (const source of [
      "r.n = 2",
      "r.inner.n = 2",
      "echo(r).n = 2",
      "w.set[r] = true for k in pairs(w.set) do k.n = 2 end",
    ])
      expect(() => lua.run(source)).toThrow("cannot change a view that is not writable");
    for (const source of ["w.a = r", "w.a = { { r.inner } }"])
      expect(() => lua.run(source)).toThrow("cannot store a view");
    expect(fixed).toEqual({ inner: { n: 1 } });
  });

  test("never show or change a prototype", () => {
    const lua = open();
    const data = { list: [] };
    lua.globals.set("d", lua.view(data, { writable: true }));
    expect(
      lua.run("return d.__proto__ or d.constructor or d.list.length or d.list.push"),
    ).toBeUndefined();
    lua.run("d.__proto__ = { polluted = true }");
    expect(Object.getPrototypeOf(data)).toBe(Object.prototype);
    expect(Object.keys(data)).toEqual(["list", "__proto__"]);
    expect(() => lua.run("d.list.length = 0")).toThrow("integers from 1");
  });

  test("what a run adds is held to the memory limit, and what it replaces is not", () => {
    const lua = open({ limits: { memory: 1 << 20 } });
    lua.globals.set("w", lua.view([], { writable: true })).set("text", "x".repeat(50_000));
    lua.run("for i = 1, 100 do w[1] = text w[2] = { text } end");
    for (const source of [
      "for i = 1, 100 do w[i] = text end",
      "w[1 << 31] = 1",
      "local kept = {} for i = 1, 100 do w[1] = { text } kept[i] = w[1] end",
    ])
      expect(thrownBy(() => lua.run(source))).toMatchObject({ limit: "memory" });
  });

  test.each([{}, { fuel: 1e9 }])("what earlier calls added does not count, with %o", (limits) => {
    const lua = open({ limits: { memory: 1 << 20, ...limits } });
    const list: string[] = [];
    lua.globals.set("w", lua.view(list, { writable: true })).set("text", "x".repeat(100_000));
    const append = lua.load("w[#w + 1] = text");
    for (let turn = 0; turn < 15; turn++) append();
    for (let turn = 0; turn < 15; turn++) lua.call(append);
    expect(list).toHaveLength(30);
  });
});

inEveryTier("iterators", (open) => {
  test("run a for loop, and end when it is left", async () => {
    const lua = open();
    const log: string[] = [];
    lua.globals.set("letters", () => new Set(["a", "b"]).values());
    lua.globals.set("rows", function* () {
      try {
        for (let row = 1; ; row++) yield multi(row, row * 10);
      } finally {
        log.push("rows");
      }
    });
    lua.globals.set("pages", async function* () {
      try {
        for (let page = 1; ; page++) yield await sleep(0).then(() => page);
      } finally {
        log.push("pages");
      }
    });
    const source = `local text = ""
      for letter in letters() do text = text .. letter end
      for a, b in rows() do text = text .. b if a == 2 then break end end
      for page in pages() do text = text .. page if page == 2 then break end end
      return text`;
    expect(await lua.runAsync(source)).toBe("ab102012");
    expect(log).toEqual(["rows", "pages"]);
    expect(() => lua.run("for _ in pages() do end")).toThrow("use runAsync");
  });
});

test("bad definitions are refused", () => {
  const lua = withVec(new Lua());
  const define = (type: unknown, options: unknown) => () =>
    lua.defineClass(type as typeof Vec, options as never);
  expect(define(Vec, {})).toThrow("already defined");
  expect(define(() => {}, {})).toThrow("type must be a class");
  expect(define(Object, {})).toThrow("cannot be Object");
  expect(define(Arrow, { members: ["constructor"] })).toThrow("options.members[0]");
  expect(define(Arrow, { operators: { __add() {} } })).toThrow("has no '__add'");
  expect(() => lua.view(new Date())).toThrow("data must be an array");
  expect(() => new Lua().globals.set("v", lua.view([]))).toThrow("another Lua VM");
  expect(() => new Lua({ strings: "raw" } as unknown as LuaOptions)).toThrow(RangeError);
});
