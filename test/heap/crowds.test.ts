/** What the collector keeps lists of is gone through in steps, while the program runs on. */

import { expect, test } from "vitest";
import { neap, type Options } from "../support/built.ts";

const open = (options: Options = {}) => new neap.Lua({ libs: "all", ...options });

test("finalizers run a few after each step, and still newest first", () => {
  const [most, steps] = open().run<[number, number]>(`
    collectgarbage("stop")
    local next, most, steps = 20000, 0, 0
    local ordered = {__gc = function(object) next = object[1] == next and next - 1 or -1 end}
    local function make() for i = 1, 20000 do setmetatable({i}, ordered) end end
    make()
    repeat
      local before, hasEnded = next, collectgarbage("step")
      most, steps = math.max(most, before - next), steps + 1
    until hasEnded
    assert(next == 0)
    return {most, steps}`);
  expect(most).toBeLessThan(1500);
  expect(steps).toBeGreaterThan(50);
});

test.each(["collectgarbage()", ""])(
  "a collection that is cut short keeps that order: %s",
  (end) => {
    for (const steps of [2, 3, 6]) {
      const lua = open();
      const order: number[] = [];
      lua.globals.set("note", (number: number) => void order.push(number));
      lua.run(`
      collectgarbage("stop")
      local ordered = {__gc = function(object) note(object[1]) end}
      local function make() for i = 1, 3000 do setmetatable({i}, ordered) end end
      make()
      for _ = 1, ${steps} do collectgarbage("step") end
      ${end}`);
      lua.close();
      expect(order.join()).toBe(Array.from({ length: 3000 }, (_, index) => 3000 - index).join());
    }
  },
);

test.each([
  ["objects with finalizers", "for _ = 1, 3e4 do setmetatable({('x'):rep(2000)}, finalized) end"],
  ["weak keys", "for i = 1, 7e5 do notes[{}] = i end"],
])("a stream of short-lived %s does not make the heap grow", (_, statement) => {
  const lua = open();
  lua.run(`
    local finalized, notes = {__gc = function() end}, setmetatable({}, {__mode = "k"})
    ${statement}`);
  expect(lua.stats().heap.peakBytes).toBeLessThan(14 << 20);
});

test("idle stacks are cut down a few in each step, while their coroutines go on", () => {
  const [first, last, sum] = open().run<number[]>(`
    collectgarbage("stop")
    local function dive(depth) return depth > 0 and 1 + dive(depth - 1) or 0 end
    local waiting, live, sum = {}, {}, 0
    for i = 1, 1e5 do live[i] = {} end
    for i = 1, 1500 do
      waiting[i] = coroutine.wrap(function()
        local kept = {dive(600)}
        while true do kept = {kept[1], coroutine.yield(kept[1])} end
      end)
      waiting[i]()
    end
    local before = collectgarbage("count")
    collectgarbage("step")
    local first = collectgarbage("count") - before
    for _ = 1, 3 do
      repeat for i = 1, 1500, 50 do waiting[i]() end until collectgarbage("step")
    end
    for i = 1, 1500 do sum = sum + waiting[i]() end
    return {first, collectgarbage("count") / before, sum, #live}`);
  expect(first).toBeLessThan(400);
  expect(last).toBeLessThan(0.5);
  expect(sum).toBe(1500 * 600);
});

test("a key that `next` can still find has not left a table of weak values", () => {
  const source = `
    collectgarbage("stop")
    local ids, objects = setmetatable({}, {__mode = "k"}), setmetatable({}, {__mode = "v"})
    local function make()
      objects[1] = {} ids[objects[1]] = 1
      for _ = 1, 3000 do setmetatable({}, {__gc = type}) end
    end
    make()
    repeat assert(objects[1] or not next(ids)) until collectgarbage("step")
    return next(ids) == nil`;
  expect(open().run(source)).toBe(true);
});

test("what belongs to a weak key that `next` has found is not finalized", () => {
  const source = `
    collectgarbage("stop")
    local crowd, closing = {}, {__gc = function(file) file.isClosed = true end}
    for i = 1, 3000 do crowd[i] = setmetatable({}, closing) end
    local files, found = setmetatable({}, {__mode = "k"}), 0
    local function make() files[{}] = setmetatable({}, closing) end
    for steps = 1, 20 do
      collectgarbage()
      make()
      for _ = 1, steps do collectgarbage("step") end
      local owner, file = next(files)
      collectgarbage()
      if owner then found = found + 1 assert(not file.isClosed) end
    end
    return found > 0 and found < 20`;
  expect(open().run(source)).toBe(true);
});

/** Each makes something that JavaScript remembers by its address. The verifier trips over one that was freed. */
test.each([
  ["a shape", "local t = {} t.first = 1 t.second = 2 return t"],
  ["a chunk", "return load('return 1')"],
  ["a host's function", "return fetch()"],
  ["a removed long key", "local key = ('x'):rep(50) ids[key] = 1 ids[key] = nil return key"],
])("%s that has died is made anew until it has been forgotten", (_, make) => {
  const lua = open({ gcStress: true, tier: "interpreter" });
  const guest = (): void => {};
  lua.globals.set("fetch", () => guest);
  const source = `
    collectgarbage("stop") collectgarbage("setstepmul", 0)
    ids = {[true] = 1}
    local function make() ${make} end
    for steps = 1, 12 do
      make()
      -- Removed keys take a step to forget, ahead of the rest.
      for _ = 1, 4 do ids[{}] = 1 end
      for key in pairs(ids) do ids[key] = key == true or nil end
      assert(not collectgarbage("step", 1e6))
      for _ = 1, steps do collectgarbage("step", 1) end
      local kept = make()
      repeat until collectgarbage("step", 1e6)
      collectgarbage()
      kept = nil
      collectgarbage()
    end`;
  expect(() => lua.run(source)).not.toThrow();
});

test("an object that the host takes hold of during marking survives", () => {
  const lua = open({ gcStress: true });
  let held!: () => number;
  lua.globals.set("hold", (value: () => number) => void (held = value));
  lua.run(`
    collectgarbage("stop") collectgarbage("setstepmul", 0) collectgarbage()
    local function give() hold(function() return 42 end) end
    assert(not collectgarbage("step", 1e6))
    give()
    repeat until collectgarbage("step", 1e6)`);
  expect(held()).toBe(42);
});

test("the count is the same from a script and from the host, and nil in a finalizer", () => {
  const lua = open();
  lua.globals.set("bytes", () => lua.stats().heap.liveBytes);
  const source = `
    local inside = 0
    setmetatable({}, {__gc = function() inside = collectgarbage("count") end})
    collectgarbage()
    for i = 1, 300 do local _ = {("x"):rep(i * 9)} assert(bytes() == collectgarbage("count") * 1024) end
    return inside`;
  expect(lua.run(source)).toBe(undefined);
});
