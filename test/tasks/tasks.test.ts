import { expect, test } from "vitest";
import { Lua, LuaLimitError, type LuaOptions } from "../../src/index.ts";
import { HEALTH_CHECK, never, thrownBy } from "../embed/support.ts";
import { Workspace } from "../support/cli.ts";
import { benchOf, inTiers, PRELUDE, rejection } from "./support.ts";

const CANCELLED = "task was cancelled";
const workspace = new Workspace();

/** A script, its results, and its log. */
const CASES: [string, string, unknown[], unknown[]?][] = [
  [
    "all gives first results",
    "return task.all { function() return soon(1), 0 end, function() return 'b' end }",
    [[1, "b"]],
  ],
  [
    "all keeps a nil's place",
    "local r = task.all { function() end, function() return 2 end } return r[1], r[2], #task.all {}",
    [undefined, 2, 0],
  ],
  [
    "race gives the index and all results",
    "return task.race { never, function() return soon('a'), 'b' end }",
    [2, "a", "b"],
  ],
  [
    "timeout in time",
    "return task.timeout(60, function(...) return soon(1), ... end, 2, 3)",
    [true, 1, 2, 3],
  ],
  ["timeout too late", "return task.timeout(0.001, never)", [false]],
  ["the outer of two time-outs", "return task.timeout(0.001, task.timeout, 60, never)", [false]],
  [
    "the inner of two time-outs",
    "return task.timeout(60, task.timeout, 0.001, never)",
    [true, false],
  ],
  [
    "timeout stops a loop",
    "return task.timeout(0.001, function() while true do pcall(function() while true do end end) end end)",
    [false],
  ],
  [
    "timeout stops tasks that never wait",
    "return task.timeout(0.001, function() while true do task.spawn(type, 1):join() end end)",
    [false],
  ],
  [
    "join gives the results each time",
    "local t = task.spawn(function(...) task.sleep(0) return ... end, 1, nil, 3) t:join() return t:join()",
    [1, undefined, 3],
  ],
  [
    "a spawned task starts at once",
    "task.spawn(function() log(1) task.sleep(0) log(3) end) log(2) task.sleep(0) log(4)",
    [],
    [1, 2, 3, 4],
  ],
  [
    "sleeps end in order",
    "local fs = {} for i, ms in ipairs { 3, 1, 2, 1 } do fs[i] = function() task.sleep(ms / 1e3) log(i) end end task.all(fs)",
    [],
    [2, 4, 3, 1],
  ],
  [
    "giving way keeps no answer out",
    "local v task.spawn(function() v = soon(1) end) while not v do task.sleep(0) end return v",
    [1],
  ],
  [
    "giving way keeps no timer out",
    "local v task.spawn(function() task.sleep(0.001) v = 1 end) while not v do task.sleep(0) end return v",
    [1],
  ],
  [
    "the first error cancels the rest",
    "return pcall(task.all, { function() local g <close> = guard 'a' never() end, function() soon() error('e', 0) end })",
    [false, "e"],
    [`a: ${CANCELLED}`],
  ],
  [
    "an error keeps its value",
    "local e = {} return select(2, pcall(task.race, { function() error(e) end })) == e",
    [true],
  ],
  [
    "join raises the error each time",
    "local t = task.spawn(error, 'e', 0) return select(2, pcall(t.join, t)), pcall(t.join, t)",
    ["e", false, "e"],
  ],
  [
    "no pcall catches a cancellation",
    "task.spawn(function() local a <close> = guard 'a' xpcall(function() local b <close> = guard 'b' pcall(never) log 'no' end, log) log 'no' end):cancel() log 'done'",
    [],
    [`b: ${CANCELLED}`, `a: ${CANCELLED}`, "done"],
  ],
  [
    "cancelling closes the coroutines that a task is in",
    "local co = coroutine.create(function() local b <close> = guard 'b' coroutine.wrap(function() local c <close> = guard 'c' never() end)() end) task.spawn(function() local a <close> = guard 'a' coroutine.resume(co) log 'no' end):cancel() return coroutine.status(co)",
    ["dead"],
    ["c", "b", "a"].map((name) => `${name}: ${CANCELLED}`),
  ],
  [
    "children close first, and handlers may wait",
    "task.spawn(function() local a <close> = guard 'a' task.all { function() local b <close> = guard('b', soon) never() end } end):cancel()",
    [],
    [`b: ${CANCELLED}`, `a: ${CANCELLED}`],
  ],
  [
    "a handler may start tasks",
    "task.spawn(function() local a <close> = guard('a', function() log(task.timeout(0.001, never)) end) never() end):cancel()",
    [],
    [false, `a: ${CANCELLED}`],
  ],
  [
    "a handler's error goes to whoever cancelled",
    "return pcall(task.race, { function() local a <close> = guard('a', function() error('e', 0) end) never() end, soon })",
    [false, "e"],
  ],
  [
    "a handler may raise the cancellation again",
    "return (task.race { function() local a <close> = setmetatable({}, { __close = function(_, e) error(e, 0) end }) never() end, soon })",
    [2],
  ],
  [
    "a failing task is not cancelled",
    "local t = task.spawn(function() local a <close> = guard('a', soon) error('e', 0) end) return pcall(t.cancel, t)",
    [false, "e"],
    ["a: e"],
  ],
  [
    "a task may cancel itself",
    "local t t = task.spawn(function() local a <close> = guard 'a' soon() t:cancel() log 'no' end) return pcall(t.join, t)",
    [false, CANCELLED],
    [`a: ${CANCELLED}`],
  ],
  [
    "a handle in a variable to close",
    "do local t <close> = task.spawn(function() local a <close> = guard 'a' never() end) end log 'after'",
    [],
    [`a: ${CANCELLED}`, "after"],
  ],
  [
    "none outlives its parent",
    "task.all { function() task.spawn(function() local a <close> = guard('a', soon) never() end) end } log 'after'",
    [],
    [`a: ${CANCELLED}`, "after"],
  ],
  [
    "none outlives its run",
    "task.spawn(function() local a <close> = guard('a', soon) task.sleep(1e6) end) return 1, 2",
    [1, 2],
    [`a: ${CANCELLED}`],
  ],
  [
    "a script's coroutines work in a task",
    "local function sum() local n = 0 for i in coroutine.wrap(function() for i = 1, 3 do coroutine.yield(soon(i)) task.sleep(0) collectgarbage() end end) do n = n + i end return n end return task.all { sum, sum }",
    [[6, 6]],
  ],
  [
    "a task is no coroutine",
    "return task.spawn(function() return coroutine.isyieldable(), pcall(coroutine.yield) end):join()",
    [false, false, "attempt to yield from outside a coroutine"],
  ],
  [
    "a wait under a library function",
    "local function shout(s) return function() return (s:gsub('.', function(c) task.sleep(0) return soon(c:upper()) end)) end end return task.all { shout 'ab', shout 'cd' }",
    [["AB", "CD"]],
  ],
  [
    "a deadlock is an error",
    "local a, b a = task.spawn(function() task.sleep(0) b:join() end) b = task.spawn(function() a:join() end) return pcall(a.join, a)",
    [false, "t:1: deadlock: every task is waiting for another"],
  ],
  [
    "a finalizer cannot use tasks",
    "setmetatable({}, { __gc = function() log(select(2, pcall(task.sleep, 0))) end }) collectgarbage()",
    [],
    ["cannot use tasks in a finalizer or a hook"],
  ],
  [
    "no task runs while a finalizer waits",
    "task.spawn(function() soon() log 'task' end) setmetatable({}, { __gc = function() soon() soon() log 'gc' end }) collectgarbage() soon()",
    [],
    ["gc", "task"],
  ],
];

inTiers("neap.task", (open) => {
  test.each(CASES)("%s", async (_, source, results, entries = []) => {
    const { run, log, lua } = benchOf(open);
    expect(await run(source, { results: "all" })).toEqual(results);
    expect(log).toEqual(entries);
    expect(lua.fork().run("return 1")).toBe(1);
  });

  test.each([
    ["task.all()", "bad argument #1 to 'all' (table expected, got no value)"],
    ["task.all { print, 1 }", "item 2 is a number value"],
    ["task.all { a = print }", "item 1 is a nil value"],
    ["task.race {}", "got an empty table"],
    ["task.sleep(0/0)", "got nan"],
    ["task.timeout(1)", "bad argument #2 to 'timeout' (function expected, got no value)"],
    ["task.spawn(1)", "function expected, got number"],
    ["task.spawn(never).join({})", "task expected, got table"],
    ["local t t = task.spawn(function() soon() t:join() end) t:join()", "cannot join itself"],
  ])("refuses %s", async (source, message) => {
    await expect(benchOf(open).run(source)).rejects.toThrow(message);
  });

  test("waits overlap, and go on in the order of their answers", async () => {
    const { run, log, asked, until } = benchOf(open);
    const result = run(`
      local function step(name) return function() local v = ask(name) log(name) return v end end
      return task.all { step "a", step "b", step "c" }`);
    await until("c");
    for (const name of ["c", "a", "b"]) asked[name].answer(name.toUpperCase());
    expect(await result).toEqual(["A", "B", "C"]);
    expect(log).toEqual(["c", "a", "b"]);
  });

  test("the order does not depend on where turns end", async () => {
    const logs = [];
    for (const pause of [0, 4]) {
      const { run, log, lua } = benchOf(open);
      lua.globals.set(
        "work",
        () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause),
      );
      await run(`
        local function loop(name, wait) return function() for i = 1, 3 do work() wait(0) log(name .. i) end end end
        task.all { loop("a", soon), loop("b", task.sleep), loop("c", function() task.spawn(work):join() end) }`);
      logs.push(log);
    }
    expect(logs[1]).toEqual(logs[0]);
  });

  test("cancelling aborts the signal of that task alone, and its handlers get a new one", async () => {
    const { run, asked, until } = benchOf(open);
    const result = run(`return task.race {
      function() local g <close> = guard("g", function() ask "handler" end) ask "loser" end,
      function() return ask "winner" end }`);
    await until("winner");
    asked.winner.answer();
    await until("handler");
    const aborted = Object.keys(asked).filter((name) => asked[name].signal.aborted);
    expect(aborted).toEqual(["loser"]);
    asked.handler.answer();
    expect(await result).toBe(2);
  });

  test("an error has its own task's traceback, and then its waiter's", async () => {
    const source = `
      local function inner() soon() error("e") end
      local function outer() task.all { function() inner() end } end
      `;
    const error = await rejection(benchOf(open).run(`${source} outer()`));
    expect(error.frames.map(({ line, name }) => [line, name])).toEqual([
      [2, "inner"],
      [3, undefined],
      [3, "outer"],
      [4, undefined],
    ]);
    const lines = /t:2: in upvalue 'inner'.*'neap.task.all'.*t:3: in/s;
    expect(error.traceback).toMatch(lines);
    const caught = `${source} return select(2, xpcall(outer, debug.traceback))`;
    expect(await benchOf(open).run(caught)).toMatch(lines);
  });

  test("a host function's error stays the cause", async () => {
    const { run, lua } = benchOf(open);
    lua.globals.set("fail", (text: string) => Promise.reject(new RangeError(text)));
    const error = await rejection(run("local t = task.spawn(fail, 'a') pcall(fail, 'b') t:join()"));
    expect(error.cause).toEqual(new RangeError("a"));
  });

  test("no error is dropped", async () => {
    const { run } = benchOf(open);
    await expect(run("task.spawn(error, 'unjoined', 0) return 1")).rejects.toThrow("unjoined");
    const error = await rejection(
      run(`task.spawn(error, "first", 0)
        task.spawn(function() local g <close> = guard("g", function() error("second", 0) end) never() end)
        error("own", 0)`),
    );
    expect(error.message).toBe("own");
    expect(error.traceback).toMatch(/failed too: first\n.*failed too: second\n/s);
  });

  test.each(["never()", "while true do end"])("nor when a limit stops %s", async (source) => {
    const { run } = benchOf(open);
    const limits = { time: 200, fuel: 1e5 };
    const error = await rejection(run(`task.spawn(error, "cause", 0) ${source}`, { limits }));
    expect(error.traceback).toContain("failed too: cause");
  });

  test("cancelling does not wait for a host iterator that is stuck", async () => {
    const { lua, run } = benchOf(open);
    let isClosed = false;
    const stuck = { next: never, return: () => ((isClosed = true), never()) };
    lua.globals.set("events", () => ({
      ...stuck,
      [Symbol.asyncIterator]() {
        return this;
      },
    }));
    expect(await run("return task.race { function() for _ in events() do end end, soon }")).toBe(2);
    expect(isClosed).toBe(true);
  });

  test("the arguments of cancelled calls count only until those have ended", async () => {
    const { run } = benchOf(open, { limits: { memory: 1 << 20 } });
    await run(`local text = ("x"):rep(1e5)
      for _ = 1, 30 do task.spawn(soon, text):cancel() soon() end`);
  });

  test.each<[string, LuaOptions["limits"], string]>([
    ["fuel", { fuel: 1e5 }, "while true do task.spawn(function() for i = 1, 1e3 do end end) end"],
    ["time", { time: 10 }, "task.sleep(60)"],
    ["memory", { memory: 2 << 20 }, "while true do task.spawn(never) end"],
    ["memory", { memory: 2 << 20 }, "local function f() task.all { f } end f()"],
    ["memory", { memory: 2 << 20 }, "while true do task.spawn(error) end"],
  ])("tasks share the limit on %s", async (limit, limits, source) => {
    const { run, lua, asked } = benchOf(open);
    const error = await rejection(run(`task.spawn(ask, "a") ${source}`, { limits }));
    expect(error).toBeInstanceOf(LuaLimitError);
    expect([error.limit, asked.a.signal.aborted]).toEqual([limit, true]);
    expect(lua.run(HEALTH_CHECK)).toBe(5050);
    expect(lua.run("collectgarbage() return collectgarbage 'count'")).toBeLessThan(300);
  });

  test("a synchronous run has tasks, but sleeps only where it may block", () => {
    const source = `${PRELUDE} return task.all {
      function() task.sleep(0) return task.timeout(0.001, function() while true do end end) end,
      function() task.sleep(...) return 1 end }`.replace("task.sleep(...)", "task.sleep(delay)");
    const [sandbox, trusted] = [open(), open({ libs: "all" })];
    sandbox.globals.set("delay", 0);
    expect(sandbox.load(source)()).toEqual([false, 1]);
    for (const lua of [sandbox, trusted]) lua.globals.set("delay", 0.002);
    expect(trusted.run(source)).toEqual([false, 1]);
    expect(() => sandbox.run(source)).toThrow("a synchronous run cannot sleep; use runAsync");
    const endless = () => trusted.run(`${PRELUDE} task.sleep(1e6)`, { limits: { fuel: 1e3 } });
    expect(thrownBy<LuaLimitError>(endless).limit).toBe("fuel");
  });

  test("a handle outlives its run, and belongs to no other while that lasts", async () => {
    const { run, lua, asked, until } = benchOf(open);
    const first = run("done, open = task.spawn(soon, 7), task.spawn(never) ask 'a'");
    await until("a");
    await expect(run("open:cancel()")).rejects.toThrow("the task belongs to another run");
    asked.a.answer();
    await first;
    const host = Object.fromEntries(
      ["log", "never", "soon", "approve", "ask"].map((name) => [name, lua.globals.get(name)]),
    );
    const restored = Lua.restore(lua.snapshot({ host }), { host });
    expect(restored.run("return done:join(), pcall(open.join, open)", { results: "all" })).toEqual([
      7,
      false,
      CANCELLED,
    ]);
  });

  test("an environment has the module, and cannot reach another's through it", async () => {
    const { run, lua } = benchOf(open);
    const source = "task.all = nil return getmetatable(task.spawn(type, 1))";
    expect(await run(source, { env: lua.environment() })).toBe("task");
    expect(await run("return #task.all { os.time }", { env: lua.environment() })).toBe(1);
  });
});

test("the command line sleeps, and a hook goes on in every task", () => {
  const source = `${PRELUDE} local lines = 0 debug.sethook(function() lines = lines + 1 end, "crl")
    print(task.race { function() task.sleep(60) end, function() lines = 0 task.sleep(0.001) return lines > 0 end })`;
  expect(workspace.neap(["-e", source]).stdout).toBe("2\ttrue\n");
});

test.each(["5.1", "5.5"] as const)("tasks work in Lua %s", async (version) => {
  const lua = new Lua({ version });
  lua.globals.set("never", never);
  const source = `
    local task = require "neap.task"
    local t = task.spawn(function(...) pcall(task.sleep, 0) return ... end, 1, 2)
    local failed = task.spawn(error, "e", 0)
    local index = task.race { never, function() return t:join() end }
    return index .. "", task.all { function() return select("#", t:join()) end }, task.timeout(0.001, never), pcall(failed.join, failed)`;
  expect(await lua.runAsync(source, { results: "all" })).toEqual(["2", [2], false, false, "e"]);
});

const STRESSED: LuaOptions[] = [
  { tier: "compiled", nurserySize: 4, gcStress: true },
  { floats: "boxed", gcStress: true },
  { floats: "wide-stack", gcStress: true },
];

test.each(process.env.NEAP_TEST_ALL ? STRESSED : STRESSED.slice(0, 1))(
  "values pass between tasks with %o",
  async (options) => {
    const { run, log } = benchOf((more) => new Lua(more), options);
    const result = await run(`
    local x = 1e-300
    local t = task.spawn(function(a, b) task.sleep(0) return a * 2, { b } end, x * 3, x * 5)
    local first = task.all { function() return soon(x) * 7 end, function() return { x * 9 } end }
    task.race { coroutine.wrap(function() local g <close> = guard "g" never() end), function() return x * 11 end }
    local a, b = t:join()
    return { first[1], first[2][1], a, b[1] }`);
    expect(result).toEqual([1e-300 * 7, 1e-300 * 9, 1e-300 * 3 * 2, 1e-300 * 5]);
    expect(log).toEqual([`g: ${CANCELLED}`]);
  },
);
