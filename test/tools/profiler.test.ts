/** How close the shares come to known times is measured by `npm run bench:tools`. These tests ask only where time is put. */

import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { Workspace } from "../support/cli.ts";
import { tools } from "../support/tools.ts";

const { Lua } = neap;
const { cpuProfile } = tools;
const work = new Workspace();

/** The samples of each stack, written from the outermost function in. */
function stacksOf({ nodes, samples, timeDeltas }) {
  const stacks = {};
  const visit = ({ id, callFrame, hitCount, children }, path) => {
    expect(samples.filter((each) => each === id)).toHaveLength(hitCount);
    const names = id === 1 ? [] : [...path, callFrame.functionName];
    if (hitCount > 0) stacks[names.join(" > ")] = hitCount;
    for (const child of children) visit(nodes[child - 1], names);
  };
  visit(nodes[0], []);
  expect(timeDeltas).toHaveLength(samples.length);
  return stacks;
}

function spin(ms) {
  for (const end = performance.now() + ms; performance.now() < end;);
}

const WORK = `local function leaf(x)
  return (x * 31 + 7) % 1009
end
function work(turns)
  local x = 0
  for i = 1, turns do x = leaf(x) end
  return x
end`;

function withWork(options = {}) {
  const lua = new Lua(options);
  lua.run(WORK, { name: "work.lua" });
  return lua;
}

test.for(["interpreter", "auto", "compiled"])(
  "sees inlined functions and their lines, in the tier %s",
  (tier) => {
    const lua = withWork({ tier });
    const turns = tier === "interpreter" ? 1e6 : 1e7;
    lua.run(`work(${turns})`);
    const profiling = cpuProfile(lua);
    lua.run(`work(${turns})`);
    const profile = profiling.stop();
    expect(stacksOf(profile)).toHaveProperty(["(main chunk) > work > leaf"]);
    const leaf = profile.nodes.find(({ callFrame }) => callFrame.functionName === "leaf");
    expect(leaf.callFrame).toMatchObject({ url: "work.lua", lineNumber: 0, columnNumber: 19 });
    expect(leaf.positionTicks).toEqual([{ line: 2, ticks: leaf.hitCount }]);
    expect(profiling.summary()).toMatch(/% +leaf +work\.lua:1\n.*% +work\.lua:2 +leaf/s);
    expect(profiling.stop()).toBe(profile);
    expect(lua.stats().compiler.functionsCompiled > 0).toBe(tier !== "interpreter");
  },
);

test("shows the host, the library, the collector and the compiler, and goes through coroutines", () => {
  const lua = withWork({ tier: "compiled" });
  lua.globals.set("query", (callback) => (spin(3), callback(), spin(3)));
  const profiling = cpuProfile(lua);
  lua.run(`local function scan() return (("a b "):rep(1e5):gsub("%a", "<%0>")) end
    local function callback() work(2e6) end
    local function body() scan() query(callback) collectgarbage() end
    local heap = {} for i = 1, 1e5 do heap[i] = {} end
    coroutine.wrap(body)()`);
  const stacks = stacksOf(profiling.stop());
  const body = "(main chunk) > coroutine.wrapped > body";
  expect(Object.keys(stacks)).toEqual(
    expect.arrayContaining([
      `${body} > scan > string.gsub`,
      `${body} > query > callback > work`,
      "(garbage collector)",
      "(compiler)",
    ]),
  );
  // A sample is a tenth of a millisecond, and the host spins on both sides of the callback.
  expect(stacks[`${body} > query`]).toBeGreaterThan(55);
});

test("counts a getter's time as the host's", () => {
  const lua = new Lua();
  const account = {
    get balance() {
      return (spin(3), 1);
    },
  };
  lua.globals.set("account", lua.userdata(account, ["balance"]));
  const profiling = cpuProfile(lua);
  lua.run("local balance = account.balance");
  profiling.stop();
  expect(profiling.summary()).toMatch(/__index +\(host\)/);
});

test("leaves out the time in which a run waits", async () => {
  const lua = withWork();
  let waited = 0;
  lua.globals.set("wait", async () => {
    await setTimeout();
    const since = performance.now();
    await setTimeout(100);
    waited += performance.now() - since;
  });
  const started = performance.now();
  const profiling = cpuProfile(lua);
  await lua.runAsync("work(1e5) wait() work(1e5)");
  const { startTime, endTime } = profiling.stop();
  expect((endTime - startTime) / 1000).toBeLessThan(performance.now() - started - waited + 1);
});

test("follows forks, environments and many short calls, until it is stopped", () => {
  const lua = withWork({ tier: "interpreter" });
  const profiling = cpuProfile(lua);
  const fork = lua.fork();
  fork.run("local function inFork() work(3e5) end inFork()");
  fork.close();
  const env = lua.environment({ work: lua.globals.get("work") });
  const short = lua.run("return function() work(10) end", { env, limits: { fuel: 1e4 } });
  for (let count = 0; count < 20_000; count++) short();
  const names = Object.keys(stacksOf(profiling.stop())).join();
  expect(names).toContain("inFork > work");
  expect(names).toContain("(anonymous) > work");
  const summary = profiling.summary();
  lua.run("work(1e5)");
  expect(profiling.summary()).toBe(summary);
});

test.for(["interpreter", "compiled"])(
  "changes neither results nor fuel, in the tier %s",
  (tier) => {
    const observe = (tool) => {
      const lua = withWork({ tier });
      lua.globals.set("twice", (n) => 2 * n);
      tool?.(lua);
      const result = lua.run(`local parts = {}
      for i = 1, 3000 do
        parts[i] = ("%d:%d"):format(twice(i), work(9)):gsub("%d", tostring):gsub(":", string.upper) .. tostring(pcall(error))
      end
      table.sort(parts, function(a, b) return a > b end)
      return require "neap.json".encode(parts)`);
      expect(() =>
        lua.run("n = 0 while true do n = n + #('x'):rep(n % 999) + 1 end", {
          limits: { fuel: 1e5 },
        }),
      ).toThrow("fuel");
      return [result, lua.globals.get("n"), lua.stats().fuel.used];
    };
    expect(observe(cpuProfile)).toEqual(observe());
  },
);

test.for(["5.1", "5.4", "5.5"])("samples tasks, in Lua %s", async (version) => {
  const lua = withWork({ version, tier: "interpreter" });
  const profiling = cpuProfile(lua);
  await lua.runAsync(`local task = require "neap.task"
    local function first(...) task.sleep(0.001) work(3e5) end
    local function second() work(3e5) task.sleep(0.001) end
    task.all { first, second }`);
  const stacks = Object.keys(stacksOf(profiling.stop()));
  expect(stacks).toEqual(expect.arrayContaining(["first > work", "second > work"]));
});

test("a slice of fuel ends where it would without the profiler", () => {
  const pauses = (tool) => {
    const lua = new Lua();
    tool?.(lua);
    const actor = lua.coroutine(lua.load("n = 0 while true do n = n + #tostring(n) end"), {
      slice: { fuel: 2e4 },
    });
    return Array.from({ length: 20 }, () => (actor.resume(), lua.globals.get("n")));
  };
  expect(pauses(cpuProfile)).toEqual(pauses());
});

test("a profile of nothing is empty", () => {
  const profiling = cpuProfile(new Lua());
  expect(stacksOf(profiling.stop())).toEqual({});
  expect(profiling.summary()).toBe("0 ms of running time");
});

test.for(["--cpu-prof", "--coverage", "--stats-json"])(
  "%s without its file spares the script",
  (option) => {
    work.write("mine.lua", "print(1)");
    const { status, stderr } = work.neap([option, "mine.lua"]);
    expect(status).toBe(1);
    expect(stderr).toContain(`'${option}' needs a file to write`);
    expect(readFileSync(work.path("mine.lua"), "utf8")).toBe("print(1)");
  },
);

describe("--cpu-prof", () => {
  test.for([
    ["error 'no'", 1, []],
    ["os.exit(7)", 7, ["--coverage", "out.info"]],
    ["work(1e12)", 3, ["--sandbox", "--timeout", "500ms"]],
  ])("writes its file and prints the top functions after %s", ([ending, status, flags]) => {
    work.write("work.lua", `${WORK} work(1e6) ${ending}`);
    const result = work.neap([...flags, "--cpu-prof", "out.cpuprofile", "work.lua"]);
    expect(result).toMatchObject({ stdout: "", status });
    expect(result.stderr).toMatch(/self +total +function\n.*work +work\.lua:4/s);
    const profile = JSON.parse(readFileSync(work.path("out.cpuprofile"), "utf8"));
    expect(stacksOf(profile)).toHaveProperty(["(main chunk) > work"]);
  });
});
