/** What a fork or a restored VM has to keep of its original, and what it must not share or gain. */

import { describe, expect, test } from "vitest";
import { checksum } from "../../src/embed/snapshots/format.ts";
import { neap } from "../support/built.ts";

const { Lua, LuaArray, LuaLimitError } = neap;
const ALL = { results: "all" } as const;

class Hero {
  stats = { strength: 1 };
  greet() {
    return "hello";
  }
}

describe("sandboxes that start as copies of one template", () => {
  test("refuse each other's tokens", () => {
    const [, first, second] = [new Lua(), new Lua(), new Lua()];
    expect(() => second.globals.set("x", first.view({}))).toThrow("another Lua VM");
  });

  test("are not harmed by bad options in between", () => {
    for (const lua of [new Lua(), new Lua()]) lua.close();
    for (let turn = 0; turn < 2; turn++) expect(() => new Lua({ floats: "none" })).toThrow("none");
    new Lua({ libs: "all" }).run("secret = 1");
    expect(new Lua().run("return secret, io.open", ALL)).toEqual([undefined, undefined]);
  });
});

test("a fork of forks knows what each ancestor had exposed by then, and nothing later", () => {
  const objects = [1, 2, 3].map((n) => Object.create({ n }));
  const late = Object.create({ n: 4 });
  let lua = new Lua();
  for (const object of objects) {
    lua.userdata(object, ["n"]);
    const parent = lua;
    lua = parent.fork();
    parent.userdata(late, ["n"]);
  }
  expect(objects.map((each) => lua.run("return (...).n", { args: [each] }))).toEqual([1, 2, 3]);
  expect(() => lua.globals.set("late", late)).toThrow("cannot convert");
});

test("a finalizer runs once when a VM and its forks close, under the limits of the call that set it", () => {
  const lua = new Lua();
  let turns = 0;
  lua.run("local more = ... t = setmetatable({}, {__gc = function() while more() do end end})", {
    args: [() => ++turns < 1e5],
    limits: { fuel: 1000 },
  });
  lua.fork().close();
  expect(turns).toBe(0);
  lua.close();
  expect(turns).toBeGreaterThan(0);
  expect(turns).toBeLessThan(1000);
});

test.each(["fork", "snapshot"])(
  "garbage that awaits its finalizer does not stop a %s",
  (method) => {
    const lua = new Lua({ libs: "all" });
    lua.run("setmetatable({..., io.tmpfile()}, {__gc = function() count = (count or 0) + 1 end})", {
      args: [() => {}],
    });
    const copy = method === "fork" ? lua.fork() : Lua.restore(lua.snapshot(), { libs: "all" });
    expect(copy.run("collectgarbage() return count")).toBe(1);
  },
);

describe.each(["fork", "snapshot"])("the finalizers that a %s has to run", (method) => {
  const GARBAGE =
    "local call = ... setmetatable({io.tmpfile()}, {__gc = function() while call() do end end})";

  test("are held to the limits of the call that set them", () => {
    const lua = new Lua({ libs: "all" });
    let turns = 0;
    lua.run(GARBAGE, { args: [() => ++turns < 1e5], limits: { fuel: 1000 } });
    lua[method]();
    expect(turns).toBeGreaterThan(0);
    expect(turns).toBeLessThan(1000);
  });

  test("may close the VM", () => {
    const lua = new Lua({ libs: "all" });
    lua.run(GARBAGE, { args: [() => lua.close()] });
    expect(() => lua[method]()).toThrow("closed");
  });
});

test("a getter among the host values may close the VM that is to be saved", () => {
  const lua = new Lua();
  const host = {
    get price() {
      return (lua.close(), () => 1);
    },
  };
  expect(() => lua.snapshot({ host })).toThrow("closed");
});

test("closing a failed coroutine in a fork does not lift the original's limits", async () => {
  const lua = new Lua();
  let callback;
  const fail = (given) => ((callback = given), Promise.reject(new Error("no")));
  const source = `failed = coroutine.create(...)
    coroutine.resume(failed, function() for _ = 1, 1e5 do end end)`;
  await lua.runAsync(source, { args: [fail], limits: { fuel: 1e4 } });
  expect(lua.fork().run("return (coroutine.close(failed))")).toBe(false);
  expect(callback).toThrow("fuel limit");
});

test("a path may start at the metatable of a type", () => {
  const lua = new Lua({ libs: "all" });
  lua.run("debug.setmetatable(0, {__call = ...})", { args: [() => {}] });
  expect(() => lua.snapshot()).toThrow("cannot save the number metatable.__call: it is a host");
});

describe("a restored VM", () => {
  test("refuses a token for a class that it has defined already", () => {
    const lua = new Lua();
    const type = lua.defineClass(Hero, { members: ["greet"] });
    const host = (again) => (again.defineClass(Hero, {}), { type });
    expect(() => Lua.restore(lua.snapshot({ host: { type } }), { host })).toThrow(
      "Hero is already defined in this Lua VM",
    );
  });

  test("has the very userdata that the host's tokens stand for", () => {
    const lua = new Lua();
    const cart = { x: 1, y: 2 };
    const host = { guest: lua.userdata(cart, ["x"]), owner: lua.userdata(cart, ["x", "y"]) };
    const args = [host.guest, host.owner];
    lua.run("guest, owner = ...", { args });
    const source = "local a, b = ... return a == guest, b == owner, guest.y, owner.y";
    expect(Lua.restore(lua.snapshot({ host }), { host }).run(source, { args, ...ALL })).toEqual([
      true,
      true,
      undefined,
      2,
    ]);
  });

  test.each([true, false])(
    "keeps an instance's ways, with its class named or not (%s)",
    (isNamed) => {
      const lua = new Lua();
      const type = lua.defineClass(Hero, { members: ["greet"], writable: ["stats"] });
      const host = { hero: new Hero(), ...(isNamed && { type }) };
      lua.globals.set("hero", host.hero);
      lua.run("greet = hero.greet");
      const again = Lua.restore(lua.snapshot({ host }), { host });
      const source = "hero.stats.strength = 9 return tostring(hero):match '%a+', greet()";
      expect([...again.run(source, ALL), host.hero.stats]).toEqual([
        "Hero",
        "hello",
        { strength: 9 },
      ]);
      if (isNamed) expect(again.run("return greet == hero.greet")).toBe(true);
    },
  );

  test("keeps a method of a view bound to the data that now has its name", () => {
    const counter = (n: number) => ({
      n,
      get() {
        return this.n;
      },
    });
    const lua = new Lua();
    const api = lua.view(counter(1));
    lua.run("get = (...).get", { args: [api] });
    expect(
      Lua.restore(lua.snapshot({ host: { api } }), { host: { api: counter(2) } }).run(
        "return get()",
      ),
    ).toBe(2);
  });

  test("shares the arrays that were shared, and no others", () => {
    const lua = new Lua();
    lua.run("shared, copied = ...", { args: [lua.array("i32", 1), Int32Array.of(3)] });
    const { globals } = Lua.restore(lua.snapshot());
    expect(globals.get("shared")).toBeInstanceOf(LuaArray);
    expect(globals.get("copied")).toEqual(Int32Array.of(3));
  });

  test.each(["sandbox", "all"])("goes by its own option modules, with libs %s", (libs) => {
    const modules = () => "return 'found'";
    const lua = new Lua({ libs });
    lua.globals.set("mod", lua.environment());
    const given = Lua.restore(lua.snapshot(), { libs, modules });
    const env = given.globals.get("mod", { tables: "handle" });
    expect([given.run("return require 'm'"), given.run("return require 'm'", { env })]).toEqual([
      "found",
      "found",
    ]);
    const count = "return #package.searchers";
    const twice = Lua.restore(given.snapshot(), { libs, modules });
    expect(twice.run(count)).toBe(new Lua({ libs, modules }).run(count));
    expect(() => Lua.restore(given.snapshot(), { libs }).run("require 'n'")).toThrow(
      "module 'n' not found",
    );
  });

  test.each([
    "{['k' .. i] = 1}",
    "coroutine.wrap(print)",
    "('x'):gmatch '.'",
    "load('return ' .. i)",
  ])("fits the limit that its original had filled with %s, and not half of it", (item) => {
    const memory = 1 << 20;
    const lua = new Lua({ limits: { memory } });
    lua.run(`pcall(function() for i = 1, math.huge do list = {list, ${item}} end end)`);
    const saved = lua.snapshot();
    expect(Lua.restore(saved, { limits: { memory } }).run("list = nil return 1")).toBe(1);
    expect(() => Lua.restore(saved, { limits: { memory: memory / 2 } })).toThrow(LuaLimitError);
  });

  test("says when its float mode cannot tell two keys apart", () => {
    const lua = new Lua();
    lua.run("t = {[0.1] = 1, [0.1 + 1e-12] = 2}");
    expect(() => Lua.restore(lua.snapshot(), { floats: "single" })).toThrow(
      "the float mode single has too few bits",
    );
  });
});

describe("no snapshot gains", () => {
  /** What a forger could write: the bytes of a VM that had more, for a host that gives less. */
  function savedWith(value: (lua) => unknown): Uint8Array {
    const lua = new Lua();
    const host = { x: value(lua) };
    lua.globals.set("x", host.x);
    return lua.snapshot({ host });
  }
  function price() {}

  test("a writable view of data that the host shows read-only, or only in part", () => {
    const saved = savedWith((lua) => lua.view({}, { writable: true }));
    const again = Lua.restore(saved, { host: (lua) => ({ x: lua.view({}) }) });
    expect(() => again.run("x.y = 1")).toThrow("not writable");
    expect(() => Lua.restore(saved, { host: (lua) => ({ x: lua.userdata({}, []) }) })).toThrow(
      "must be data for a view",
    );
  });

  test("a class where the host gives a function, or a userdata of a class", () => {
    const saved = savedWith((lua) => lua.defineClass(Hero, { construct: true }));
    for (const host of [{ x: price }, (lua) => ({ x: lua.userdata(Hero, []) })])
      expect(() => Lua.restore(saved, { host })).toThrow("options.host.x must be a class");
  });

  test("the members of a function", () => {
    const saved = savedWith((lua) => lua.userdata(price, ["toString", "bind"]));
    expect(() => Lua.restore(saved, { host: { x: price } })).toThrow("since it is a function");
  });

  test.each([
    "load text",
    "setmetatable",
    "sandbox.debug.getinfo",
    "loader of neap.json",
    "io.lines iterator",
  ])("'%s' without its library", (name) => {
    const saved = Buffer.from(new Lua({ libs: ["math"] }).snapshot());
    const counted = (text: string) => String.fromCharCode(text.length) + text;
    const forged = Buffer.from(
      saved.toString("latin1").replace(counted("math.floor"), counted(name)),
      "latin1",
    );
    forged.writeUInt32LE(checksum(forged, forged.length - 4), forged.length - 4);
    expect(() => Lua.restore(forged, { libs: ["math"] })).toThrow(`needs the function '${name}'`);
  });
});

test("host values come in a plain object", () => {
  const lua = new Lua();
  expect(() => lua.snapshot({ host: new Map() })).toThrow("options.host must be a plain object");
  expect(() => Lua.restore(lua.snapshot(), { host: async () => ({}) })).toThrow(
    "not an instance of Promise",
  );
});

describe.each(["", "crl"])("a count hook with the mask '%s'", (mask) => {
  // The library makes its Lua code when that is first needed, and so a restored VM makes it again.
  test.each([
    "table.unpack(setmetatable({}, {__index = rawlen}), 1, 2)",
    "table.move({1}, 1, 1, 1, setmetatable({}, {__newindex = rawset}))",
    "table.sort({2, 1}, function(a, b) return a < b end)",
  ])("fires at the same places in each run of %s", (call) => {
    const lua = new Lua({ libs: "all" });
    lua.run(
      `local mask = ...
      function events()
        local seen = {}
        debug.sethook(function(event) seen[#seen + 1] = event .. debug.getinfo(2, "l").currentline end, mask, 50)
        ${call}
        ${"mask = mask\n".repeat(100)}
        debug.sethook()
        return table.concat(seen, " ")
      end`,
      { args: [mask] },
    );
    const [first, second] = [lua.run("return events()"), lua.run("return events()")];
    const restored = Lua.restore(lua.snapshot(), { libs: "all" }).run("return events()");
    expect(second).toContain("count");
    expect([first, restored]).toEqual([second, second]);
  });
});

test("a snapshot of many objects of every size keeps each apart, and its strings interned", () => {
  const lua = new Lua();
  lua.run(`
    function nameOf(n) return n .. ("x"):rep(n % 1000 == 0 and 20 * n or n % 70) end
    function wholeOf(n) return (1 << n % 64) - n % 3 end
    list, places = {}, {}
    for n = 1, 15000 do
      list[n] = { nameOf(n), wholeOf(n), table.unpack(list, 1, n % 40) }
      places[nameOf(n)] = list[n]
    end`);
  const matches = Lua.restore(lua.snapshot()).run(`
    local count = 0
    for n, item in ipairs(list) do
      if item[1] == nameOf(n) and item[2] == wholeOf(n) and places[nameOf(n)] == item then count = count + 1 end
    end
    return count`);
  expect(matches).toBe(15000);
});

test("a coroutine that waits in compiled code goes on in each copy", () => {
  const lua = new Lua({ tier: "compiled" });
  lua.run(`
    function count()
      local total = 0.5
      while true do
        for i = 1, 10 do total = total + i end
        total = total + coroutine.yield(total)
      end
    end
    function feed(counter, turns, value)
      for _ = 2, turns do counter(value) end
      return counter(value)
    end
    waiting = coroutine.wrap(count)
    feed(waiting, 200, 1)`);
  const [cold, warm, recompiled] = [lua.fork(), lua.fork(), lua.fork()];
  warm.run("feed(coroutine.wrap(count), 200, 1)");
  recompiled.run("feed(coroutine.wrap(count), 200, 0.5)");
  for (const copy of [cold, warm, recompiled, Lua.restore(lua.snapshot()), lua])
    expect(copy.run("return feed(waiting, 100, 2)")).toBe(0.5 + 300 * 55 + 199 + 200);
});
