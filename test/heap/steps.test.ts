import { expect, test } from "vitest";
import { neap } from "../support/built.ts";

const LARGE = "heap = {} for i = 1, 3e5 do heap[i] = {i} end collectgarbage()";
const STEPS = "local n = 1 while not collectgarbage('step', ...) do n = n + 1 end return n";

function open(options = {}) {
  const lua = new neap.Lua(options);
  lua.run(LARGE);
  return lua;
}

test("a step does a bounded piece of work in either mode, and more for a larger size or multiplier", () => {
  const lua = open();
  const steps = (size = 0) => lua.run<number>(STEPS, { args: [size] });
  const basic = steps();
  expect(basic).toBeGreaterThan(300);
  expect(steps(80) * 8).toBeLessThan(basic);
  lua.run("collectgarbage('incremental', 0, 400)");
  expect(steps() * 3).toBeLessThan(basic);
  lua.run("collectgarbage('incremental', 0, 100) collectgarbage('generational')");
  expect(steps()).toBeGreaterThan(20);
});

test("the collector 'full' ends a collection in a generational step, as it does each at once", () => {
  expect(
    open({ collector: "full" }).run("collectgarbage('generational') return collectgarbage('step')"),
  ).toBe(true);
});

test("collections come at the same points in every run", () => {
  const trace = () =>
    open().run(
      "local t = {} for i = 1, 2e6 do local _ = {i} if i % 1e5 == 0 then t[#t + 1] = collectgarbage('count') end end return t",
    );
  expect(trace()).toEqual(trace());
});

test("a VM reuses the pages of a burst", () => {
  const lua = open();
  const burst = "heap = nil for _ = 1, 3 do local t = {} for i = 1, 3e5 do t[i] = {i} end end";
  lua.run(burst);
  const { peakBytes } = lua.stats().heap;
  for (let round = 0; round < 5; round++) lua.run(burst);
  expect(lua.stats().heap.peakBytes).toBeLessThan(1.5 * peakBytes);
});

test("a limit that is reached in the middle of a collection holds exactly", () => {
  const fill =
    "local n = 0 pcall(function() while true do heap[n + 1] = {{}, heap[n + 1]} local _ = {n} n = n + 1 end end) return n";
  const [stepwise, whole] = ["incremental", "full"].map((collector) =>
    open({ collector, limits: { memory: 32 << 20 } }).run<number>(fill),
  );
  expect(whole).toBeGreaterThan(1e5);
  expect(Math.abs(stepwise - whole)).toBeLessThan(whole / 100);
});

test.each([
  ["strong", "{}"],
  ["weak", "{__mode = 'k'}"],
])("a large %s table that keeps changing is scanned once", (_, metatable) => {
  const lua = open();
  const steps = (changes: number) =>
    lua.run<number>(`
      local n, class = 0, ${metatable}
      setmetatable(heap, class) collectgarbage()
      repeat n = n + 1 for _ = 1, ${changes} do setmetatable(heap, class) end
      until collectgarbage("step", 80) or n == 1000
      return n`);
  expect(steps(50)).toBeLessThan(1.1 * steps(0));
});

test("a heap that grew while the collector was stopped is collected at the usual pace", () => {
  const source = `
    collectgarbage("stop")
    local heap, hasEnded, kilobytes = {}, false, 0
    for i = 1, 6e5 do heap[i] = {i} end
    collectgarbage("setstepmul", 20)
    setmetatable({}, {__gc = function() hasEnded = true end})
    collectgarbage("restart")
    repeat kilobytes = kilobytes + #("x"):rep(1024) // 1024 until hasEnded
    return kilobytes`;
  // At 20 objects for each kilobyte it would be 30 MB, and after the first 16 it does hurry.
  expect(new neap.Lua().run(source)).toBeGreaterThan(16 << 10);
});

test("the table of interned strings keeps room for those made after marking has ended", () => {
  const source = `
    collectgarbage("stop")
    for i = 1, 1e5 do local _ = "a" .. i end
    collectgarbage()
    local weak, kept = setmetatable({{}}, {__mode = "v"}), {}
    repeat assert(not collectgarbage("step")) until not weak[1]
    for _ = 1, 5 do assert(not collectgarbage("step")) end
    for i = 1, 2e4 do kept[i] = "b" .. i end
    repeat until collectgarbage("step")
    return kept[2e4] == "b" .. 20000`;
  expect(new neap.Lua().run(source)).toBe(true);
});

test("long strings earn a small heap more room between collections, until other objects take over", () => {
  const lua = new neap.Lua();
  const largestHeap = (body: string, turns: number) =>
    lua.run<number>(`
      local text, most, kept = ("x"):rep(16000), 0
      for i = 1, ${turns} do kept = ${body} most = math.max(most, collectgarbage("count")) end
      return most / 1024`);
  expect(largestHeap("text .. i", 300)).toBeLessThan(5);
  expect(largestHeap("text .. i", 30_000)).toBeCloseTo(12, 0);
  largestHeap("{i}", 500_000);
  expect(largestHeap("{i}", 500_000)).toBeLessThan(5);
});
