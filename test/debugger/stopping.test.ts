import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { attached } from "./editor.ts";

test("conditions, hit counts and log points, in a chunk that is loaded later", async () => {
  const { editor, start } = await attached();
  const moved = editor.waitForEvent("breakpoint");
  const set = await editor.breakAt(
    "/somewhere/rules/sum.lua",
    { line: 3, condition: "i % 2 == 0", hitCondition: ">= 2" },
    { line: 4, logMessage: "{i}: {'sum'} is {sum}", hitCondition: "%3" },
    { line: 6, condition: "sum.x" },
    { line: 1, hitCondition: "often" },
  );
  expect(set.map(({ verified }) => verified)).toEqual([false, false, false, false]);
  const result = start(
    "local sum = 0\nfor i = 1, 6 do\n  -- Adds.\n  sum = sum + i\nend\nreturn sum",
    { name: "rules/sum.lua" },
  );
  expect((await moved).body.breakpoint).toEqual({ id: set[0].id, line: 4, verified: true });
  expect(await editor.stopped()).toMatchObject({ hitBreakpointIds: [set[0].id] });
  expect(await editor.eval("i")).toBe("4");
  await editor.after("continue");
  expect(await editor.eval("i")).toBe("6");
  expect(await editor.after("continue")).toBe("breakpoint main chunk:6");
  expect(editor.output.console).toMatch(
    /^3: sum is 3\n6: sum is 15\nThe breakpoint on line 6 failed: .* index a number value/,
  );
  await editor.go();
  expect(await result).toBe(21);
});

test("source that is no file is served by number, also from code that was compiled before", async () => {
  const lua = new neap.Lua({ tier: "compiled" });
  const source = `local scale = 2
    local function twice(x)
      return x * scale
    end
    function total(n) local sum = 0 for i = 1, n do sum = sum + twice(i) end return sum end`;
  lua.run(source);
  expect(lua.run("return total(1000)")).toBe(1001000);
  expect(lua.stats().compiler.functionsCompiled).toBeGreaterThan(0);
  const { editor, start } = await attached(lua);
  const [loaded] = (await editor.ask("loadedSources")).sources;
  expect((await editor.ask("source", loaded)).content).toBe(source);
  expect(await editor.breakAt(loaded, 3)).toMatchObject([{ verified: true }]);
  const result = start("return total(1000)");
  expect(await editor.where()).toBe("breakpoint twice:3");
  await editor.eval("scale = 4");
  await editor.breakAt(loaded);
  await editor.go();
  expect(await result).toBe(2002000);
  expect(lua.run("return total(1000)")).toBe(2002000);
});

test("steps go over, into and out of calls of every kind", async () => {
  const { editor, start } = await attached();
  await editor.breakAt("main.lua", 11);
  const result = start(`local function count(...)
      local n = select("#", ...)
      return n
    end
    local function tail(x)
      return count(x, x)
    end
    local function fall(n)
      if n > 0 then fall(n - 1) end
      return n end
    local a = tail(1) + 1
    a = a + tail(2)
    fall(2)
    local text = ("ab"):gsub(".", function(c)
      return c:upper()
    end)
    while true do
      break
    end
    return text .. a`);
  expect(await editor.where()).toBe("breakpoint main chunk:11");
  const tailCalled = "function <main.lua:1>";
  for (const [command, place] of [
    ["stepIn", "tail:6"],
    ["next", "main chunk:11"],
    ["next", "main chunk:12"],
    ["stepIn", "tail:6"],
    ["stepIn", `${tailCalled}:2`],
    ["next", `${tailCalled}:3`],
    ["stepOut", "main chunk:12"],
    ["next", "main chunk:13"],
    ["stepIn", "fall:9"],
    ["next", "fall:10"],
    ["next", "main chunk:14"],
    ["stepIn", "function <main.lua:14>:15"],
    ["stepOut", "main chunk:18"],
    ["next", "main chunk:20"],
  ])
    expect(await editor.after(command)).toBe(`step ${place}`);
  await editor.go("next");
  expect(await result).toBe("AB5");
});

test("coroutines are threads, and a step over a yield stays in its coroutine", async () => {
  const { lua, editor, start } = await attached();
  lua.run("idle = coroutine.wrap(function(kept)\ncoroutine.yield() end) idle(7)");
  await editor.breakAt("main.lua", 2);
  const result = start(`local next = coroutine.wrap(function()
      coroutine.yield(1)
      coroutine.yield(2)
      return 3 end)
    local a = next()
    local b = next()
    local c = next()
    return a + b + c`);
  await editor.stopped();
  expect(await editor.threadNames()).toEqual(["main", "run", "coroutine", "coroutine (suspended)"]);
  expect((await editor.frames()).map(({ line }) => line)).toEqual([2]);
  const [waiting] = await editor.frames((await editor.ask("threads")).threads[3].id);
  const kept = await editor.ask("evaluate", { expression: "kept", frameId: waiting.id });
  expect([waiting.line, kept.result]).toEqual([2, "7"]);
  expect(await editor.after("next")).toMatch(/>:3$/);
  expect(await editor.after("stepIn")).toBe("step main chunk:7");
  expect(await editor.after("stepIn")).toMatch(/>:4$/);
  expect(await editor.after("next")).toBe("step main chunk:8");
  await editor.go();
  expect(await result).toBe(6);
});

test("tasks are threads, which stand still together with their timers", async () => {
  const { lua, editor, start } = await attached();
  lua.globals.set("tenant", () => neap.currentRun().context);
  await editor.breakAt("main.lua", 5);
  await editor.ask("setExceptionBreakpoints", { filters: ["uncaught"] });
  const source = `local task = require "neap.task"
    local function wait() task.sleep(0.02) woke = true end
    inTime = task.timeout(0.25, function()
      task.all { wait, function()
        local x = 1 end }
      pcall(task.all, { function() error "caught" end }) end)
    task.all { function()
      error "uncaught" end }`;
  const result = start(source, { context: "acme" });
  await editor.stopped();
  expect(await editor.threadNames()).toEqual(["main", "run", "task", "task", "task"]);
  const sleeper = (await editor.ask("threads")).threads[3];
  expect(await editor.frames(sleeper.id)).toMatchObject([{ line: 2 }]);
  await sleep(300);
  expect(await editor.eval("woke, tenant()")).toBe('nil, "acme"');
  expect(await editor.after("stepOut")).toMatch(/^step .*:6$/);
  expect(await editor.after("continue")).toMatch(/^exception .*:8$/);
  await editor.go();
  await expect(result).rejects.toThrow("uncaught");
  expect(lua.run("return inTime and woke")).toBe(true);
});

test.each(["5.1", "5.5"])("a job of Lua %s is stepped round a loop and a wait", async (version) => {
  const { lua, editor } = await attached({ version });
  lua.globals.set("approve", () => neap.suspend({}));
  await editor.breakAt("job.lua", { line: 3, condition: "i == 2" });
  const source =
    "local sum = 0\nfor i = 1, 2 do\nsum = sum + i\nend\nsum = sum + approve()\nreturn sum";
  const job = lua.start(source, { name: "job.lua" });
  const settled = job.settled();
  expect(await editor.where()).toBe("breakpoint main chunk:3");
  expect([await editor.after("next"), await editor.after("next")]).toEqual([
    "step main chunk:2",
    "step main chunk:5",
  ]);
  await editor.go("next");
  job.answer((await settled).waiting[0].id, 4);
  expect(await editor.where()).toBe("step main chunk:6");
  await editor.go();
  expect(await job.settled()).toEqual({ done: true, values: [7] });
});

const FAILING = `pcall(function(a) error { code = a } end, 1)
  xpcall(function(a) return a.x.y end, function(e) handled = e end, {})
  failed = coroutine.create(function() error "resumed" end) coroutine.resume(failed)
  local closing <close> = setmetatable({}, { __close = function() closed = true end })
  coroutine.wrap(function(a)
    error "wrapped" end)(4)`;

test.each([
  ["all", [1, 2, 3, 6]],
  ["uncaught", [6]],
])("the filter %s stops once where each error is raised", async (filter, lines) => {
  const { lua, editor, start } = await attached();
  await editor.ask("setExceptionBreakpoints", { filters: [filter] });
  const result = start(FAILING);
  for (const line of lines) {
    const { reason, text } = await editor.stopped();
    expect([reason, (await editor.frames())[0].line]).toEqual(["exception", line]);
    expect(text).toMatch(line === 1 ? "{code = 1}" : `main.lua:${line}: `);
    expect(await editor.eval("closed")).toBe("nil");
    await editor.go();
  }
  await expect(result).rejects.toThrow("main.lua:6: wrapped");
  for (const copy of [lua, lua.fork(), neap.Lua.restore(lua.snapshot())]) {
    expect(copy.run("return closed and handled")).toMatch("attempt to index a nil value");
    expect(copy.run("return debug.traceback(failed)")).toMatch(/'error'\n\tmain.lua:3:/);
  }
});

test("a stack that has overflowed is shown in pages", async () => {
  const { editor, start } = await attached();
  await editor.ask("setExceptionBreakpoints", { filters: ["uncaught"] });
  const result = start("local function down(n) return 1 + down(n + 1) end down(1)");
  const { threadId, text } = await editor.stopped();
  expect(text).toMatch("stack overflow");
  const page = await editor.ask("stackTrace", { threadId, startFrame: 5, levels: 2 });
  const { result: n } = await editor.ask("evaluate", {
    expression: "n",
    frameId: page.stackFrames[0].id,
  });
  expect([page.stackFrames.length, page.totalFrames]).toEqual([2, Number(n) + 6]);
  await editor.go();
  await expect(result).rejects.toThrow("stack overflow");
});

test("a pause stops the chosen run, even in an empty loop", async () => {
  const { editor, start } = await attached();
  const aborting = new AbortController();
  const runs = ["while true do end", "coroutine.wrap(function()\nwhile true do end end)()"].map(
    (source) => start(source, { signal: aborting.signal }),
  );
  await editor.ask("pause", { threadId: (await editor.ask("threads")).threads[2].id });
  expect(await editor.stopped()).toMatchObject({ reason: "pause", allThreadsStopped: false });
  expect(await editor.frames()).toMatchObject([{ line: 2 }, { name: "main chunk" }]);
  const continued = editor.waitForEvent("continued");
  aborting.abort(new Error("enough"));
  for (const run of runs) await expect(run).rejects.toThrow("enough");
  expect((await continued).body.threadId).toBe(editor.threadId);
});

test("forks and environments stop too, each with its own globals", async () => {
  const { lua, editor } = await attached();
  lua.run("secret = 1");
  await editor.breakAt("main.lua", 2);
  const fork = lua.fork().fork();
  const source = "local function plain(x)\nreturn x end\nreturn plain(name) .. '!'";
  const env = fork.environment({ name: "tenant" });
  const result = fork.runAsync(source, { name: "main.lua", env });
  expect(await editor.where()).toBe("breakpoint plain:2");
  expect(await editor.threadNames()).toEqual(["main", "main of fork 2", "run of fork 2"]);
  expect(await editor.eval("name, secret")).toBe('"tenant", nil');
  expect(await editor.values(editor.scope("Globals"))).not.toHaveProperty("secret");
  await editor.go();
  expect(await result).toBe("tenant!");
  const closed = fork.runAsync(source, { name: "main.lua", env });
  closed.catch(() => {});
  const [{ id }] = await editor.frames((await editor.stopped()).threadId);
  fork.close();
  await expect(closed).rejects.toThrow("closed");
  await expect(editor.ask("scopes", { frameId: id })).rejects.toThrow("there is no frame");
});

test("a log point that fails says so, and goes on", async () => {
  const { editor, start } = await attached();
  await editor.breakAt("/somewhere/log.lua", { line: 1, logMessage: "{missing.x}" }, 2);
  const result = start("local n = 1\nreturn n", { name: "log.lua" });
  expect(await editor.where()).toBe("breakpoint main chunk:2");
  expect(editor.output.console).toMatch(/line 1 failed: .*global 'missing'/);
  await editor.go();
  expect(await result).toBe(1);
});

test("code that follows a function's end on its line takes a breakpoint", async () => {
  const { editor, start } = await attached();
  await editor.breakAt("/somewhere/ends.lua", 2, 4, 6, 8);
  const source = `local function first()
    end local n = 1
    local list = { function()
    end, math.abs(n) }
    list.unused = function()
    end -- Nothing follows.
    rawequal(list, function()
    end);
    return n`;
  const result = start(source, { name: "ends.lua" });
  expect(await editor.where()).toBe("breakpoint main chunk:2");
  expect(await editor.after("continue")).toBe("breakpoint main chunk:4");
  await editor.go();
  expect(await result).toBe(1);
});
