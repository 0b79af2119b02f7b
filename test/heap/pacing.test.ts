import { expect, test } from "vitest";
import { neap } from "../support/built.ts";

const GROWTH = `local count = ...
  collectgarbage(select(2, ...))
  local keep = {}
  for i = 1, count do keep[i] = { 1, 2, 3, 4 } end
  collectgarbage()
  local live, most = collectgarbage "count", 0
  for i = 1, 15 * count do
    last = i % 2 == 0 and { i, i, i, i } or "short " .. i
    if i % 100 == 0 then most = math.max(most, collectgarbage "count") end
  end
  return most / live`;

test.each([
  [["incremental", 200, 100], 2],
  [["incremental", 140], 1.4],
  [["setpause", 400], 4],
  [["generational"], 2],
  [["generational", 40], 1.4],
  [["generational", 0, 200], 3],
])("after collectgarbage%j the heap grows to about %d times what is alive", (args, factor) => {
  for (const count of [1e4, 6e4]) {
    const growth = new neap.Lua().run<number>(GROWTH, { args: [count, ...args] });
    expect(growth).toBeGreaterThan(factor - 0.2);
    expect(growth).toBeLessThan(factor * 1.25);
  }
});
