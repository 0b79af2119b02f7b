import { describe, expect, test } from "vitest";
import { createLua, vmOfLua } from "../../src/embed/internal.ts";

/**
 * `scanAll` leaves a collection with nothing more to mark, so that whatever is made next is unmarked and
 * whatever was there is done with. `step` does a little. The verifier runs before every step.
 */
function run(source, options) {
  const lua = createLua({ libs: "all", gcStress: true, ...options });
  const { garbage, allocator } = vmOfLua(lua);
  const { collector } = garbage as never as { collector: { phase: string } };
  allocator.isAutomatic = false;
  lua.globals.set("scanAll", () => {
    garbage.collect();
    garbage.step(1e6);
    expect(collector.phase).toBe("marking");
  });
  lua.globals.set("step", (objects) => garbage.step(objects));
  lua.globals.set("phase", () => collector.phase);
  lua.run(source);
  while (!garbage.step(1e6));
  garbage.collect();
  lua.close();
}

const STORES = {
  "a field": "local function f(v) t.x = v end f(1) f(2) scanAll() f({})",
  "a new field": "local function f(o) o.y = 1 end keep = {} f({}) f({}) scanAll() f(keep)",
  "a field that no table has had": "scanAll() t.unheardOf = 1",
  "an item": "scanAll() list[1] = {}",
  "a boxed number": "scanAll() list[1] = #list * 1e-300 list[2] = #list << 61",
  "a key": "t[1.5] = 1 scanAll() t[{}] = true",
  "a larger array": "scanAll() for i = 4, 9 do list[i] = i end",
  "more room for fields": "local o = {x = 1, z = 2} keep = o scanAll() t.z = 1",
  "a metatable": "scanAll() setmetatable(t, {})",
  "a metatable from the debug library": "scanAll() debug.setmetatable(t, {})",
  "an upvalue": "local v local function f() v = {} end scanAll() f()",
  "a joined upvalue":
    "local a keep = function() return a end scanAll() local b debug.upvaluejoin(keep, 1, function() return b end, 1)",
  "a function's first call":
    "keep = function() return 'a constant of its own' end scanAll() keep()",
  "table.insert": "scanAll() table.insert(list, 1, {})",
  "table.move": "scanAll() table.move({{}, {}}, 1, 2, 1, list)",
  "table.move into a dictionary": "t[20] = 1 scanAll() table.move({{}}, 1, 1, 20, t)",
  "table.move with a class":
    "setmetatable(list, {__index = {}}) scanAll() table.move(setmetatable({{}}, {__index = {}}), 1, 1, 1, list)",
  "a suspended coroutine's stack":
    "local c = coroutine.wrap(function() coroutine.yield() local v = {} coroutine.yield() v[1] = 1 end) c() scanAll() c() step(1e6) step(1e6) c()",
  "a frame that has since called":
    "scanAll() local v = {} local function f(n) if n > 0 then f(n - 1) else step(1e6) step(1e6) end end f(3)",
  "a stack that has grown":
    "keep = coroutine.create(function() end) scanAll() pcall(coroutine.resume, keep, table.unpack({}, 1, 500))",
  "a weak table that becomes strong":
    "keep = setmetatable({}, {__mode = 'v'}) scanAll() keep[1] = 1 setmetatable(keep, nil) keep[1] = {}",
};

describe.each(["interpreter", "compiled"])("in the tier %s, marking keeps up with", (tier) => {
  test.each(Object.entries(STORES))("%s", (_, source) => {
    expect(() => run(`t, list = {x = 1}, {1, 2, 3} ${source}`, { tier })).not.toThrow();
  });
});

const LONG_LIST =
  "local list = {} for i = 1, 3000 do list[i] = ('%05d'):format(i) end collectgarbage()";

test.each([
  "for _ = 1, 40 do table.insert(list, table.remove(list, 1)) end",
  "table.move(list, 41, 3000, 1)",
  "table.sort(list)",
])("items that move while a long list is scanned survive: %s", (change) => {
  const reversed = LONG_LIST.replace("format(i)", "format(3000 - i)");
  const source = `${reversed} repeat step(100) until phase() == 'marking'
    local steps = 0 repeat steps = steps + 1 if steps > WAIT then ${change} end until step(200)`;
  for (const wait of [4, 5, 6, 7])
    expect(() => run(source.replace("WAIT", `${wait}`), {})).not.toThrow();
});

test("a deep stack is scanned in pieces while it shrinks and grows", () => {
  const source = `
    local function dive(n) local v = {n} if n == 0 then step(300) else dive(n - 1) end
      if n % 500 == 0 and n > 0 then dive(50) end assert(v[1] == n) end
    for _ = 1, 3 do dive(3000) end`;
  for (const floats of ["staged", "nursery"]) expect(() => run(source, { floats })).not.toThrow();
});

test("a dead string that is asked for again before it is swept lives on", () => {
  const source = `
    for i = 1, 20000 do local _ = "s" .. i end
    repeat step(100) until phase() == "strings"
    kept = {} for i = 1, 20000 do kept[i] = "s" .. i end`;
  expect(() => run(source, {})).not.toThrow();
});

test("a weak table loses what has died, and keeps what was fetched from it meanwhile", () => {
  const source = `
    local weak = setmetatable({}, {__mode = "v"})
    local notes = setmetatable({}, {__mode = "k"})
    for i = 1, 2000 do weak[i] = {i} notes[weak[i]] = {i} end
    step(1e6)
    local fetched = weak[7]
    repeat until step(50)
    assert(weak[7] == fetched and notes[fetched][1] == 7 and not weak[8] and next(notes, next(notes)) == nil)`;
  expect(() => run(source, {})).not.toThrow();
});
