import { expect, test } from "vitest";
import { neap } from "../support/built.ts";

test("a finalizer that comes due while the library loads its own code still takes fuel", () => {
  const lua = new neap.Lua({ limits: { fuel: 100_000 } });
  const source = `
    setmetatable({}, {__gc = function() for _ = 1, 1e6 do end end})
    local enoughForACollection = ("x"):rep(8 << 20)
    table.sort({2, 1}, rawequal)`;
  expect(() => lua.run(source)).toThrow("fuel limit exceeded");
});

test("finalizers take the same fuel with a hook and without", () => {
  const fuelFor = (hook: string, count: number) => {
    const lua = new neap.Lua({ libs: "all" });
    lua.run(`
      ${hook} collectgarbage("stop")
      local meta, none = {__gc = function() end}, {}
      for i = 1, ${count} do
        local object = setmetatable({}, meta)
        if i % 7 == 0 then setmetatable(object, none) end
      end`);
    const before = lua.stats().fuel.used;
    lua.run("collectgarbage()");
    return lua.stats().fuel.used - before;
  };
  for (const hook of ["", "debug.sethook(coroutine.create(print), print, 'l')"])
    expect(fuelFor(hook, 1400) - fuelFor(hook, 700)).toBe(700 + 600);
});
