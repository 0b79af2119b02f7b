import { describe, expect, it } from "vitest";
import { neap } from "../support/built.ts";

function run(source, options = {}) {
  const lua = new neap.Lua({ libs: "all", ...options });
  try {
    return { result: lua.run(source), stats: lua.stats() };
  } finally {
    lua.close();
  }
}

const SUM = "local sum = 0.0 for i = 1, 1e6 do sum = sum + i * 0.5 end return sum";

describe("the compiled tier", () => {
  it("leaves a short script to the interpreter", () => {
    const { result, stats } = run("local n = 0 for i = 1, 100 do n = n + i end return n");
    expect([result, stats.compiler.functionsCompiled]).toEqual([5050, 0]);
  });

  it("waits until compiling has been earned, which float code does sooner", () => {
    const compiled = (step, turns) =>
      run(`local n = 0 for i = 1, ${turns} do n = n + ${step} end`).stats.compiler
        .functionsCompiled;
    expect([compiled(1, 200_000), compiled(0.5, 200_000), compiled(1, 2e6)]).toEqual([0, 1, 1]);
  });

  it("does not compile again for a path that is seldom taken", () => {
    const { result, stats } = run(`
      local sum, odd = 0.0, 0
      for i = 1, 2000000 do
        sum = sum + 0.5
        if i % 5000 == 0 and i > 1000000 then odd = odd + 1 end
      end
      return odd`);
    expect([result, stats.compiler.functionsCompiled]).toEqual([200, 1]);
    expect(stats.compiler.bailouts.cold).toBeGreaterThanOrEqual(200);
  });

  it("is never used by the interpreter tier, and at once by the compiled one", () => {
    expect(run(SUM, { tier: "interpreter" }).stats.compiler.functionsCompiled).toBe(0);
    expect(run("return 1", { tier: "compiled" }).stats.compiler.functionsCompiled).toBe(1);
  });

  it("takes over a running loop, and keeps its floats out of the heap", () => {
    const { result, stats } = run(SUM, { floats: "boxed" });
    expect(result).toBe(250000250000);
    expect(stats.compiler.functionsCompiled).toBe(1);
    expect(stats.floats.heapAllocated).toBeLessThan(400_000);
  });

  it("allocates nothing for temporary vectors in a hot loop", () => {
    const { result } = run(`
      local Vec = {} Vec.__index = Vec
      local function vec(x, y) return setmetatable({ x = x, y = y }, Vec) end
      function Vec.__add(a, b) return vec(a.x + b.x, a.y + b.y) end
      function Vec:scaled(k) return vec(self.x * k, self.y * k) end
      function Vec:dot(other) return self.x * other.x + self.y * other.y end
      local function work(turns)
        local sum, base = 0.0, vec(1.0, 2.0)
        for i = 1, turns do sum = sum + (base + vec(i, 0.5):scaled(2.0)):dot(base) end
        return sum
      end
      for _ = 1, 30 do work(1e5) end
      collectgarbage() collectgarbage("stop")
      local before = collectgarbage("count")
      local sum = work(1e5)
      return { sum = sum, bytes = (collectgarbage("count") - before) * 1024 }`);
    expect(result.sum).toBe(10_000_800_000);
    // Each exit for more fuel builds the vectors that are in use. The interpreter takes 14 MB.
    expect(result.bytes).toBeLessThan(4000);
  });

  it.each([
    ["metatable", "{ __index = Class }"],
    ["class", "{ __index = { step = 1.5 } }"],
    ["method", "{ __index = function() return 1.5 end }"],
  ])("does not compile in circles when each round has a new %s", (_, metatable) => {
    const { result, stats } = run(`
      local Class = { step = 1.5 }
      local function work(object)
        local sum = 0.0
        for _ = 1, 100000 do sum = sum + object.step end
        return sum
      end
      local total = 0
      for _ = 1, 20 do
        total = total + work(setmetatable({}, ${metatable}))
        collectgarbage()
      end
      return total`);
    expect(result).toBe(3_000_000);
    expect(stats.compiler.functionsCompiled).toBeLessThanOrEqual(3);
  });

  it("stops compiling a chunk that makes its classes anew at each run", () => {
    const lua = new neap.Lua();
    const chunk = lua.load(`
      local Class = {} Class.__index = Class
      function Class:step() return 1.5 end
      function Class:other() return 0.5 end
      local function work(object)
        local sum = 0.0
        for _ = 1, 200000 do sum = sum + object:step() + object:other() end
        return sum
      end
      kept = { Class, kept }
      return work(setmetatable({}, Class))`);
    const compiledAfter = (runs) => {
      for (let run = 0; run < runs; run++) expect(chunk()).toBe(400000);
      return lua.stats().compiler.functionsCompiled;
    };
    const early = compiledAfter(4);
    expect(early).toBeGreaterThan(0);
    expect(compiledAfter(10)).toBe(early);
    lua.close();
  });

  it("enters a running loop whose variable has changed on a path that has no code", () => {
    const { result, stats } = run(`
      local function work()
        local step, sum = 1, 0.0
        for i = 1, 1000000 do
          sum = sum + 0.5 * step
          if i == 500000 then step = step + 1 end
        end
        return sum
      end
      return work()`);
    expect([result, stats.compiler.functionsCompiled]).toEqual([750_000, 1]);
    expect(stats.compiler.bailouts.loopEntry).toBe(0);
  });

  it("gives a loop an entry once it has turned out to be long", () => {
    const { result, stats } = run(`
      local function sum(turns)
        local total = 0.0
        for i = 1, turns do total = total + i end
        return total
      end
      for i = 1, 1000000 do pcall(xpcall, sum, print, i < 10 and 3 or 0) end
      return sum(20000000)`);
    expect(result).toBe(200000010000000);
    expect(stats.compiler.bailouts.noEntry).toBeGreaterThan(0);
    expect(stats.compiler.bailouts.noEntry).toBeLessThan(10);
  });

  it("does not guess that an iterator's control value starts as it goes on", () => {
    const { result, stats } = run(`
      local function count(text)
        local n = 0.0
        for word in text:gmatch("%a+") do n = n + #word end
        return n
      end
      local total = 0
      for _ = 1, 50000 do total = total + count("one two three") end
      return total`);
    expect([result, stats.compiler.bailouts.hoist]).toEqual([550000, 0]);
    expect(stats.compiler.functionsCompiled).toBeGreaterThan(0);
  });

  it("compiles again, more generally, when a guard keeps failing", () => {
    const { result, stats } = run(`
      local function twice(x) return x + x end
      local function total(step)
        local sum = 0
        for i = 1, 300000 do sum = sum + twice(step) end
        return sum
      end
      return total(1) + total(0.25) + total("2")`);
    expect(result).toBe(600000 + 150000 + 1200000);
    expect(stats.compiler.functionsCompiled).toBeGreaterThan(1);
    expect(stats.compiler.bailouts.guard).toBeGreaterThan(0);
    expect(stats.compiler.bailouts.guard).toBeLessThan(5000);
  });

  it("recurses deeper than the native stack would allow", () => {
    const source = `
      local function depth(n) if n == 0 then return 0 end return 1 + depth(n - 1) end
      for _ = 1, 5 do assert(depth(150000) == 150000) end
      return select(2, pcall(depth, -1))`;
    const { result, stats } = run(source);
    expect(result).toMatch(/stack overflow$/);
    expect(stats.compiler.functionsCompiled).toBeGreaterThan(0);
  });

  it("leaves a jump into the middle of a loop to the interpreter", () => {
    const { result, stats } = run(
      "local n = 0 goto b ::a:: n = n + 1 ::b:: n = n + 2 if n < 1e6 then goto a end return n",
    );
    expect([result, stats.compiler.functionsCompiled]).toEqual([1000001, 0]);
  });

  it("leaves a function whose exits would be huge to the interpreter", () => {
    const names = Array.from({ length: 180 }, (_, index) => `v${index}`);
    const changes = names.map((name, index) => `${name} = t[${(index % 2) + 1}] + 1`);
    const source = `local t, ${names} = { 1, 0.5 } ${changes.join(" ")} return v0 + v179`;
    const { result, stats } = run(source, { tier: "compiled" });
    expect([result, stats.compiler.functionsCompiled]).toEqual([3.5, 0]);
  });

  it("gives up code that does nothing but yield", () => {
    const { result, stats } = run(`
      local count = coroutine.wrap(function() for i = 1, 2000000 do coroutine.yield(i) end end)
      local last
      repeat last = count() until last == 2000000
      return last`);
    const alone = run(
      "local last = 0 repeat last = math.abs(last) + 1 until last == 2000000",
    ).stats;
    expect([result, stats.compiler.functionsCompiled]).toEqual([2000000, 2]);
    expect(stats.compiler.codeBytes).toBeLessThan(1.5 * alone.compiler.codeBytes);
  });

  it("frees code with its function", () => {
    const lua = new neap.Lua({ tier: "compiled" });
    lua.run("kept = {} for i = 1, 50 do kept[i] = load('return ... + ' .. i) kept[i](1) end");
    const whileKept = lua.stats().compiler.codeBytes;
    lua.run("kept = nil collectgarbage()");
    expect(lua.stats().compiler.codeBytes).toBeLessThan(whileKept / 10);
    lua.close();
  });

  it("runs out of fuel at the same point as the interpreter", () => {
    const reached = (tier, fuel) => {
      const lua = new neap.Lua({ tier });
      const source = `
        local function bump(t) t.n = t.n + 1 end
        progress = { n = 0 }
        while true do for _ in ipairs { 1, 2, 3 } do bump(progress) end end`;
      expect(() => lua.run(source, { limits: { fuel } })).toThrow(neap.LuaLimitError);
      expect(lua.stats().compiler.functionsCompiled > 0).toBe(tier !== "interpreter");
      const count = lua.run("return progress.n");
      lua.close();
      return count;
    };
    for (const fuel of [2_000_000, 2_000_001, 2_000_002, 2_654_321]) {
      const expected = reached("interpreter", fuel);
      expect(expected).toBeGreaterThan(fuel / 3);
      expect([reached("auto", fuel), reached("compiled", fuel)]).toEqual([expected, expected]);
    }
  });
});
