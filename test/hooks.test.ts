import { expect, test } from "vitest";
import { neap } from "./support/built.ts";

test("a dead coroutine's hook does not keep code from being compiled", () => {
  const lua = new neap.Lua({ libs: "all", tier: "compiled" });
  lua.run(`
    thread = coroutine.create(function() debug.sethook(function() end, "l") end)
    coroutine.resume(thread)
    debug.sethook()`);
  const before = lua.stats().compiler.functionsCompiled;
  expect(lua.run("return 1 + ...", { args: [2] })).toBe(3);
  expect(lua.stats().compiler.functionsCompiled).toBe(before + 1);
});
