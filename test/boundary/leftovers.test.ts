import { describe, expect, test } from "vitest";
import { neap } from "../support/built.ts";
import { all, MIB, open } from "./support.ts";

const { Lua } = neap;
const restored = (lua, options) => Lua.restore(lua.snapshot(), options);

describe.each(["staged", "wide-stack"])("a new VM has nothing of a closed one, in %s", (floats) => {
  const FLOAT = Buffer.from(Float64Array.of(1.2345e-300).buffer);

  test.each([
    "for i = 1, 2e4 do t[i] = 'secret-' .. i end",
    "for i = 1, 9 do t[i] = ('secret-'):rep(i ^ 5 // 1) end t = nil collectgarbage()",
    "t = { ('%s-%99s'):format('secret', ''), (('-terces'):rep(99):reverse()), (('a'):rep(999):gsub('.', 'secret-')) }",
    "t = require 'neap.json'.decode(require 'neap.json'.encode { table.concat({ 1, 2 }, 'secret-') })",
    "local x = 1.2345e-300 for i = 1, 99 do t[i] = x * 1 end",
  ])("after %s", (source) => {
    const base = open({ floats });
    for (const next of [
      () => new Lua({ floats }),
      () => base.fork(),
      () => new Lua({ floats, libs: "all" }),
    ]) {
      const first = next();
      first.run(`local t = {} ${source}`);
      first.close();
      const second = next();
      const bytes = Buffer.from(second.array("u8", 4).data.buffer);
      expect([bytes.includes("secret-"), bytes.includes(FLOAT)]).toEqual([false, false]);
      second.close();
    }
  });
});

describe.each([
  ["forks", (lua, options) => lua.fork(options)],
  ["restores", restored],
])("%s", (_, copy) => {
  const drawsOf = (lua, source, options) =>
    new Set([1, 2, 3].map(() => copy(lua, options).run(source)));
  const DRAW = "return math.random(0)";

  test("draw their own numbers, unless the VM was seeded", () => {
    const lua = open();
    for (const [step, distinct] of [
      ["", 3],
      [DRAW, 3],
      ["math.randomseed(7)", 1],
      [DRAW, 1],
      ["math.randomseed()", 3],
    ]) {
      lua.run(step);
      expect(drawsOf(lua, DRAW).size, step).toBe(distinct);
    }
  });

  test("do so in environments too", () => {
    const lua = open();
    const env = lua.environment();
    lua.globals.set("draw", lua.load(DRAW, { env }));
    for (const [step, distinct] of [
      [DRAW, 3],
      ["math.randomseed(7)", 1],
    ]) {
      lua.run(step, { env });
      expect(drawsOf(lua, "return draw()").size, step).toBe(distinct);
    }
  });

  test("take the option seed, and go on from their original's", () => {
    const expected = new Set([open().run(`math.randomseed(7) ${DRAW}`)]);
    expect(drawsOf(open(), DRAW, { seed: 7 })).toEqual(expected);
    expect(drawsOf(open({ seed: 7n }), DRAW)).toEqual(expected);
  });
});

test("a seed gives each environment numbers of its own, the same every time", () => {
  const draws = (lua) =>
    [1, 2].map(() => lua.run("return math.random(0)", { env: lua.environment() }));
  const first = draws(open({ seed: 7 }));
  expect([new Set(first).size, draws(open({ seed: 7 }))]).toEqual([2, first]);
  expect(() => open({ seed: 0.5 })).toThrow("options.seed must be a whole number");
});

describe("a snapshot", () => {
  test.each([
    ["a name", "token-42", "token-42"],
    ["a long string", "token-42".repeat(20), "token-42"],
    ["a number", 0.123456789, Buffer.from(Float64Array.of(0.123456789).buffer)],
    ["a table", { owner: "token-42" }, "token-42"],
  ])("holds no removed key that is %s", (_, key, bytes) => {
    const lua = open();
    all(lua, "t = { a = 1 } t[...] = true t.b = 2 t[...] = nil", key);
    expect(Buffer.from(lua.snapshot()).includes(bytes)).toBe(false);
    expect(restored(lua).globals.get("t")).toEqual({ a: 1, b: 2 });
  });

  test.each(["'k' .. i", "i + 0.5", "{}"])("lets next go on from the removed key %s", (key) => {
    let lua = open();
    lua.run(`t, u, count = {}, {}, 0 for i = 1, 5 do t[${key}], u[${key}] = i, i end
      drain = coroutine.wrap(function() for k in pairs(u) do u[k], k = nil count = count + 1 coroutine.yield() end end)`);
    for (let turn = 0; turn < 5; turn++) {
      lua.run("k = next(t, k) t[k] = nil count = count + 1 drain()");
      lua = restored(lua);
    }
    expect(all(lua, "return count, next(t, k), next(u)")).toEqual([10, undefined, undefined]);
  });

  test.each([
    "local most = math.maxinteger for i = 1, 1 << 19 do far[i] = most end",
    "local tiny = 1e-300 for i = 1, 1 << 19 do far[i] = tiny end",
    "pcall(function() while true do far = { far, 'x' .. #tostring(far) } end end)",
  ])("restores under its own limit: %s", (source) => {
    const limits = { memory: 7 * MIB };
    const lua = open({ limits });
    lua.run(`far = {} ${source}`);
    expect(restored(lua, { limits }).run("local n = #far far = nil return n")).toBe(
      lua.run("return #far"),
    );
  });

  test("holds no garbage of a weak table, and keeps how values are converted", () => {
    const lua = open({ json: true });
    all(lua, "private = setmetatable({}, { __mode = 'k' }) private[{}] = ...", "token-42");
    expect(Buffer.from(lua.snapshot()).includes("token-42")).toBe(false);
    expect(
      [{}, { json: false }].map((options) => all(restored(lua, options), "return ...", null)),
    ).toEqual([[null], [undefined]]);
  });

  test("keeps the metatables of userdata", () => {
    const [lua, host] = [open({ libs: "all" }), { a: { n: 1 }, b: { n: 2 } }];
    const source = `a, b, array = ...
      debug.getmetatable(a).__len = function(self) return self.n end
      debug.setmetatable(b, { __call = function() return "called" end })
      debug.getmetatable(array).__tostring = function() return "numbers" end`;
    all(lua, source, lua.userdata(host.a, ["n"]), lua.userdata(host.b, ["n"]), Int8Array.of(1));
    const copy = Lua.restore(lua.snapshot({ host }), { host, libs: "all" });
    const reads =
      "local c, new = ... return #a, #c, b(), tostring(array), tostring(new), array:sum()";
    expect(all(copy, reads, copy.userdata({ n: 3 }, ["n"]), Int8Array.of(2))).toEqual([
      1,
      3,
      "called",
      "numbers",
      "numbers",
      1,
    ]);
  });

  test("keeps the traceback of a failed coroutine", () => {
    const lua = open();
    lua.run(
      "local function inner() error 'no' end\nc = coroutine.create(function() inner() end) coroutine.resume(c)",
      { name: "job" },
    );
    const read = (vm) => all(vm, "return debug.traceback(c), debug.traceback(c, 'm', 1)");
    expect(read(lua)[0]).toMatch("job:1: in upvalue 'inner'");
    expect(read(restored(restored(lua)).fork())).toEqual(read(lua));
  });

  test("gives new environments the libraries that the first one got", () => {
    const lua = open();
    lua.environment();
    lua.run("function string.leak() end");
    const copy = restored(lua);
    expect(copy.run("return string.leak", { env: copy.environment() })).toBeUndefined();
  });
});
