import { describe, expect, test } from "vitest";
import { neap } from "../support/built.ts";

describe("an instruction that runs out of memory gets a collection each time", () => {
  test("in one frame after another, as a recursion returns", () => {
    const lua = new neap.Lua({ limits: { memory: 1 << 20 } });
    const source = `
      local text = ("x"):rep(20000)
      local function total(n) return n > 0 and total(n - 1) + #(text .. n) or 0 end
      return total(500)`;
    expect(lua.run(source)).toBe(500 * 20_000 + 1392);
  });

  test("in one call from the host after another", () => {
    const lua = new neap.Lua({ limits: { memory: 1 << 20 } });
    const length = lua.run<(n: number) => number>(
      `local text = ("x"):rep(300000) return function(n) return #(text .. n) end`,
    );
    expect([1, 2, 3, 4, 5, 6].map((n) => length(n))).toEqual(Array(6).fill(300_001));
  });
});
