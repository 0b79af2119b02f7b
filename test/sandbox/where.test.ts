/** What a script, and a host whose limit has stopped one, can learn of the stack. */

import { expect, test } from "vitest";
import type { LuaLimitError } from "../../src/index.ts";
import { inEveryTier, never, thrownBy } from "../embed/support.ts";

const script = (stuck: string) => `local a, b = ("x"):rep(1 << 20), ("x"):rep(1 << 20)
  local function stuck()
    ${stuck}
  end
  stuck()`;

inEveryTier("where a script is", (open) => {
  test.for([
    "while true do end",
    "while true do local _ = a == b end",
    "while true do local _ = a .. b end",
    "a:find('.-.-.-y')",
    "while true do utf8.len(a) end",
    "coroutine.wrap(function() while true do end end)()",
    "table.sort({ 1, 2, 3 }, function() while true do end end)",
  ])("is in the traceback of a limit: %s", (stuck) => {
    for (const limits of [{ fuel: 1e5 }, { time: 150 }]) {
      const { traceback } = thrownBy<LuaLimitError>(() =>
        open().run(script(stuck), { name: "s.lua", limits }),
      );
      expect(traceback).toMatch(/^stack traceback:\n[^]*\ts\.lua:3: in /);
    }
  });

  test("is in the traceback when memory runs out", () => {
    const lua = open({ limits: { memory: 4 << 20 } });
    const error = thrownBy<LuaLimitError>(() =>
      lua.run(script("while true do a = { a } end"), { name: "s.lua" }),
    );
    expect(error.limit).toBe("memory");
    expect(error.traceback).toBe(
      "stack traceback:\n\ts.lua:3: in local 'stuck'\n\ts.lua:5: in main chunk",
    );
  });

  test("is in the traceback when time runs out in a wait", async () => {
    const lua = open();
    lua.globals.set("wait", never);
    await expect(
      lua.runAsync(script("wait()"), { name: "s.lua", limits: { time: 150 } }),
    ).rejects.toMatchObject({
      limit: "time",
      traceback:
        "stack traceback:\n\t[C]: in global 'wait'\n\ts.lua:3: in local 'stuck'\n\ts.lua:5: in main chunk",
    });
  });

  test("debug.getinfo shows names and lines, and no function or text", () => {
    const source =
      "local function f() return (debug.getinfo(1)) end\nlocal info = f() return info -- secret";
    const info = open().run<Record<string, unknown>>(source);
    expect(info).toMatchObject({ name: "f", currentline: 1, what: "Lua", source: info.short_src });
    expect(info).not.toHaveProperty("func");
    expect(
      open().run("return next(debug.getinfo(1, 'f')), debug.getinfo(9)", { results: "all" }),
    ).toEqual([undefined, undefined]);
  });
});
