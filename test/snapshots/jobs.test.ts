import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { Volume } from "memfs";
import { describe, expect, test } from "vitest";
import { vmOfLua } from "../../src/embed/internal.ts";
import {
  currentRun,
  Lua,
  LuaError,
  type LuaJob,
  type LuaOptions,
  LuaSnapshotError,
  type RestoreOptions,
  suspend,
} from "../../src/index.ts";
import { thrownBy } from "../embed/support.ts";

const host = { wait: (value: unknown) => suspend(value), context: () => currentRun().context };
const TASK = `local task = require "neap.task" `;

function open(options?: LuaOptions): Lua {
  const lua = new Lua(options);
  for (const [name, callee] of Object.entries(host)) lua.globals.set(name, callee);
  return lua;
}

async function waitingIn(job: LuaJob) {
  const state = await job.settled();
  if (state.done) throw new Error("the job has ended");
  return state;
}

/** Starts a job, and saves it at its first rest. */
async function saved(source: string, options?: LuaOptions, jobOptions = {}): Promise<Uint8Array> {
  using lua = open(options);
  await waitingIn(lua.start(source, { name: "job", ...jobOptions }));
  return lua.snapshot({ host });
}

const restore = (bytes: Uint8Array, options?: RestoreOptions) =>
  Lua.restore(bytes, { host, ...options }).jobs[0];

/** Answers the oldest request with its own value until the job ends. */
async function finish(job: LuaJob): Promise<unknown[]> {
  for (;;) {
    const state = await job.settled();
    if (state.done) return state.values;
    job.answer(state.waiting[0].id, state.waiting[0].request);
  }
}

describe("a job goes on alike in a copy", () => {
  const source = readFileSync("test/snapshots/places.lua");
  const names = Object.keys(open().run<object>(source));
  const isThorough = process.env.NEAP_TEST_ALL !== undefined;
  const MODES = ["staged", "pointers", "boxed", ...(isThorough ? ["wide-stack", "nan"] : [])];
  const tier = isThorough ? "compiled" : "auto";

  async function play(
    place: string,
    options: LuaOptions,
    move: (lua: Lua, options: object) => Lua,
  ) {
    const seen: unknown[] = [];
    let fuel = 0;
    const stdout = (text: string) => void seen.push(text);
    const jobs = { stdout, usage: (usage: { fuel: number }) => (fuel = usage.fuel) };
    let lua = open(options);
    lua.globals.set("places", lua.run(source, { name: "places", tables: "handle" }));
    for (let job = lua.start("return places[...]()", { ...jobs, args: [place] }); ;) {
      const state = await job.settled();
      seen.push(state);
      if (state.done) return (lua.close(), { seen, fuel });
      const next = move(lua, { jobs });
      if (next !== lua) lua.close();
      [job] = (lua = next).jobs;
      job.answer(state.waiting[0].id, state.waiting[0].request);
    }
  }

  test.each(names)("from each wait under: %s", async (place) => {
    const now = () => 0;
    const expected = await play(place, { now }, (lua) => lua);
    expect(expected.seen.length).toBeGreaterThan(1);
    let count = 0;
    const restored = (lua: Lua, options: object): Lua => {
      const floats = MODES[count++ % MODES.length];
      const copy = Lua.restore(lua.snapshot({ host }), { ...options, host, now, floats });
      const { allocator, garbage } = vmOfLua(copy);
      allocator.stress = isThorough || count < 2;
      garbage.collect();
      allocator.stress = false;
      return copy;
    };
    expect(await play(place, { now }, restored)).toEqual(expected);
    const forked = (lua: Lua, options: object): Lua => lua.fork(options);
    expect(await play(place, { now, tier }, forked)).toEqual(expected);
  });
});

test.each(["5.1", "5.5"] as const)(
  "a job of Lua %s goes on under that version's own functions",
  async (version) => {
    const source = `local named = setmetatable({}, { __tostring = function() return wait "name" end })
    table.insert(package.loaders or package.searchers, function(name) return wait(name) == "late" and wait or "?" end)
    print(named, 1, named)
    local co = coroutine.create(_VERSION == "Lua 5.5" and load [[
      local c <close> = setmetatable({}, { __close = function() print(wait "closed") end }) coroutine.yield()]] or function() end)
    coroutine.resume(co)
    if coroutine.close then coroutine.close(co) end
    return tostring(named), require "late", (require "m"), ("ab"):gsub("", function() return wait "-" end)`;
    let output = "";
    const jobs = { stdout: (text: string) => (output += text) };
    let lua = open({ version, modules: { m: "return wait(0.5)" } });
    let state = await lua.start(source, jobs).settled();
    while (!state.done) {
      const [job] = (lua = Lua.restore(lua.snapshot({ host }), { host, jobs })).jobs;
      job.answer(state.waiting[0].id, state.waiting[0].request);
      state = await job.settled();
    }
    expect(state.values).toEqual(["name", "late", 0.5, "-a-b-", 3]);
    expect(output).toBe(`name\t1\tname\n${version === "5.5" ? "closed\n" : ""}`);
  },
);

describe("a job that cannot be copied", () => {
  test.each([
    ["table.sort({ 2, 1 }, function(a, b) return wait(a < b) end)", "'table.sort'"],
    ["load(function() return wait(nil) end)", "'load'"],
    [
      "os.time(setmetatable({ year = 2000, month = 1, day = 1 }, { __index = function() wait() end }))",
      "'os.time'",
    ],
    [
      "require('lpeg').match(require('lpeg').Cmt(1, function() return wait(true) end), 'a')",
      "'lpeg.match'",
    ],
  ])("names the place, and is unharmed: %s", async (statement, name) => {
    const lua = open();
    const job = lua.start(`coroutine.wrap(function()\n${statement} end)() return wait "on"`, {
      name: "job",
    });
    await waitingIn(job);
    const why = `jobs[0]: it is waiting under ${name}, called at job:2`;
    expect(thrownBy(() => lua.snapshot({ host }))).toEqual(
      new LuaSnapshotError(`cannot save ${why}`),
    );
    expect(thrownBy(() => lua.fork())).toEqual(new LuaSnapshotError(`cannot fork ${why}`));
    expect(await finish(job)).toEqual(["on"]);
  });

  test("may be waiting for a promise, or have a value that has no name", async () => {
    const lua = open();
    const job = lua.start("local slow = ... slow() wait() slow = nil return wait(1)", {
      args: [() => delay(1)],
    });
    expect(() => lua.snapshot({ host })).toThrow(
      "jobs[0]: it is waiting for a promise; await its settled()",
    );
    await waitingIn(job);
    expect(() => lua.snapshot({ host })).toThrow(
      /^cannot save jobs\[0\] > '...': it is a host function/,
    );
    expect(await finish(job)).toEqual([1]);
  });

  test("is not one whose request is not plain data, which is refused at once", async () => {
    const job = open().start("wait({ items = { 1, print } })", { name: "job" });
    await expect(job.settled()).rejects.toThrow(
      "job:1: request.items[1] must be plain data, not a function",
    );
  });
});

describe("a restored job", () => {
  test("has its requests, and takes each answer once", async () => {
    const request: Record<string, unknown> = JSON.parse(`{ "__proto__": 1, "text": "é\\ud800" }`);
    Object.assign(request, {
      due: new Date(5),
      ids: new Set([1n]),
      by: new Map([[0.5, null]]),
      self: request,
    });
    request.bytes = [new Uint8Array([1, 2]).subarray(1), new Float64Array([-0])];
    const own = { ask: () => suspend(request) };
    const lua = new Lua();
    lua.globals.set("ask", own.ask);
    const state = await waitingIn(lua.start(`${TASK} return task.all { ask, ask }, ask()`));
    const job = restore(lua.snapshot({ host: own }), { host: own });
    expect(await job.settled()).toEqual(state);
    job.answer(2, "b");
    for (const id of [2, 3]) expect(() => job.answer(id, "again")).toThrow("not waiting");
    job.answer(1, "a");
    expect((await waitingIn(job)).waiting.map(({ id }) => id)).toEqual([3]);
    job.answer(3, "c");
    expect(await job.settled()).toEqual({ done: true, values: [["a", "b"], "c"] });
  });

  test("has the answers that it had not acted on, in their order", async () => {
    const lua = open();
    const source = `${TASK} local log = {}
      local function one() local _, got = pcall(function() return (wait()) end) log[#log + 1] = got end
      task.all { one, one, one } return log`;
    const job = lua.start(source, { name: "job" });
    await waitingIn(job);
    job.fail(3, new Error("no"));
    job.answer(1, 0.1);
    job.fail(2, new LuaError("coded", { value: { code: 7 } }));
    const again = Lua.restore(lua.snapshot({ host }), { host });
    await delay(5);
    expect(await finish(again.jobs[0])).toEqual([["job:2: no", 0.1, { code: 7 }]]);
  });

  test("has its time-outs, which come before an answer that is late", async () => {
    const bytes = await saved(`${TASK} return task.timeout(60, wait, "yes")`, { now: () => 1000 });
    const early = restore(bytes, { now: () => 60_999 });
    expect(await early.settled()).toMatchObject({ wakeAt: 61_000 });
    expect(await finish(early)).toEqual([true, "yes"]);
    const lua = Lua.restore(bytes, { host, now: () => 61_000 });
    await delay(5);
    expect(() => lua.jobs[0].answer(1, "late")).toThrow(RangeError);
    expect(await finish(lua.jobs[0])).toEqual([false]);
  });

  test("acts on an answer that came in time, however late it is restored", async () => {
    const lua = open({ now: () => 0 });
    const job = lua.start(`${TASK} return task.timeout(60, function()
      local answer, start = wait(), os.clock()
      repeat until os.clock() - start > 0.02
      return answer end)`);
    await waitingIn(job);
    job.answer(1, "yes");
    expect(await finish(restore(lua.snapshot({ host }), { now: () => 1e9 }))).toEqual([
      true,
      "yes",
    ]);
  });

  test("wakes by itself, once it has been asked", async () => {
    const bytes = await saved(`${TASK} task.sleep(0.03)`, { now: () => 0 });
    const started = Date.now();
    const now = () => Date.now() - started;
    const ended = new Promise((usage) => void restore(bytes, { now, jobs: { usage } }).settled());
    await Promise.all([ended, delay(40)]);
    expect(now()).toBeGreaterThanOrEqual(30);
  });

  test("has what is left of its fuel, within the limits of the restore", async () => {
    const source = "for _ = 1, 6000 do end wait() for _ = 1, 6000 do end return 1";
    const [tight, ample] = await Promise.all(
      [1e4, 1e5].map((fuel) => saved(source, {}, { limits: { fuel } })),
    );
    const outOfFuel = { limit: "fuel" };
    await expect(finish(restore(tight))).rejects.toMatchObject(outOfFuel);
    await expect(finish(restore(tight, { limits: { fuel: 1e6 } }))).rejects.toMatchObject(
      outOfFuel,
    );
    await expect(finish(restore(ample, { limits: { fuel: 1000 } }))).rejects.toMatchObject(
      outOfFuel,
    );
    expect(await finish(restore(ample))).toEqual([1]);
    expect(await finish(restore(tight, { jobs: { limits: { fuel: 1e4 } } }))).toEqual([1]);
  });

  test.each([
    ["time", 200, "while true do end"],
    ["cpu", 200, "while true do end"],
    ["memory", 1 << 20, "return ('x'):rep(2e6)"],
  ])("has its limit on %s", async (limit, amount, rest) => {
    const bytes = await saved(`wait() ${rest}`, {}, { limits: { [limit]: amount } });
    await expect(finish(restore(bytes))).rejects.toMatchObject({ limit });
  });

  test("has its context if that is plain data or has a name, or else the one that it is given", async () => {
    const source = "wait() return context()";
    const bytes = await saved(source, {}, { context: { tenant: "acme" } });
    expect(await finish(restore(bytes))).toEqual([{ tenant: "acme" }]);
    const jobs = ({ tenant }: { tenant: string }) => ({ context: tenant.length });
    expect(await finish(restore(bytes, { jobs }))).toEqual([4]);
    const other = await saved(source, {}, { context: { key: "secret", log() {} } });
    expect(Buffer.from(other).includes("secret")).toBe(false);
    expect(await finish(restore(other))).toEqual([undefined]);

    const [lua, session] = [open(), new URL("about:blank")];
    await waitingIn(lua.start(source, { context: session }));
    const named = lua.snapshot({ host: { ...host, session } });
    expect(await finish(restore(named, { host: { ...host, session: [1] } }))).toEqual([[1]]);
  });

  test("can be cancelled or aborted, and fails with the trace of a task that failed before", async () => {
    const bytes =
      await saved(`${TASK} local c <close> = setmetatable({}, { __close = function() print "closed" end })
      task.spawn(function() error("early") end) wait()`);
    await expect(finish(restore(bytes, { stdout() {} }))).rejects.toMatchObject({
      message: "job:2: early",
      frames: [{ source: "job", line: 2 }],
    });
    const lines: string[] = [];
    const [stdout, controller] = [(text: string) => lines.push(text), new AbortController()];
    const cancelled = restore(bytes, { stdout });
    cancelled.cancel();
    await expect(cancelled.settled()).rejects.toBeInstanceOf(LuaError);
    const aborted = restore(bytes, { stdout, jobs: { signal: controller.signal } });
    controller.abort("enough");
    await expect(aborted.settled()).rejects.toBe("enough");
    expect(lines).toEqual(["closed\n"]);
  });

  test("leaves its fork's and its original's jobs alone", async () => {
    const lua = open();
    for (const name of ["a", "b"])
      await waitingIn(lua.start(`total = wait() return "${name}" .. total`));
    const all = [lua, lua.fork(), Lua.restore(lua.snapshot({ host }), { host })];
    const ends = all.flatMap(({ jobs }, index) =>
      jobs.map((job) => (job.answer(1, index), finish(job))),
    );
    expect((await Promise.all(ends)).join()).toBe("a0,b0,a1,b1,a2,b2");
  });

  test("has none of the memory beyond the text of a gsub", async () => {
    const lua = open();
    lua.run("for _ = 1, 200 do local _ = ('secret'):upper():rep(40) end collectgarbage()");
    await waitingIn(
      lua.start(
        `return (("."):rep(99) .. "a"):gsub(".", function(c) return c == "a" and wait(1) or c end)`,
      ),
    );
    expect(Buffer.from(lua.snapshot({ host })).includes("SECRET")).toBe(false);
  });
});

describe("a job's modules", () => {
  const version = (number: number) => ({ a: `return ${number}`, b: `return ${10 * number}` });
  const SOURCE = `local a = require "a" wait() return a + require "b"`;
  const MIXED = "cannot load module 'b': module 'a' has changed since the job was saved";
  const asking = (sources: Record<string, string>) => (name: string) => sources[name];

  test("go with it if they are pinned", async () => {
    const modules = version(1);
    const lua = open({ modules });
    Object.assign(modules, version(2));
    await waitingIn(lua.start(SOURCE));
    const bytes = lua.snapshot({ host });
    for (const options of [{}, { modules }, { modules: asking(modules) }])
      expect(await finish(restore(bytes, options))).toEqual([11]);
    expect(() => new Lua({ modules: new Map([["a", 1 as never]]) })).toThrow(
      `options.modules["a"] must be`,
    );
  });

  test("are otherwise checked before another is loaded", async () => {
    const bytes = await saved(SOURCE, { modules: asking(version(1)) });
    const later = (number: number) => async (name: string) => asking(version(number))(name);
    for (const modules of [asking(version(1)), later(1), version(1)])
      expect(await finish(restore(bytes, { modules }))).toEqual([11]);
    for (const modules of [asking(version(2)), later(2), version(2), { b: "return 10" }])
      await expect(finish(restore(bytes, { modules }))).rejects.toThrow(MIXED);

    // Another run must not load it for the job either. Once the job has ended, the VM is free to.
    const lua = Lua.restore(bytes, { host, modules: asking(version(2)) });
    expect(() => lua.run("require 'b'")).toThrow(MIXED);
    await finish(lua.jobs[0]).catch(() => {});
    expect(lua.run("return (require 'b')")).toBe(20);
  });

  test("are checked again after each wait", async () => {
    const sources = { ...version(1), c: "" };
    const modules = asking(sources);
    const job = restore(
      await saved(`require "a" wait() require "c" wait() require "b"`, { modules }),
      { modules },
    );
    job.answer(1);
    await waitingIn(job);
    Object.assign(sources, version(2));
    await expect(finish(job)).rejects.toThrow(MIXED);
  });

  test("are checked for each environment by itself", async () => {
    const lua = open({ modules: asking(version(1)) });
    await waitingIn(lua.start(SOURCE, { env: lua.environment(host) }));
    const again = Lua.restore(lua.snapshot({ host }), { host, modules: asking(version(2)) });
    expect(await finish(again.start(SOURCE, { env: again.environment(host) }))).toEqual([22]);
    await expect(finish(again.jobs[0])).rejects.toThrow(MIXED);
  });

  test("are checked if they are files", async () => {
    const files = (number: number) =>
      Volume.fromJSON({ "/a.lua": version(number).a, "/b.lua": version(number).b }) as never;
    const bytes = await saved(SOURCE, { fs: files(1) });
    expect(await finish(restore(bytes, { fs: files(1) }))).toEqual([11]);
    await expect(finish(restore(bytes, { fs: files(2) }))).rejects.toThrow("a.lua' has changed");
  });
});
