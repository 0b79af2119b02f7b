import { expect, test } from "vitest";
import { Lua, LuaCoroutine, LuaReference } from "../../src/index.ts";
import { inEveryTier, sleep, thrownBy } from "./support.ts";

inEveryTier("environments", (open) => {
  test("have globals of their own, in every way of running code", async () => {
    const lua = open({ modules: () => "count = (count or 0) + 1 return { price = price }" });
    lua.globals.set("secret", 1);
    const [a, b] = [1, 2].map((price) => lua.environment({ price }));
    const source = "x = price return require('m').price + load('return x')() + count, secret";
    expect(lua.run(source, { env: a, results: "all" })).toEqual([3, undefined]);
    expect(await lua.runAsync(source, { env: b })).toBe(5);
    expect(lua.load(source, { env: a })()).toBe(3);
    expect([a.get("x"), b.get("x"), lua.globals.get("x")]).toEqual([1, 2, undefined]);
    expect(lua.run("return load('return y', 'c', 't', { y = 7 })()", { env: a })).toBe(7);
  });

  test("have the sandbox's names, whatever the VM has", () => {
    const names = `local names = {}
      for name, value in pairs(_G) do
        names[#names + 1] = name
        if type(value) == "table" and name ~= "_G" then for key in pairs(value) do names[#names + 1] = name .. "." .. key end end
      end
      table.sort(names) return names`;
    const whole = open({ libs: "all" });
    expect(whole.run(names, { env: whole.environment() })).toEqual(open().run(names));
    const few = open({ libs: ["math"] });
    expect(
      few.run("return math.floor(1.5), load, string", { env: few.environment(), results: "all" }),
    ).toEqual([1, undefined, undefined]);
  });

  test("cannot change a library, or the VM's settings", () => {
    const lua = open({ gcStress: true });
    const env = lua.environment();
    for (const source of [
      "string.x = 1",
      "math.random = nil",
      "getmetatable('').__index = {}",
      "getmetatable('').__index.upper = nil",
    ])
      expect(() => lua.run(source, { env, name: "mod" })).toThrow(
        "mod:1: an environment cannot change a library",
      );
    expect(() => lua.run("setmetatable(table, {})", { env })).toThrow("protected metatable");
    expect(() => lua.run("collectgarbage('stop')", { env })).toThrow("cannot use collectgarbage");
  });

  test("each has its own random numbers", () => {
    const lua = open();
    const draw = "return math.random(0)";
    const [a, b, c] = [lua.environment(), lua.environment(), lua.environment()];
    for (const env of [a, b, undefined]) lua.run("math.randomseed(7)", { env });
    const first = lua.run(draw, { env: a });
    expect(lua.run(draw, { env: c })).not.toBe(first);
    expect([lua.run(draw, { env: b }), lua.run(draw)]).toEqual([first, first]);
  });
});

inEveryTier("coroutines", (open) => {
  test("are stepped by the host", () => {
    const lua = open({ gcStress: true });
    const co = lua.coroutine(lua.load("local a, b = ... return coroutine.yield(a + b, 'x') * 2"));
    expect(co).toBeInstanceOf(LuaReference);
    expect([co.status, co.resume(1, 2)]).toEqual(["suspended", { done: false, values: [3, "x"] }]);
    expect(lua.run("return ...", { args: [co] })).toBe(co);
    expect([co.resume(5), co.status]).toEqual([{ done: true, values: [10] }, "dead"]);
    expect(() => co.resume()).toThrow("cannot resume dead coroutine");
  });

  test("iterate, await, and are closed when a loop is left", async () => {
    const lua = open();
    lua.globals.set("later", (value: number) => sleep(1).then(() => value));
    const make = lua.load<LuaCoroutine>(`local get = ...
      return coroutine.create(function()
        local _ <close> = setmetatable({}, { __close = function() closed = (closed or 0) + 1 end })
        for i = 1, 3 do coroutine.yield(_G[get](i)) end
        return "end"
      end)`);
    expect([...make("tonumber")]).toEqual([1, 2, 3]);
    const [first] = make("tonumber");
    const co = make("later");
    const step = co.resumeAsync();
    expect(() => co.resume()).toThrow("cannot resume non-suspended coroutine");
    expect([first, await step]).toEqual([1, { done: false, values: [1] }]);
    for await (const value of co) if (value === 2) break;
    expect([co.status, lua.globals.get("closed")]).toEqual(["dead", 3]);
  });

  test("an error or a limit ends one, and says where it was", () => {
    const lua = open({ limits: { fuel: 1000 } });
    const failing = lua.coroutine(
      lua.load("local function inner() error({ code = 1 }) end inner()"),
    );
    const error = thrownBy(() => failing.resume());
    expect(error.value).toEqual({ code: 1 });
    expect(error.traceback).toContain("inner");
    failing.close();
    const busy = lua.coroutine(lua.load("while true do for _ = 1, coroutine.yield() do end end"));
    for (let step = 0; step < 5; step++) busy.resume(500);
    expect(thrownBy(() => busy.resume(1e9))).toMatchObject({ limit: "fuel" });
    expect(busy.status).toBe("dead");
    const closing = lua.coroutine(
      lua.load(
        "local _ <close> = setmetatable({}, { __close = function() error('late') end }) coroutine.yield()",
      ),
    );
    closing.resume();
    expect(() => closing.close()).toThrow("late");
  });
});

test("the cpu limit stops a script, however it was called", async () => {
  const lua = new Lua({ limits: { cpu: 5 } });
  const endless = "while true do pcall(function() while true do end end) end";
  const stop = { name: "LuaLimitError", limit: "cpu" };
  expect(thrownBy(() => lua.run(endless))).toMatchObject(stop);
  expect(thrownBy(lua.load(endless, { limits: { cpu: Infinity } }))).toMatchObject(stop);
  await expect(lua.runAsync(endless)).rejects.toMatchObject(stop);
  lua.globals.set("nested", () => lua.run(endless, { limits: { cpu: 1e9 } }));
  expect(thrownBy(() => lua.run("pcall(nested)"))).toMatchObject(stop);
});

test("cpu and os.clock leave out waits, and cpu the turns of other runs", async () => {
  const lua = new Lua();
  lua.globals.set("sleep", sleep);
  const waiting = lua.runAsync("local t = os.clock() sleep(300) return os.clock() - t", {
    limits: { cpu: 200 },
  });
  const other = new Lua();
  const busy = other.runAsync("while true do end", { limits: { cpu: 250 } });
  await expect(busy).rejects.toMatchObject({ limit: "cpu" });
  expect(await waiting).toBeLessThan(0.2);
  expect(other.run("return os.clock()")).toBeGreaterThan(0.24);
});

test("fuel.used is what a limit would count", () => {
  const lua = new Lua();
  const loop = lua.load("for _ = 1, 5000 do end");
  const before = lua.stats().fuel.used;
  loop();
  const used = lua.stats().fuel.used - before;
  lua.call(loop, [], { limits: { fuel: used } });
  expect(thrownBy(() => lua.call(loop, [], { limits: { fuel: used - 1 } }))).toMatchObject({
    limit: "fuel",
  });
});

test("bad environments are refused", () => {
  const lua = new Lua();
  expect(() => lua.run("", { env: {} as never })).toThrow("lua.environment()");
  expect(() => lua.run("", { env: new Lua().environment() })).toThrow("another Lua VM");
  expect(() => lua.environment({ at: new Date() })).toThrow("globals.at");
  expect(() => lua.call(() => {}, [], { env: lua.globals } as never)).toThrow("has no 'env'");
});

test("os.clock counts every way of running Lua, before any script has asked for it", () => {
  const ways: ((lua: Lua) => unknown)[] = [
    (lua) => lua.run("work()"),
    (lua) => lua.call(lua.load("work()")),
    (lua) => lua.globals.callMethod("work"),
  ];
  for (const way of ways) {
    const lua = new Lua();
    lua.globals.set("work", () => {
      for (const end = performance.now() + 5; performance.now() < end;);
    });
    way(lua);
    expect(lua.run("return os.clock()")).toBeGreaterThan(0.004);
  }
});

test("a later call does not renew the fuel of a run that an earlier one started", async () => {
  const lua = new Lua({ limits: { fuel: 10_000 } });
  const spend = "for _ = 1, 6000 do end";
  let started: Promise<unknown> | undefined;
  lua.globals.set("pause", () => sleep(1));
  lua.globals.set("start", () => void (started = lua.runAsync(`pause() ${spend}`)));
  lua.run(`${spend} start()`);
  lua.run("return");
  await expect(started).rejects.toMatchObject({ limit: "fuel" });
  for (let turn = 0; turn < 3; turn++) lua.run(spend);
});
