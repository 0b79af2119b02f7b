import { expect, onTestFinished, test, vi } from "vitest";
import type { LuaFunction } from "../../src/index.ts";
import { inEveryTier, never, runBy } from "./support.ts";

const FINALIZER = "kept = setmetatable({}, { __gc = function() print('finalized') end })";

inEveryTier("closing", (open) => {
  test("runs the finalizers once, and makes every handle refuse", async () => {
    let output = "";
    const lua = open({ stdout: (text) => (output += text) });
    const callable = lua.load(FINALIZER);
    callable();
    lua[Symbol.dispose]();
    lua.close();
    expect(output).toBe("finalized\n");
    for (const use of [() => lua.run(""), callable, () => lua.globals.get("x")])
      expect(use).toThrow("this Lua VM is closed");
    await expect(lua.runAsync("")).rejects.toThrow("this Lua VM is closed");
    expect(lua.stats()).toMatchObject({ version: 1, mode: "staged" });
  });

  test("runs a finalizer from a call that returned, although a later one was stopped", () => {
    const lua = open({ limits: { fuel: 100_000 } });
    let finalized = 0;
    lua.globals.set("note", () => void finalized++);
    lua.run("kept = setmetatable({}, { __gc = function() note() end })");
    expect(() => lua.run("while true do end")).toThrow(/fuel/);
    lua.close();
    expect(finalized).toBe(1);
  });

  test("stops a runaway finalizer, by the VM's limits or else the last call's", () => {
    const source = "kept = setmetatable({}, { __gc = function() while true do end end })";
    const limits = { fuel: 10_000 };
    const [limited, unlimited] = [open({ limits }), open()];
    limited.run(source);
    unlimited.run(source, { limits });
    limited.close();
    unlimited.close();
  });

  test("rejects the runs that are waiting or working", async () => {
    const lua = open();
    lua.globals.set("never", never);
    const runs = ["never()", "while true do end"].map((source) => lua.runAsync(source));
    lua.close();
    for (const run of runs) await expect(run).rejects.toThrow("this Lua VM is closed");
  });

  test.each(["run", "runAsync", "load"] as const)(
    "from inside %s ends the script first",
    async (method) => {
      // On a busy machine the turn could end before the nested run got to close the VM.
      const clock = vi.spyOn(performance, "now").mockReturnValue(0);
      onTestFinished(() => clock.mockRestore());
      let output = "";
      const lua = open({ stdout: (text) => (output += text) });
      lua.globals.set("close", () => lua.close());
      lua.globals.set(
        "nested",
        (callback: LuaFunction) => void lua.callAsync(callback).catch(() => {}),
      );
      const source = `${FINALIZER} pcall(nested, function() pcall(close) print('inner') end) print('outer')`;
      await expect(runBy(method, lua, source)).rejects.toThrow("this Lua VM is closed");
      expect(output).toBe("finalized\n");
    },
  );
});

inEveryTier("output", (open) => {
  test("is text, in order, even where a character is split", () => {
    const [out, err]: string[][] = [[], []];
    const lua = open({ stdout: (text) => out.push(text), stderr: (text) => err.push(text) });
    lua.run("print(1, 'é') io.write('\\xc3') io.write('\\xa9', 2, '\\xff!') warn('@on') warn('w')");
    expect(out.join("")).toBe("1\té\né2\ufffd!");
    expect(err.join("")).toBe("Lua warning: w\n");
  });

  test("comes in pieces when it is long", () => {
    const lengths: number[] = [];
    open({ stdout: (text) => lengths.push(text.length) }).run("print(('x'):rep(1e6))");
    expect(Math.max(...lengths)).toBeLessThanOrEqual(65536);
    expect(lengths.reduce((sum, length) => sum + length)).toBe(1_000_001);
  });

  test("fails as a host function does, and may not call into the VM", () => {
    const lua = open({ stdout: () => lua.run("") });
    expect(lua.run("return select(2, pcall(print))")).toMatch(/must not call into/);
    expect(lua.run("return 1")).toBe(1);
  });
});
