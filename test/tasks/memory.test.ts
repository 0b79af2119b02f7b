import { expect, test } from "vitest";
import { Lua } from "../../src/index.ts";

test("an error passes through tasks at the memory limit without a collection for each", async () => {
  using lua = new Lua({ limits: { memory: 2 << 20 } });
  const source = `local task, cycles = require "neap.task", 0
    local counter = {}
    function counter.__gc() cycles = cycles + 1 setmetatable({}, counter) end
    setmetatable({}, counter)
    local function deeper() return task.spawn(deeper):join() end
    return select(2, pcall(deeper)), cycles < 100`;
  const results = await lua.runAsync(source, { results: "all", limits: { fuel: 1e7 } });
  expect(results).toEqual(["not enough memory", true]);
});
