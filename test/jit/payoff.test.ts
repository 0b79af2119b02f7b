import { expect, test } from "vitest";
import { neap } from "../support/built.ts";

test("hot functions are still compiled when a VM has much code already", () => {
  const lua = new neap.Lua();
  lua.run(`
    local body = ("t.x = t.x * 0.5 + 1.5 "):rep(40)
    kept = {}
    for i = 1, 60 do
      kept[i] = load("local t = ... for _ = 1, 20000 do " .. body .. "end return " .. i)
      kept[i] { x = 0.5 }
    end`);
  const { functionsCompiled, codeBytes } = lua.stats().compiler;
  lua.close();
  expect(functionsCompiled).toBe(60);
  expect(codeBytes).toBeGreaterThan(256 << 10);
});
