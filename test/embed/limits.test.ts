import { expect, test } from "vitest";
import { Lua, LuaLimitError, type LuaFunction, type LuaOptions } from "../../src/index.ts";
import { RUNAWAYS, RUNAWAY_SETUP } from "./runaways.ts";
import { HEALTH_CHECK, TIERS, inEveryTier, runBy, thrownBy } from "./support.ts";

/** Far more than it takes, since tests share the machine. */
const PATIENCE_MS = 2000;
const MIB = 1 << 20;

function limitOf(action: () => unknown): string {
  const error = thrownBy<LuaLimitError>(action);
  if (!(error instanceof LuaLimitError)) throw error;
  return error.limit;
}

function block(ms: number): void {
  for (const end = performance.now() + ms; performance.now() < end;);
}

inEveryTier("time and fuel", (open) => {
  test.each(Object.entries(RUNAWAYS))("stop %s", (_, source) => {
    const lua = open({ stdout() {}, stderr() {}, modules: () => undefined });
    lua.globals
      .set("BIG", 20_000)
      .set("host", (f: unknown) => void (typeof f === "function" && f()));
    lua.run(RUNAWAY_SETUP);
    const started = performance.now();
    expect(limitOf(() => lua.run(source, { limits: { time: 10 } }))).toBe("time");
    expect(performance.now() - started).toBeLessThan(PATIENCE_MS);
    expect(limitOf(() => lua.run(source, { limits: { fuel: 5000 } }))).toBe("fuel");
    expect(lua.run(HEALTH_CHECK, { limits: { time: 10_000 } })).toBe(5050);
  });

  test.each([{ time: 20 }, { fuel: 10_000 }])("let nothing run after the stop: %o", (limits) => {
    const lua = open();
    lua.globals.set("swallow", (callback: LuaFunction) => void thrownBy(callback));
    lua.globals.set("loosen", (callback: LuaFunction) => {
      thrownBy(() => lua.call(callback, [], { limits: { time: 1e9, fuel: 1e15 } }));
    });
    lua.run("function spin() while true do end end function mark() ran = true end");
    for (const attempt of [
      "pcall(spin)",
      "xpcall(spin, mark)",
      "coroutine.resume(coroutine.create(spin))",
      "local x <close> = setmetatable({}, { __close = mark }) spin()",
      "setmetatable({}, { __gc = mark }) spin()",
      "load(spin)",
      "swallow(spin)",
      "loosen(spin)",
    ]) {
      expect(limitOf(() => lua.run(`${attempt} ran = true`, { limits }))).toBe(
        Object.keys(limits)[0],
      );
      expect(lua.run("collectgarbage() return ran"), attempt).toBeUndefined();
    }
  });

  test("are per call, for callables and handles too", () => {
    const lua = open({ limits: { fuel: 1000 } });
    const count = lua.load("for i = 1, ... do end return true");
    for (let call = 0; call < 5; call++) expect(count(900)).toBe(true);
    expect(limitOf(() => count(1100))).toBe("fuel");
    expect(lua.call(count, [1100], { limits: { fuel: 2000 } })).toBe(true);
    lua.run("setmetatable(_G, { __index = function() while true do end end })");
    expect(limitOf(() => lua.globals.get("absent"))).toBe("fuel");
  });

  test("are not renewed by re-entry, which may tighten them", () => {
    const lua = open({ limits: { fuel: 5000 } });
    const count = lua.load("for i = 1, ... do end");
    lua.globals.set("again", (turns: number) => count(turns));
    lua.globals.set("briefly", (turns: number) =>
      lua.call(count, [turns], { limits: { fuel: 500 } }),
    );
    expect(limitOf(() => lua.run("for i = 1, 10 do again(900) end"))).toBe("fuel");
    expect(limitOf(() => lua.run("for i = 1, 20 do briefly(400) end"))).toBe("fuel");
    expect(lua.run("return select(2, pcall(briefly, 900))")).toBe("fuel limit exceeded");
  });

  test("count the time of host functions and of output", () => {
    let calls = 0;
    const slow = (): void => (calls++, block(5));
    const lua = open({ stdout: slow, limits: { time: 20 } });
    lua.globals.set("slow", slow);
    expect(limitOf(() => lua.run("while true do slow() end"))).toBe("time");
    expect(limitOf(() => lua.run("while true do print() end"))).toBe("time");
    expect(calls).toBeLessThanOrEqual(10);
  });

  test("cover the parsing of the host's own source", () => {
    expect(limitOf(() => open().run("x = 1 ".repeat(500_000), { limits: { time: 10 } }))).toBe(
      "time",
    );
  });
});

test("fuel runs out at the same place in every tier and float mode", async () => {
  const source = `
    progress = 0
    local function fib(n) return n < 2 and n or fib(n - 1) + fib(n - 2) end
    local numbers = coroutine.wrap(function() while true do coroutine.yield(progress * 1e300) end end)
    while true do
      local t = { numbers(), 1e-300, progress << 58, fib(5), math.floor(2.5) }
      table.insert(t, 1, math.max(progress, 1 << 62))
      table.sort(t, function(a, b) return a > b end)
      local text = ("%d %s"):format(progress, ("ab"):rep(200)):gsub("%d", { ["1"] = "one" })
      host(table.remove(t, 1), text:sub(2, 300):upper() .. table.concat(t, ","), table.unpack(t))
      pcall(error, select("#", text:byte(1, 100)))
      load("return " .. progress % 3)()
      for _ = 1, 40 do progress = progress + 1 end
    end`;
  const reach = async (
    options: LuaOptions,
    method: "run" | "runAsync" = "run",
  ): Promise<unknown[]> => {
    const lua = new Lua(options);
    lua.globals.set("host", () => {});
    const reached = [];
    for (let fuel = 60_000; fuel < 60_400; fuel += 97) {
      await expect(runBy(method, lua, source, { limits: { fuel } })).rejects.toMatchObject({
        limit: "fuel",
      });
      reached.push(lua.globals.get("progress"));
    }
    return reached;
  };
  const expected = await reach({ tier: "interpreter" });
  expect(new Set(expected).size).toBeGreaterThan(1);
  for (const tier of TIERS) {
    for (const floats of ["staged", "boxed", "nan", "wide-stack"]) {
      expect(await reach({ tier, floats }), `${tier} ${floats}`).toEqual(expected);
    }
  }
  expect(await reach({ nurserySize: 3, limits: { memory: 200_000 } })).toEqual(expected);
  expect(await reach({}, "runAsync")).toEqual(expected);
});

inEveryTier("the memory limit", (open) => {
  test.each(
    Object.entries({
      "a list": "local t = {} for i = 1, 1e9 do t[i] = i end",
      "a hash": "local t = {} for i = 1, 1e9 do t[-i] = i end",
      tables: "local t while true do t = { t } end",
      strings: "local t = {} for i = 1, 1e9 do t['k' .. i] = true end",
      "boxed floats":
        "local t = {} for i = 1, 1e5 do t[i] = false end for i = 1, 1e9 do t[i] = i * 1e-100 end",
      closures: "local f while true do local g = f f = function() return g end end",
      coroutines: "local t = {} for i = 1, 1e9 do t[i] = coroutine.create(print) end",
      "a stack": "local function f() return 1 + f() end f()",
      doubling: "local s = 'x' while true do s = s .. s end",
      "string.rep": "local _ = ('x'):rep(1e9)",
      gsub: "local s = ('x'):rep(1e4) s:gsub('.', s)",
      "table.concat":
        "local s, t = ('x'):rep(1e5), {} for i = 1, 1e4 do t[i] = s end table.concat(t)",
      "string.format":
        "local s, t = ('x'):rep(1e5), {} for i = 1, 200 do t[i] = s end string.format(('%s'):rep(200), table.unpack(t))",
      "loaded code":
        "local t = {} for i = 1, 1e9 do t[i] = load('return ' .. i) or error('not enough memory', 0) end",
      "a result": "local s, t = ('x'):rep(1e5), {} for i = 1, 1e4 do t[i] = s end return t",
      "an argument": "local s, t = ('x'):rep(1e5), {} for i = 1, 1e4 do t[i] = s end host(t)",
      handles: "while true do host(function() return host end) end",
    }),
  )("stops %s", (_, source) => {
    const lua = open({ limits: { memory: 2 * MIB } });
    lua.globals.set("host", () => {});
    expect(limitOf(() => lua.run(source))).toBe("memory");
    expect(lua.stats().heap.peakBytes).toBeLessThan(2.2 * MIB);
    expect(lua.run(HEALTH_CHECK)).toBe(5050);
  });

  test("can be caught, and does not count garbage", () => {
    const lua = open({ limits: { memory: MIB } });
    expect(lua.run("return pcall(string.rep, 'x', 1e7)", { results: "all" })).toEqual([
      false,
      "not enough memory",
    ]);
    lua.run("collectgarbage('stop') for i = 1, 200 do local _ = ('x'):rep(1e5) .. i end");
    const length = lua.load("return #...");
    for (let call = 0; call < 200; call++) expect(length("x".repeat(100_000))).toBe(100_000);
  });

  test("applies to what the host passes in, and may be lowered for a call", () => {
    const lua = open({ limits: { memory: 4 * MIB } });
    expect(limitOf(() => lua.globals.set("x", new Uint8Array(5 * MIB)))).toBe("memory");
    expect(limitOf(() => lua.run("x = ('x'):rep(2e6)", { limits: { memory: MIB } }))).toBe(
      "memory",
    );
    expect(lua.run("return #('x'):rep(2e6)")).toBe(2e6);
  });

  test.each(["run", "runAsync"] as const)("lets %s free a full VM", async (method) => {
    const lua = open({ limits: { memory: MIB } });
    for (let attempt = 0; attempt < 3; attempt++) {
      expect(limitOf(() => lua.run("while true do hoard = { hoard } end"))).toBe("memory");
    }
    expect(await runBy(method, lua, "return 1 + 1")).toBe(2);
    await runBy(method, lua, "hoard = nil");
    expect(lua.run(HEALTH_CHECK)).toBe(5050);
  });

  test("is 256 MiB unless it is given", () => {
    expect(limitOf(() => open().run("return #('x'):rep(257 << 20)"))).toBe("memory");
  });
});
