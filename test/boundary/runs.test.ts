import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { neap } from "../support/built.ts";
import { limitOf, MIB, open, SPIN, writable } from "./support.ts";

describe("a run's asynchronous context", () => {
  const store = new AsyncLocalStorage();
  const whoami = () => store.getStore();

  test.each(["a VM each", "one VM"])("lasts through awaits and turns, with %s", async (which) => {
    const [users, shared] = [Array.from({ length: 20 }, (_, n) => `user${n}`), open()];
    const runs = users.map((user) =>
      store.run(user, () =>
        (which === "one VM" ? shared : open({ tier: "interpreter" })).runAsync(
          `local query, whoami = ... query() ${SPIN} return whoami()`,
          { args: [() => sleep(5), whoami] },
        ),
      ),
    );
    expect(await Promise.all(runs)).toEqual(users);
  });

  test("is that of its clean-up, whoever stops it", async () => {
    const [lua, controller, seen] = [open(), new AbortController(), []];
    const lock = lua.userdata({}, [], { operators: { close: () => seen.push(whoami()) } });
    const { signal } = controller;
    const run = store.run("owner", () =>
      lua.runAsync("local l <close>, never = ... never()", {
        args: [lock, () => sleep(1e3)],
        signal,
      }),
    );
    store.run("other", () => controller.abort("stop"));
    await expect(run).rejects.toBe("stop");
    expect(seen).toEqual(["owner"]);
  });

  test.each(["run", "runAsync"])(
    "is that of its finalizers, when another's %s collects",
    async (method) => {
      const [lua, seen] = [open(), []];
      lua.globals.set("note", () => void seen.push(whoami()));
      for (const user of ["a", "b"])
        store.run(user, () => lua.run("setmetatable({}, { __gc = function() note() end })"));
      await store.run("c", () => lua[method]("collectgarbage() note()"));
      expect(seen).toEqual(["b", "a", "c"]);
    },
  );
});

describe("a run's budget", () => {
  test.each([
    ["a list", "all(t)", {}],
    ["a live table", "all(t)", { tables: "handle" }],
    ["a view", "w.list = t all()", {}],
    ["an earlier call", "keep(t) all()", {}],
    ["a callback's result", "all { function() return t end }", {}],
  ])("pays for the functions that it hands out in %s", async (_, source, options) => {
    const [lua, state] = [open({ limits: { fuel: 1e6 } }), {}];
    const all = async (given = state.list) => {
      await null;
      const list = Array.isArray(given) ? given : [...given].map(([, each]) => each);
      for (const each of list) {
        const more = await lua.callAsync(each);
        if (more) await all(more);
      }
    };
    lua.globals.set("all", all, options).set("w", writable(lua, state));
    lua.globals.set("keep", (list) => void (state.list = list));
    const fill = "local t = {} for i = 1, 10 do t[i] = function() for _ = 1, 5e5 do end end end";
    await expect(lua.runAsync(`${fill} ${source}`)).rejects.toMatchObject({ limit: "fuel" });
  });

  test("is not mixed up with another's that hands out the same function", async () => {
    const [lua, controller] = [open(), new AbortController()];
    lua.globals.set("later", async (f, ms) => (await sleep(ms), lua.callAsync(f)));
    lua.run("function shared() return 1 end");
    const first = lua.runAsync("return later(shared, 10)");
    const second = lua.runAsync("later(shared, 30)", { signal: controller.signal });
    controller.abort("second");
    await expect(second).rejects.toBe("second");
    expect(await first).toBe(1);
  });

  test("ends the callbacks in progress when its signal fires, and refuses later ones", async () => {
    const [lua, controller] = [open(), new AbortController()];
    let callbacks, inner;
    lua.globals.set("start", async (given) => {
      callbacks = given;
      await null;
      await (inner = lua.callAsync(given.spin));
    });
    const source =
      "function global() return 1 end start { spin = function() while true do end end, global }";
    const run = lua.runAsync(source.replace(", global", ", other = global"), {
      signal: controller.signal,
    });
    await sleep(5);
    controller.abort("stop");
    await expect(run).rejects.toBe("stop");
    await expect(inner).rejects.toBe("stop");
    expect(() => callbacks.other()).toThrow("stop");
    expect(lua.run("return select(2, pcall(...))", { args: [() => callbacks.other()] })).toMatch(
      /^the call that handed out/,
    );
    expect(lua.globals.get("global")()).toBe(1);
  });
});

describe("a call's limits", () => {
  const limits = { fuel: 2000 };

  test.each([
    ["load", (lua) => lua.load(SPIN, { limits })],
    ["run", (lua) => lua.run(`return function() ${SPIN} end`, { limits })],
    ["a table", (lua) => lua.run(`return { { function() ${SPIN} end } }`, { limits })[0][0]],
    ["a function", (lua) => lua.load(`return function() ${SPIN} end`, { limits })()],
    [
      "a live table",
      (lua) =>
        lua.run(`return { f = function() ${SPIN} end }`, { limits, tables: "handle" }).get("f"),
    ],
    [
      "a method",
      (lua) => () =>
        lua
          .run(`return { f = function() ${SPIN} end }`, { limits, tables: "handle" })
          .callMethod("f"),
    ],
    [
      "a coroutine",
      (lua) => () =>
        lua.run(`return coroutine.create(function() ${SPIN} end)`, { limits }).resume(),
    ],
    ["a coroutine's body", (lua) => () => lua.coroutine(lua.load(SPIN, { limits })).resume()],
    ["a global", (lua) => lua.globals.set("f", lua.load(SPIN, { limits })).get("f")],
    [
      "an argument",
      (lua, kept = []) => (
        lua.run(`(...)(function() ${SPIN} end)`, { limits, args: [(f) => void kept.push(f)] }),
        kept[0]
      ),
    ],
  ])("follow a function out of %s", (_, get) => {
    expect(limitOf(get(open()))).toBe("fuel");
  });

  test("are renewed for each call of such a function, whose own replace them", () => {
    const lua = open();
    const count = lua.load("for _ = 1, ... do end return true", { limits });
    expect([count(1900), count(1900), limitOf(() => count(2100))]).toEqual([true, true, "fuel"]);
    expect(lua.call(count, [2100], { limits: { fuel: 3000 } })).toBe(true);
    expect(limitOf(lua.load("return #('x'):rep(2 << 20)", { limits: { memory: MIB } }))).toBe(
      "memory",
    );
  });

  test("never loosen the VM's, and do not reach a handle that the host already has", () => {
    const tight = open({ limits });
    expect(limitOf(tight.run(`return function() ${SPIN} end`, { limits: { fuel: 1e9 } }))).toBe(
      "fuel",
    );
    const lua = open();
    const own = lua.run(`function f() ${SPIN} return 1 end return f`);
    lua.run("(...)(f)", { limits, args: [(f) => void expect(f).toBe(own)] });
    expect([limitOf(lua.run("return f", { limits })), own(), lua.globals.get("f")]).toEqual([
      "fuel",
      1,
      own,
    ]);
  });

  test.each(["run", "runAsync"])(
    "hold for its finalizers, which do not stop another's %s",
    async (method) => {
      const warnings = [];
      const lua = open({ stderr: (text) => warnings.push(text) });
      lua.run("warn '@on' setmetatable({}, { __gc = function() ran = true end })");
      lua.run("for _ = 1, 9 do setmetatable({}, { __gc = function() while true do end end }) end", {
        limits,
      });
      expect(await lua[method]("collectgarbage() return ran", { limits: { fuel: 1e4 } })).toBe(
        true,
      );
      expect(warnings).toEqual(["Lua warning: error in __gc (fuel limit exceeded)\n"]);
    },
  );

  test("hold for its finalizers in a fork, and bound the metamethods that the host comes upon", () => {
    const lua = open();
    lua.run(
      `local function spin() while true do end end
      bomb = setmetatable({}, { __gc = spin }) setmetatable(_G, { __index = spin })`,
      { limits: { fuel: 1e4 } },
    );
    expect(lua.fork().run("bomb = false collectgarbage() return true")).toBe(true);
    expect(limitOf(() => lua.globals.get("absent"))).toBe("fuel");
  });

  test("of a saved VM hold in the restored one, unless it is told others", () => {
    const saved = open({ limits: { fuel: 1e4, memory: MIB } }).snapshot();
    const outcomes = (options) =>
      [SPIN, "local _ = ('x'):rep(2 << 20)"].map((source) =>
        limitOf(() => neap.Lua.restore(saved, options).run(source)),
      );
    expect(outcomes({ limits: { time: 1e5 } })).toEqual([
      "fuel",
      expect.stringMatching(/fuel|memory/),
    ]);
    expect(outcomes({ limits: { fuel: Infinity } })).toEqual([undefined, "memory"]);
  });
});

test("fuel bounds the time that a large Set or Map takes", () => {
  for (const data of [new Set(), new Map()]) {
    const lua = open({ limits: { fuel: 1e6, time: 30_000 } });
    const source =
      "local s = ... for i = 1, 66000 do s[i] = true end while true do s.a = true s.a = nil turns = turns + 1 end";
    lua.globals.set("turns", 0);
    expect(limitOf(() => lua.run(source, { args: [writable(lua, data)] }))).toBe("fuel");
    expect(lua.stats().fuel.used).toBeLessThan(9e5);
  }
});

test("a hook is the same for plain and asynchronous runs", async () => {
  for (const [setter, counted] of [
    ["run", "runAsync"],
    ["runAsync", "run"],
    ["runAsync", "runAsync"],
  ]) {
    const lua = open({ libs: "all" });
    await lua[setter]("lines = 0 debug.sethook(function() lines = lines + 1 end, 'l')");
    await lua[counted]("local a = 1\nreturn a");
    expect(lua.globals.get("lines")).toBe(2);
    await lua[setter]("debug.sethook()");
    expect(await lua[counted]("return debug.gethook()")).toBeUndefined();
  }
});

test("a turn that a fake timer has swallowed does not hang a later run", async () => {
  const busy = "local t = os.clock() while os.clock() - t < 0.02 do end return 'done'";
  vi.useFakeTimers({ toFake: ["setImmediate"] });
  const stranded = open().runAsync(busy);
  vi.useRealTimers();
  expect(await Promise.all([open().runAsync(busy), stranded])).toEqual(["done", "done"]);
});
