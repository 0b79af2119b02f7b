import { setImmediate as turn, setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { open } from "./support.ts";

/** `log` gets what the host is told: "return" by an iterator, and "close" or "fail" by a lock. */
function setUp(options = {}) {
  const [lua, log] = [open(options), []];
  const iterator = (length = Infinity, fails = false) => ({
    at: 0,
    [Symbol.iterator]() {
      return this;
    },
    next() {
      if (fails) throw new Error("next");
      return { done: ++this.at > length, value: this.at };
    },
    return: () => (log.push("return"), {}),
  });
  const close = (_, error) => void log.push(error === undefined ? "close" : "fail");
  lua.globals.set("rows", iterator);
  lua.globals.set("lock", () => lua.userdata({}, [], { operators: { close } }));
  lua.globals.set("given", iterator());
  lua.globals.set("bag", lua.userdata({}, [], { operators: { pairs: () => iterator() } }));
  return { lua, log };
}

async function logOf(method, source, options) {
  const { lua, log } = setUp(options);
  const controller = new AbortController();
  const { signal } = controller;
  lua.globals.set("never", () => new Promise(() => void turn().then(() => controller.abort())));
  await (async () => lua[method](source, { limits: { fuel: 1e4 }, signal }))().catch(() => {});
  const early = log.slice();
  lua.close();
  expect(log).toEqual(early);
  return log.join(" ");
}

describe.each([
  ["run", "interpreter"],
  ["runAsync", "compiled"],
])("under %s, %s", (method, tier) => {
  test.each([
    ["for _ in rows(2) do end", ""],
    ["for _ in rows(2, true) do end", ""],
    ["for _ in rows() do break end", "return"],
    ["for _ in rows() do error() end", "return"],
    ["for _ in rows() do return end", "return"],
    ["for _ in rows() do end", "return"],
    ["for _ in rows() do never() end", "return"],
    ["for _ in given do break end", "return"],
    ["for _ in given do end", "return"],
    ["for _ in pairs(bag) do break end", "return"],
    ["local it = rows() for _ in it do break end local l <close> = lock()", "return close"],
    ["local it = rows() it()", "return"],
    ["local l <close> = lock() for _ in rows() do end", "return fail"],
    ["local l = lock() while true do end", ""],
    ["local l <close> = lock() error 'no'", "fail"],
    ["do local l <close> = lock() end while true do end", "close"],
    ["coroutine.wrap(function() local l <close> = lock() while true do end end)()", "fail"],
    ["coroutine.wrap(function() local l <close> = lock() coroutine.yield() end)()", "fail"],
    [
      "c = coroutine.create(function() for _ in rows() do error() end end) coroutine.resume(c)",
      "return",
    ],
    [
      "c = coroutine.wrap(function() for _ in rows() do coroutine.yield() end end) c() while true do end",
      "return",
    ],
  ])("%s tells the host '%s'", async (source, expected) => {
    expect(await logOf(method, source, { tier })).toBe(expected);
  });
});

test.each([
  ["for _ in late(rows) do end", "return"],
  ["local l <close> = late(lock)", "fail"],
  ["local l = late(lock)", ""],
])(
  "%s tells the host '%s' if the run is stopped before it gets the value",
  async (source, expected) => {
    for (const when of ["at once", "before the promise settles", "after the promise settles"]) {
      const [{ lua, log }, controller] = [setUp(), new AbortController()];
      const stop = () => controller.abort("stop");
      lua.globals.set("late", (make) => {
        if (when === "at once") return (stop(), make());
        if (when === "before the promise settles") return turn().then(() => (stop(), make()));
        // Once its turn is over, the run has to queue before it can take the value.
        const promise = sleep(10).then(() => make());
        promise.then(() => queueMicrotask(stop));
        return promise;
      });
      await expect(lua.runAsync(source, { signal: controller.signal })).rejects.toBe("stop");
      await turn();
      expect(log.join(), when).toBe(expected);
    }
  },
);

test("an iterator's own error in closing gives way to the one that leaves the loop", () => {
  const lua = open();
  lua.globals.set("rows", function* () {
    try {
      yield 1;
    } finally {
      // eslint-disable-next-line no-unsafe-finally
      throw new Error("in return");
    }
  });
  expect(() => lua.run("for _ in rows() do error('in body') end")).toThrow("in body");
  expect(() => lua.run("for _ in rows() do break end")).toThrow("in return");
});

describe("what a suspended coroutine has open", () => {
  const START = `c = coroutine.create(function()
    local l <close> = lock()
    for _ in rows() do if coroutine.yield() then while true do end end end
  end) coroutine.resume(c)`;

  test.each([
    ["the script closes it", (lua) => lua.run("coroutine.close(c)"), "return close"],
    [
      "a later resume is stopped",
      (lua) =>
        expect(() => lua.run("coroutine.resume(c, true)", { limits: { fuel: 9999 } })).toThrow(),
      "return fail",
    ],
    ["it is collected", (lua) => lua.run("c = nil collectgarbage()"), "return fail"],
    ["the VM is closed", (lua) => lua.close(), "return fail"],
  ])("stays so until %s", (_, end, expected) => {
    const { lua, log } = setUp();
    lua.run(START);
    lua.run("coroutine.resume(c) collectgarbage()");
    expect(() => lua.fork()).toThrow("a host iterator that is under way");
    expect(log).toEqual([]);
    end(lua);
    lua.close();
    expect(log.sort()).toEqual(expected.split(" ").sort());
  });

  test("is closed once, by whichever of a VM and its forks is first", () => {
    const { lua, log } = setUp();
    lua.run(
      "c = coroutine.create(function() local l <close> = lock() coroutine.yield() end) coroutine.resume(c)",
    );
    lua.fork().close();
    expect(log).toEqual([]);
    for (const each of [lua.fork(), lua.fork(), lua]) each.run("coroutine.close(c)");
    expect(log).toEqual(["close"]);
  });

  test("is not taken for complete, or closed again, after its run was stopped", () => {
    const { lua, log } = setUp();
    expect(() => lua.run(`${START} while true do end`, { limits: { fuel: 9999 } })).toThrow();
    expect(lua.run("return select(2, coroutine.resume(c))")).toMatch("the iterator was closed");
    lua.run("coroutine.close(c)");
    expect(log).toEqual(["return", "fail"]);
  });
});

test("an async generator's clean-up runs when the VM is closed under it", async () => {
  const [lua, log] = [open(), []];
  lua.globals.set("pages", async function* () {
    try {
      for (;;) yield await turn(1);
    } finally {
      log.push("finally");
    }
  });
  const run = lua.runAsync("for _ in pages() do end");
  await turn();
  lua.close();
  await expect(run).rejects.toThrow("closed");
  await expect.poll(() => log).toEqual(["finally"]);
});

test("another call's tight limits do not keep close from running a finalizer", () => {
  const [lua, log] = [open(), []];
  const source =
    "local note = ... lock = setmetatable({}, { __gc = function() for _ = 1, 5000 do end note() end })";
  lua.run(source, { args: [() => log.push("released")] });
  lua.run("return 1", { limits: { fuel: 1000 } });
  lua.close();
  expect(log).toEqual(["released"]);
});

test("a fork finalizes what it has made, and neither what it inherited nor its original's garbage", () => {
  const [lua, log] = [open(), []];
  lua.globals.set("note", (name) => void log.push(name));
  lua.run(`function make(name) return setmetatable({}, { __gc = function() note(name) end }) end
    kept = make "kept" make "garbage"`);
  for (const fork of [lua.fork(), lua.fork()]) {
    fork.run("own = make 'own' collectgarbage()");
    fork.close();
  }
  lua.close();
  expect(log).toEqual(["garbage", "own", "own", "kept"]);
});

test("a lock is closed once, at whichever step the fuel runs out", () => {
  const { lua, log } = setUp();
  const locks = [];
  lua.globals.set("note", () => void locks.push(1));
  const job = lua.load(
    "pcall(function() local l <close> = lock() note() error 'x' end) for _ = 1, 99 do end",
  );
  for (let fuel = 1; fuel < 80; fuel++) {
    log.length = locks.length = 0;
    expect(() => lua.call(job, [], { limits: { fuel } })).toThrow("fuel");
    expect(log.length, `with ${fuel} steps`).toBeOneOf(locks.length ? [1] : [0, 1]);
  }
});

test("an iterator that a script gives back is the host's, and one inside a result is the script's", () => {
  const { lua, log } = setUp();
  lua.globals.set("query", () => ({ rows: lua.globals.get("rows")() }));
  expect(lua.run("return rows()")()).toBe(1);
  lua.run("query().rows()");
  lua.close();
  expect(log).toEqual(["return"]);
});

test("an async cursor is closed before the transaction around it", async () => {
  const { lua, log } = setUp();
  lua.globals.set("pages", async function* () {
    try {
      yield 1;
    } finally {
      log.push(await turn("cursor"));
    }
  });
  const source = "local t <close> = lock() for _ in pages() do while true do end end";
  await expect(lua.runAsync(source, { limits: { fuel: 1e4 } })).rejects.toThrow("fuel");
  await expect.poll(() => log).toEqual(["cursor", "fail"]);
});

test("a lock is closed after a restore, a release, or its arrival in a closed VM", async () => {
  const [lua, lock, log] = [open(), {}, []];
  const token = (vm) =>
    vm.userdata(lock, [], { operators: { close: () => void log.push("close") } });
  const job = lua.coroutine(lua.load("local l <close> = ... coroutine.yield()"));
  job.resume(token(lua));
  lua.globals.set("job", job);
  neap.Lua.restore(lua.snapshot({ host: { lock } }), {
    host: (vm) => ({ lock: token(vm) }),
  }).close();
  lua.globals.set("job", undefined);
  expect(log).toHaveLength(1);
  job.release();
  expect(log).toHaveLength(2);
  const late = lua.runAsync("local l <close> = (...)()", {
    args: [() => turn().then(() => token(lua))],
  });
  lua.close();
  await expect(late).rejects.toThrow("closed");
  await expect.poll(() => log).toHaveLength(3);
});
