/** Lua promises no order of keys. neap promises one that no collection and no float mode changes. */

import { describe, expect, it } from "vitest";
import { neap } from "../support/built.ts";

const program = (key: string, between: string): string => `
  local function keyOf(i) return ${key} end
  local t = {}
  for i = 1, 6 do t[keyOf(i)] = i end
  t[keyOf(2)], t[keyOf(4)] = nil, nil
  ${between}
  t[keyOf(4)] = nil
  t[keyOf(2)] = 2
  t[keyOf(7)] = 7
  rawset(t, keyOf(4), 4)
  local values = {}
  for key, value in pairs(t) do
    assert(key == keyOf(value))
    values[#values + 1] = value
  end
  return table.concat(values, " ")`;

describe("a key that is removed and set again", () => {
  it.for([
    ["'key' .. i", "1 2 3 4 5 6 7"],
    ["i + 0.5", "1 2 3 4 5 6 7"],
    ["i * 1e-30", "1 2 3 4 5 6 7"],
    ["math.maxinteger - i", "1 2 3 4 5 6 7"],
    ["('long'):rep(20) .. i", "1 3 5 6 2 7 4"],
  ])("has one place, collected or not: %s", ([key, order]) => {
    for (const floats of ["staged", "boxed", "nan"]) {
      for (const tier of ["interpreter", "compiled"] as const) {
        const lua = new neap.Lua({ libs: "all", floats, tier });
        const orders = ["", "collectgarbage()"].map((between) => lua.run(program(key, between)));
        lua.close();
        expect(orders).toEqual([order, order]);
      }
    }
  });

  it("is not met twice by a traversal that does both", () => {
    const lua = new neap.Lua({ libs: "all", limits: { fuel: 1e6 } });
    const visits = lua.run(`
      local t, visits = {}, 0
      for i = 1, 10 do t[("long"):rep(20) .. i], t["short" .. i] = i, i end
      for key, value in pairs(t) do
        t[key] = nil
        collectgarbage()
        t[key] = value
        visits = visits + 1
      end
      return visits`);
    lua.close();
    expect(visits).toBe(20);
  });

  it("is freed meanwhile if it is a long string, and with the next rebuild if it is short", () => {
    const lua = new neap.Lua({ libs: "all" });
    const kilobytes = lua.run(`
      t = {}
      for i = 1, 200000 do
        t["key" .. i] = true
        t["key" .. i] = nil
      end
      t[("x"):rep(1 << 22)] = true
      t[next(t)] = nil
      -- The table of interned strings takes three collections to shrink.
      for _ = 1, 3 do collectgarbage() end
      return collectgarbage("count")`);
    lua.close();
    expect(kilobytes).toBeLessThan(1000);
  });
});
