import { expect, test } from "vitest";
import {
  type CoroutineOptions,
  Lua,
  type LuaCoroutine,
  type LuaFunction,
  type LuaOptions,
} from "../../src/index.ts";
import { HEALTH_CHECK, inEveryTier, type Open, sleep, thrownBy } from "../embed/support.ts";
import { benchOf, PRELUDE } from "./support.ts";

const PAUSED = { done: false, paused: true, values: [] };

function actorOf(
  open: Open,
  source: string,
  options: CoroutineOptions = { slice: { fuel: 1000 } },
  vmOptions?: LuaOptions,
) {
  const bench = benchOf(open, vmOptions);
  return {
    ...bench,
    actor: bench.lua.coroutine(bench.lua.load(PRELUDE + source, { name: "t" }), options),
  };
}

function finish(actor: LuaCoroutine, between = () => {}) {
  for (let pauses = 0; ; pauses++, between()) {
    const step = actor.resume();
    if (!step.paused) return { ...step, pauses };
  }
}

inEveryTier("a coroutine with slices", (open) => {
  test("pauses, and tells that from a yield", () => {
    const { actor } = actorOf(open, "for i = 1, 1500 do end return coroutine.yield(...) + 1");
    expect([actor.resume("a"), actor.status]).toEqual([PAUSED, "suspended"]);
    expect(actor.resume("ignored")).toEqual({ done: false, values: ["a"] });
    expect(actor.resume(1)).toEqual({ done: true, values: [2] });
  });

  test.each([
    ["gsub", "return #('x'):rep(50):gsub('.', function() work() return 'ab' end) * 10"],
    [
      "sort",
      "local t = {} for i = 1, 20 do t[i] = -i end table.sort(t, function(a, b) work() return a < b end) return t[1] * -50",
    ],
    [
      "require",
      "package.preload.m = function() for i = 1, 50 do work() end return 1000 end return (require 'm')",
    ],
    [
      "tostring",
      "return tonumber(tostring(setmetatable({}, { __tostring = function() for i = 1, 50 do work() end return '1000' end })))",
    ],
    [
      "a handler",
      "return select(2, xpcall(error, function() for i = 1, 50 do work() end return 1000 end))",
    ],
    [
      "a finalizer",
      "local n = 0 setmetatable({}, { __gc = function() for i = 1, 50 do work() n = n + 20 end end }) collectgarbage() return n",
    ],
    [
      "inner coroutines",
      "local n = 0 for i in coroutine.wrap(function() for i = 1, 50 do work() coroutine.yield(20) end end) do n = n + i end return n",
    ],
    [
      "tasks",
      "local function f() for i = 1, 25 do work() task.sleep(0) end return 500 end local r = task.all { f, f } return r[1] + r[2]",
    ],
  ])("pauses inside %s, while other code runs", (_, source) => {
    const { actor, lua } = actorOf(
      open,
      `local function work() for i = 1, 200 do end end ${source}`,
    );
    const { values, pauses } = finish(actor, () =>
      lua.run("('y'):rep(9):gsub('.', string.upper) collectgarbage()"),
    );
    expect(values).toEqual([1000]);
    expect(pauses).toBeGreaterThan(5);
  });

  test("has a slice of time", () => {
    const { actor, lua } = actorOf(open, "n = 0 while true do n = n + 1 end", {
      slice: { time: 0 },
    });
    for (let frame = 0; frame < 10; frame++) expect(actor.resume()).toEqual(PAUSED);
    expect(lua.globals.get("n")).toBeGreaterThan(0);
  });

  test("has its limits and its bill for each resume", () => {
    const fuels: number[] = [];
    const options = {
      slice: { fuel: 1000 },
      limits: { fuel: 1500 },
      usage: ({ fuel }) => fuels.push(fuel),
    };
    const { actor, lua } = actorOf(
      open,
      "for i = 1, 3500 do end call(function() while true do end end)",
      options,
    );
    lua.globals.set("call", (callback: LuaFunction) => callback());
    expect(() => finish(actor)).toThrow("fuel limit exceeded");
    expect([fuels, actor.status]).toEqual([[1000, 1000, 1000, 1500], "dead"]);
    expect(lua.run(HEALTH_CHECK)).toBe(5050);
  });

  test("fails with its own traceback", () => {
    const { actor } = actorOf(open, "local function f() for i = 1, 2000 do end error 'e' end f()");
    expect(thrownBy(() => finish(actor)).traceback).toContain("in local 'f'");
  });

  test("can be resumed by a host function of another run", async () => {
    const { actor, lua } = actorOf(open, "for i = 1, 5500 do end");
    lua.globals.set("step", () => actor.resume().done);
    expect(await lua.runAsync("local n = 0 while not step() do n = n + 1 end return n")).toBe(5);
  });

  test("sleeps between frames, and awaits under resumeAsync", async () => {
    const { actor } = actorOf(
      open,
      "task.sleep(0.03) coroutine.yield() for i = 1, 3000 do soon() end return 1",
      { slice: { fuel: 2000 } },
    );
    expect(actor.resume()).toEqual(PAUSED);
    await sleep(35);
    expect(actor.resume()).toEqual({ done: false, values: [] });
    expect(await actor.resumeAsync()).toEqual(PAUSED);
    const yielded = [];
    for await (const value of actor) yielded.push(value);
    expect([yielded, actor.status]).toEqual([[], "dead"]);
  });

  test("is closed or released while paused", () => {
    const source = "local g <close> = guard 'g' while true do end";
    const { actor, log, lua } = actorOf(open, source);
    actor.resume();
    expect(() => lua.fork()).toThrow("in progress");
    actor.close();
    expect([log, actor.status]).toEqual([["g: nil"], "dead"]);
    const other = lua.coroutine(lua.load(PRELUDE + source), { slice: { fuel: 1000 } });
    other.resume();
    other.release();
    expect(lua.fork().run(HEALTH_CHECK)).toBe(5050);
  });

  test("checks the option", () => {
    expect(() => actorOf(open, "", { slice: {} })).toThrow(
      "options.slice must have 'fuel' or 'time'",
    );
    expect(() => actorOf(open, "", { slice: { fuel: 0 } })).toThrow("must be at least 1");
  });
});

test("a slice of fuel ends at the same step in every tier and float mode", () => {
  const source =
    "local function f(x) return { x * 1.5 } end n = 0 while true do n = n + 1 f(n) tostring(n) end";
  const options: LuaOptions[] = [
    { tier: "interpreter" },
    { tier: "compiled" },
    { floats: "boxed" },
  ];
  const [first, ...others] = options.map((each) => {
    const { actor, lua } = actorOf(
      (more) => new Lua(more),
      source,
      { slice: { fuel: 7001 } },
      each,
    );
    return Array.from({ length: 40 }, () => (actor.resume(), lua.globals.get("n")));
  });
  expect(others).toEqual([first, first]);
});
