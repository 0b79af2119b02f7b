import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { printed, Workspace } from "../support/cli.ts";
import { canRun, needs, needsLua } from "../support/requirements.ts";
import { readLcov, tools } from "../support/tools.ts";

const { Lua } = neap;
const { coverage } = tools;
const work = new Workspace();
const countsOf = (recording, file = "a.lua") => readLcov(recording.lcov())[file];
const hit = (lines) => Object.fromEntries(Object.entries(lines).filter(([, count]) => count !== 0));

const RULES = `function price(n)
  if n > 10 then
    return n * 0.9
  end
  return n
end
function refund()
  local function inner() return 0 end
  return inner
end`;

function withRules(options = {}) {
  const lua = new Lua(options);
  lua.run(RULES, { name: "a.lua" });
  return lua;
}

test("writes lines and functions, with those that never ran", () => {
  const lua = new Lua();
  const recording = coverage(lua);
  lua.run(RULES, { name: "a.lua" });
  lua.run("price(1) price(2)");
  expect(recording.lcov().replaceAll("\n", " ")).toBe(
    "TN: SF:a.lua FN:1,price FN:7,refund FN:8,inner FNDA:2,price FNDA:0,refund FNDA:0,inner FNF:3 FNH:1 " +
      "DA:1,1 DA:2,2 DA:3,0 DA:5,2 DA:6,1 DA:7,1 DA:8,0 DA:9,0 DA:10,2 LF:9 LH:6 end_of_record ",
  );
});

test.for(["auto", "compiled"])(
  "counts in a VM that has run and compiled, in the tier %s",
  (tier) => {
    const lua = withRules({ tier });
    const run = () =>
      lua.run(
        "for i = 1, 3e5 do price(i) end return (('x'):rep(5):gsub('.', function() price(1) end))",
      );
    run();
    lua.run("refund = nil collectgarbage()");
    const { functionsCompiled } = lua.stats().compiler;
    expect(functionsCompiled).toBeGreaterThan(0);
    const recording = coverage(lua);
    run();
    recording.stop();
    run();
    const { lines, functions } = countsOf(recording);
    expect(hit(lines)).toEqual({ 2: 300_005, 3: 299_990, 5: 15 });
    expect(functions).toEqual({ price: 300_005, refund: 0, inner: 0 });
    expect(lua.stats().compiler.functionsCompiled).toBeGreaterThan(functionsCompiled);
  },
);

test("adds up forks and environments, closed or not, and each recording has its own", () => {
  const lua = withRules();
  const all = coverage(lua);
  const [first, second] = [lua.fork(), lua.fork()];
  const own = coverage(second);
  first.run("price(1)");
  first.close();
  second.fork().run("price(1) price(20)");
  lua.run("price(20)", { env: lua.environment({ price: lua.globals.get("price") }) });
  expect(hit(countsOf(all).lines)).toEqual({ 2: 4, 3: 2, 5: 2 });
  expect(hit(countsOf(own).lines)).toEqual({ 2: 2, 3: 1, 5: 1 });
  all.stop();
  second.run("price(1)");
  expect([all, own].map((each) => countsOf(each).functions.price)).toEqual([4, 3]);
});

test("keeps the counts of functions that have been collected", () => {
  const lua = new Lua();
  const recording = coverage(lua);
  lua.run(`for i = 1, 50 do
    load("local n = " .. i .. "\\nif n % 10 == 0 then\\nreturn n\\nend", "@a.lua")() collectgarbage()
  end`);
  expect(countsOf(recording).lines).toMatchObject({ 1: 50, 2: 50, 3: 5 });
});

test("counts up to an error, a limit or an await, and no further", async () => {
  const lua = new Lua();
  const recording = coverage(lua);
  const seen = [];
  lua.globals.set("wait", async () => void seen.push(hit(countsOf(recording, "wait.lua").lines)));
  expect(() => lua.run("local t\nt.x = 1\nprint()", { name: "error.lua" })).toThrow("index");
  const limits = { fuel: 1000 };
  expect(() =>
    lua.run("local n = 1\n;(function() for i = 1, 1e9 do end end)()\nn = 2", {
      name: "limit.lua",
      limits,
    }),
  ).toThrow("fuel");
  await lua.runAsync("local n = 1\nwait()\nn = 2", { name: "wait.lua" });
  expect(countsOf(recording, "error.lua").lines).toEqual({ 1: 1, 2: 1, 3: 0 });
  expect(countsOf(recording, "limit.lua").lines).toMatchObject({ 1: 1, 3: 0 });
  expect([...seen, countsOf(recording, "wait.lua").lines]).toEqual([
    { 1: 1, 2: 1 },
    { 1: 1, 2: 1, 3: 1 },
  ]);
});

test.for(["5.1", "5.4", "5.5"])("counts tasks, in Lua %s", async (version) => {
  const lua = withRules({ version });
  const recording = coverage(lua);
  const source = `local task = require "neap.task"
    local function slow(...)
      task.sleep(...)
      return price(1)
    end
    task.race { function() slow(0.001) end, function() slow(60) end }`;
  await lua.runAsync(source, { name: "tasks.lua" });
  expect(countsOf(recording, "tasks.lua").lines).toMatchObject({ 1: 1, 3: 2, 4: 1 });
  expect(countsOf(recording).functions).toEqual({ price: 1, refund: 0, inner: 0 });
});

test("a script sees the same fuel and memory, and the next VM is as usual", () => {
  const observe = (tool) => {
    const lua = withRules({ tier: "interpreter" });
    tool?.(lua);
    const count = lua.run(
      "for i = 1, 1e4 do price(i) pcall(error) end return collectgarbage 'count'",
    );
    const seen = [count, lua.stats().fuel.used];
    lua.close();
    return seen;
  };
  const usual = observe();
  expect([observe(coverage), observe()]).toEqual([usual, usual]);
});

test("refuses what is not an open VM", () => {
  expect(() => coverage({})).toThrow('lua must be a Lua from the entry "neap"');
  const lua = new Lua();
  lua.close();
  expect(() => coverage(lua)).toThrow("this Lua VM is closed");
});

/** As luacov does, this counts the events of a line hook, in every coroutine. */
const HOOKED = `local counts = {}
  local function hook(_, line)
    local key = debug.getinfo(2, "S").source .. ":" .. line
    counts[key] = (counts[key] or 0) + 1
  end
  local wrap = coroutine.wrap
  function coroutine.wrap(body) return wrap(function(...) debug.sethook(hook, "l") return body(...) end) end
  local main = assert(loadfile(...))
  debug.sethook(hook, "l") main() debug.sethook()
  for key, count in pairs(counts) do io.stderr:write(key, " ", count, "\\n") end`;

function expectAgreement(version, script, isCompared, flags = []) {
  const hooked = work.run(`lua${version}`, ["-", script], { input: HOOKED });
  const wanted = {};
  for (const [, file, line, count] of hooked.stderr.matchAll(/^@(.*):(\d+) (\d+)$/gm))
    if (isCompared(file)) (wanted[file] ??= {})[line] = Number(count);
  expect(work.neap([...flags, "--lua", version, "--coverage", "out.info", script])).toEqual(
    printed(hooked.stdout),
  );
  const files = Object.entries(readLcov(readFileSync(work.path("out.info"), "utf8")));
  const found = files
    .filter(([file]) => isCompared(file))
    .map(([file, { lines }]) => [file, hit(lines)]);
  expect(found).not.toEqual([]);
  expect(Object.fromEntries(found)).toEqual(wanted);
}

describe("agrees with a line hook in C Lua", () => {
  const script = new URL("control-flow.lua", import.meta.url).pathname;

  test.for([[], ["--floats", "boxed", "--gc-stress"]])(
    "on every kind of control flow %j",
    (flags, context) => {
      needsLua(context);
      if (flags.length > 0 && !process.env.NEAP_TEST_ALL) context.skip("slow");
      expectAgreement("5.4", script, (file) => file === script, flags);
    },
  );

  test("in Lua 5.5", (context) => {
    needsLua(context, "5.5");
    expectAgreement("5.5", script, (file) => file === script);
  });

  test("on Penlight", (context) => {
    needsLua(context);
    needs(context, "lua-penlight", existsSync("/usr/share/lua/5.4/pl/stringx.lua"));
    work.write(
      "penlight.lua",
      `package.path = "/usr/share/lua/5.4/?.lua"
      local stringx, lexer, template = require "pl.stringx", require "pl.lexer", require "pl.template"
      local text = io.open("/usr/share/lua/5.4/pl/template.lua"):read "a"
      for kind in lexer.lua(text) do n = (n or 0) + #kind end
      print(n, #stringx.splitlines(text), stringx.title "one two", stringx.center("x", 9))
      print((template.substitute("# for i = 1, 3 do\\n$(i * 2)\\n# end\\n", {})))`,
    );
    expectAgreement("5.4", "penlight.lua", (file) => /stringx|lexer|template/.test(file));
  });
});

describe("--coverage", () => {
  test.for([
    ["error 'no'", 1, []],
    ["os.exit(7)", 7, []],
    ["os.exit(7, true)", 7, []],
    ["while true do end", 3, ["--sandbox", "--timeout", "300ms"]],
  ])("writes its file after %s", ([ending, status, flags]) => {
    work.write("end.lua", `local n = 1\n${ending}\nprint(n)`);
    expect(work.neap([...flags, "--coverage", "end.info", "end.lua"]).status).toBe(status);
    const { lines } = readLcov(readFileSync(work.path("end.info"), "utf8"))["end.lua"];
    expect(lines).toEqual({ 1: 1, 2: expect.toSatisfy((count) => count > 0), 3: 0 });
  });

  test("fails before the run if it cannot write", () => {
    const { stdout, stderr } = work.neap(["--coverage", "none/x.info", "-e", "print(1)"]);
    expect([stdout, stderr]).toEqual([
      "",
      "neap: cannot write none/x.info: No such file or directory\n",
    ]);
  });

  test("gives what genhtml reads", (context) => {
    needs(context, "genhtml", canRun("genhtml", "--version"));
    work.write(
      "a.lua",
      `${RULES}\nlocal t = { function() end, function() end, ["a,b"] = function() end }\nprice(1)`,
    );
    work.neap(["--coverage", "a.info", "-e", "require 'a'"]);
    const { stdout, stderr, status } = work.run("genhtml", ["a.info", "-o", "html"]);
    expect([stderr, status]).toEqual(["", 0]);
    expect(stdout).toContain("1 of 6 functions");
  });
});
