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
