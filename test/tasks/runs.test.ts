import { expect, test } from "vitest";
import { currentRun, type CurrentRun, type LuaFunction, type Usage } from "../../src/index.ts";
import { never, sleep } from "../embed/support.ts";
import { benchOf, inTiers, rejection } from "./support.ts";

inTiers("a run", (open) => {
  test("has its own context and output, whichever others it is interleaved with", async () => {
    const lua = open({ libs: "all" });
    lua.globals.set("tenant", async () => currentRun().context);
    const logs = { a: "", b: "" };
    const source = `for i = 1, 2 do print(tenant()) io.write(i, "\\xC3") tenant() io.stdout:write "\\xA9" end`;
    const runs = (["a", "b"] as const).map((context) =>
      lua.runAsync(source, { context, stdout: (text) => (logs[context] += text) }),
    );
    await Promise.all(runs);
    expect(logs).toEqual({ a: "a\n1éa\n2é", b: "b\n1éb\n2é" });
  });

  test("lends them to its callbacks and its finalizers, and to no later run", async () => {
    const [own, general, contexts]: unknown[][] = [[], [], []];
    const lua = open({
      stdout: (text) => general.push(text),
      modules: () => `return "${currentRun().context}"`,
    });
    lua.globals.set("note", () => void contexts.push(currentRun().context));
    lua.globals.set("later", async (callback: LuaFunction) => (await sleep(0), callback()));
    const source = `kept = setmetatable({}, { __gc = function() note() print "gc" end })
      later(function() note() print(require "m" .. "") end)`;
    await lua.runAsync(source, { context: "a", stdout: (text) => own.push(text) });
    lua.run("kept = nil collectgarbage() note() print 'second'", { context: "b" });
    lua.run("note()");
    expect([contexts, own, general]).toEqual([
      ["a", "a", "b", undefined],
      ["a\n", "gc\n"],
      ["second\n"],
    ]);
  });

  test("tells a host function its VM and its frames, after an await too", async () => {
    const lua = open().fork();
    lua.globals.set("where", async () => {
      const run = currentRun();
      const before = run.frames();
      await sleep(0);
      expect(() => currentRun()).toThrow("before its first await");
      expect([run.lua, run.frames()]).toEqual([lua, before]);
      return before.map(({ source, line, name }) => `${source}:${line}:${name}`).join(" ");
    });
    const source = "local function f()\n return (where()) end\n return (f())";
    expect(await lua.runAsync(source, { name: "s" })).toBe("s:2:f s:3:undefined");
  });

  test("aborts its signal when it is stopped, and not when it ends", async () => {
    const lua = open();
    const runs: CurrentRun[] = [];
    lua.globals
      .set("never", never)
      .set("watch", () => void [currentRun().signal, runs.push(currentRun())]);
    lua.run("watch()");
    await lua.runAsync("watch()");
    expect(() => lua.run("watch() while true do end", { limits: { fuel: 1e4 } })).toThrow();
    const controller = new AbortController();
    const [aborted, closed] = [{ signal: controller.signal }, {}].map((options) =>
      rejection(lua.runAsync("watch() never()", options)),
    );
    while (runs.length < 5) await sleep(0);
    const signals = runs.map(({ signal }) => signal);
    controller.abort("enough");
    lua.close();
    await Promise.all([aborted, closed]);
    expect(signals.map(({ reason }) => reason?.message ?? reason)).toEqual([
      undefined,
      undefined,
      "fuel limit exceeded",
      "enough",
      "this Lua VM is closed",
    ]);
  });

  test("reports what it has used, once, however it ends", async () => {
    const { lua, run } = benchOf(open);
    const bills: Usage[] = [];
    const usage = (bill: Usage) => bills.push(bill);
    const loop = "for i = 1, 5000 do end";
    lua.run(loop, { usage });
    lua.call(lua.load(loop), [], { usage });
    await Promise.all([lua.runAsync(loop, { usage }), lua.runAsync(loop + loop.replace(/^/, " "))]);
    expect(() => lua.run("?", { usage })).toThrow();
    expect(() => lua.run("while true do end", { usage, limits: { fuel: 1234 } })).toThrow();
    expect(() => lua.run("('x'):rep(1e8)", { usage, limits: { fuel: 1234 } })).toThrow();
    await rejection(lua.runAsync("", { usage, signal: AbortSignal.abort() }));
    expect(bills).toHaveLength(7);
    for (const { fuel } of bills.slice(0, 3)) expect(Math.round(fuel / 1000)).toBe(5);
    expect([bills[4].fuel, bills[6].fuel]).toEqual([1234, 0]);
    expect(bills[5].fuel).toBeLessThanOrEqual(1234);

    const started = performance.now();
    await run(`local function f() task.sleep(0.02) ${loop} end task.all { f, f }`, { usage });
    expect(bills[7].fuel).toBeGreaterThan(10_000);
    expect(bills[7].cpu).toBeGreaterThan(0);
    expect(bills[7].cpu).toBeLessThan(performance.now() - started);
  });

  test("is billed for the calls that are part of it", () => {
    const lua = open();
    const fuels: number[] = [];
    const usage = ({ fuel }: Usage) => fuels.push(Math.round(fuel / 1000));
    lua.globals.set("nested", () => lua.run("for i = 1, 2000 do end", { usage }));
    lua.run("nested() for i = 1, 3000 do end", { usage });
    expect(fuels).toEqual([2, 5]);
  });

  test("fails with the error of `usage`, and checks its options", async () => {
    const lua = open();
    const usage = () => {
      throw new Error("no account");
    };
    expect(() => lua.run("", { usage })).toThrow("no account");
    await expect(lua.runAsync("", { usage })).rejects.toThrow("no account");
    await expect(lua.start("", { usage }).settled()).rejects.toThrow("no account");
    expect(() => lua.run("", { stdout: 1 as never })).toThrow("options.stdout must be a function");
    expect(() => lua.load("", { usage } as object)).toThrow("options has no 'usage'");
  });
});
