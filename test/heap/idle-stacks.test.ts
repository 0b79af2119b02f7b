import { expect, test } from "vitest";
import { neap } from "../support/built.ts";

test.for(["staged", "wide-stack"])(
  "coroutines give back the stacks that they once needed (%s)",
  (floats) => {
    const lua = new neap.Lua({ floats, limits: { memory: 16 << 20 } });
    const source = `
    local function deep(n) if n > 0 then return deep(n - 1) + 1 end return 0 end
    local threads = {}
    for i = 1, 400 do
      threads[i] = coroutine.wrap(function(x)
        deep(20000)
        if i % 2 == 0 then coroutine.yield() return x + deep(1000) end
      end)
      threads[i](i * 1e-300)
    end
    collectgarbage()
    return collectgarbage("count"), threads[400]()`;
    const [kilobytes, result] = lua.run<number[]>(source, { results: "all" });
    expect(kilobytes).toBeLessThan(1500);
    expect(result).toBe(1000);
  },
);
