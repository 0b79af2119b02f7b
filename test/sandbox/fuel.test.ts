import { expect, test } from "vitest";
import { neap, type Options } from "../support/built.ts";

const SETUPS: Options[] = [
  { tier: "interpreter" },
  { tier: "compiled" },
  { tier: "compiled", floats: "boxed" },
  { tier: "auto", floats: "nan" },
];

/** How often the statement runs before the fuel is spent. */
function turnsOf(setup: string, statement: string, options: Options = {}): number {
  const lua = new neap.Lua(options);
  lua.globals.set("host", () => {});
  lua.run(`turns = 0 ${setup}`);
  const run = () =>
    lua.run(`while true do ${statement} turns = turns + 1 end`, { limits: { fuel: 1e5 } });
  expect(run).toThrow("fuel limit exceeded");
  return lua.globals.get<number>("turns");
}

const TWINS = `a, b = ("x"):rep(1 << 20), ("x"):rep(1 << 20)`;
const EMPTIED = "t = {} for i = 1, 1e5 do t[-i] = i end for i = 2, 1e5 - 1 do t[-i] = nil end";

test.for([
  [TWINS, "local _ = a == b"],
  [TWINS, "local _ = a < b"],
  [TWINS, "rawequal(a, b)"],
  [TWINS, "pcall(collectgarbage, a)"],
  [EMPTIED, "next(t, -1)"],
  [EMPTIED, "for _ in pairs(t) do end"],
  ["t = {} for i = 1, 1e4 do t[i] = i / 3 end", "table.concat(t)"],
])("long work takes fuel, the same everywhere: $1", ([setup, statement]) => {
  const turns = SETUPS.map((options) => turnsOf(setup, statement, options));
  expect(turns[0]).toBeLessThan(50);
  expect(new Set(turns).size).toBe(1);
});

test.for<[string, string, number]>([
  [`${TWINS} t = { [a] = 1 }`, "local _ = t[b]", 1000],
  ["t = {} for i = 1, 1e6 do t[i] = {} end", "collectgarbage()", 5],
  ["t = {} for i = 1, 1990 do t = setmetatable({}, { __index = t }) end", "local _ = t.x", 20_000],
  [`t = {} for i = 1, 1000 do t[("k"):rep(17000) .. 1000 + i] = 1 end`, "host(t)", 1],
])("work that differs between tiers is bounded by fuel too: $1", ([setup, statement, most]) => {
  expect(turnsOf(setup, statement)).toBeLessThan(most);
});

test("a run with little fuel survives a collection of the heap that it was left", () => {
  const lua = new neap.Lua();
  lua.run("t = {} for i = 1, 3e6 do t[i] = {} end");
  expect(lua.run("collectgarbage() return #t", { limits: { fuel: 2000 } })).toBe(3e6);
});

test("load does not dwell on a long mode", () => {
  const lua = new neap.Lua({ limits: { fuel: 1e6 } });
  expect(() => lua.run(`load("", "", ("tb"):rep(2e7))`)).toThrow("fuel limit exceeded");
  expect(lua.run(`return load("return 1", "", ("tb"):rep(100))()`)).toBe(1);
});
