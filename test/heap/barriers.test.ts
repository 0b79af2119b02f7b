import { describe, expect, test } from "vitest";
import { neap, type Options } from "../support/built.ts";

/**
 * `step` marks about so many objects, after the verifier has run. `scanAll` leaves a collection with nothing
 * more to mark, so that whatever is made next is unmarked and whatever was there is done with.
 */
const PRELUDE = `
  collectgarbage("stop") collectgarbage("setstepmul", 0)
  function step(objects) return collectgarbage("step", objects) end
  function finish() repeat until step(1e6) end
  function scanAll() assert(not step(1e6)) end`;

/** Any fault in the heap throws. */
function run(source: string, options: Options = {}): void {
  const lua = new neap.Lua({ libs: "all", gcStress: true, ...options });
  lua.run(PRELUDE);
  // A step leaves compiled code, and a loop leads back in.
  const resumed = source.replace("scanAll() ", "scanAll() for _ = 1, 20 do end ");
  lua.run(`collectgarbage() t, list = {x = 1}, {1, 2, 3} ${resumed}`);
  lua.run("finish() collectgarbage()");
  lua.close();
}

const STORES = {
  "a field": "local function f(v) t.x = v end f(1) f(2) scanAll() f({})",
  "a new field": "local function f(o) o.y = 1 end f({}) f({}) keep = {} scanAll() f(keep)",
  "a field that no table has had": "t.y = 1 scanAll() t.unheardOf = 1",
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
  "a function's new code":
    "function keep(f) return f and f() + 1 end keep() scanAll() local f = load('return 1') for _ = 1, 99 do xpcall(keep, error, f) end",
  "a long constructor": `keep = {${"t, ".repeat(70)} scanAll(), ${"{1}, ".repeat(200)}}`,
  "table.insert": "scanAll() table.insert(list, 1, {})",
  "table.move": "scanAll() table.move({{}, {}}, 1, 2, 1, list)",
  "table.move into a dictionary": "t[20] = 1 scanAll() table.move({{}}, 1, 1, 20, t)",
  "table.move with a class":
    "setmetatable(list, {__index = {}}) scanAll() table.move(setmetatable({{}}, {__index = {}}), 1, 1, 1, list)",
  "table.move with a float for an index": "scanAll() table.move({{}, {}}, 1.0, 2, 1, list)",
  "a suspended coroutine's stack":
    "keep = coroutine.wrap(function() coroutine.yield() local v = {} coroutine.yield() end) keep() scanAll() keep()",
  "a frame that has since called":
    "scanAll() local v = {} local function f(n) if n > 0 then f(n - 1) else finish() end end f(3)",
  "a stack that has grown":
    "keep = coroutine.create(function() end) scanAll() pcall(coroutine.resume, keep, table.unpack({}, 1, 500))",
  "a weak table that becomes strong":
    "keep = setmetatable({{}}, {__mode = 'v'}) scanAll() setmetatable(keep, nil) finish() assert(keep[1])",
};

describe.each(["interpreter", "compiled"] as const)("in the tier %s", (tier) => {
  test.each(Object.entries(STORES))("marking keeps up with %s", (_, source) => {
    expect(() => run(source, { tier })).not.toThrow();
  });
});

test.each([
  ["wide-slots", "an item", STORES["an item"]],
  [
    "wide-slots",
    "a number that gets a box",
    "list[1] = #list * 1e-300 scanAll() local v = list[1]",
  ],
  [
    "pointers",
    "an iterator's place",
    "keep = ((' '):rep(5000) .. 'a b'):gmatch('%a') scanAll() keep()",
  ],
])("in the mode %s, marking keeps up with %s", (floats, _, source) => {
  for (const tier of ["interpreter", "compiled"] as const)
    expect(() => run(source, { floats, tier })).not.toThrow();
});

/** The list is held only weakly until all else is marked. One step then scans its first piece. */
const HALF_SCANNED = `
  local weak = setmetatable({{}}, {__mode = "v"})
  for i = 1, 2000 do weak[1][i] = ("%05d"):format(2000 - i) end
  scanAll()
  local list = weak[1]
  step(20)`;

test.each(["table.remove(list, 1)", "table.move(list, 41, 2000, 1)", "table.sort(list)"])(
  "items that move while a long list is scanned survive: %s",
  (change) => expect(() => run(`${HALF_SCANNED} ${change} finish()`)).not.toThrow(),
);

test("a deep stack is scanned in pieces while it shrinks and grows", () => {
  const source = `
    local function dive(n) local v = {n} if n == 0 then step(300) else dive(n - 1) end
      if n % 500 == 0 and n > 0 then dive(50) end assert(v[1] == n) end
    for _ = 1, 3 do dive(3000) end`;
  for (const floats of ["staged", "nursery"]) expect(() => run(source, { floats })).not.toThrow();
});

test("a dead string that is asked for again before it is swept lives on", () => {
  const source = `
    for i = 1, 3000 do local _ = "s" .. i end
    local kept = {}
    scanAll()
    repeat for _ = 1, 20 do kept[#kept + 1] = "s" .. #kept + 1 end until step(300)`;
  expect(() => run(source)).not.toThrow();
});

test("a weak table loses what has died, and keeps what was fetched from it meanwhile", () => {
  const source = `
    local weak = setmetatable({}, {__mode = "v"})
    local notes = setmetatable({}, {__mode = "k"})
    for i = 1, 2000 do weak[i] = {i} notes[weak[i]] = {i} end
    scanAll()
    local fetched = weak[7]
    repeat until step(500)
    assert(weak[7] == fetched and notes[fetched][1] == 7 and not weak[8] and next(notes, next(notes)) == nil)`;
  expect(() => run(source)).not.toThrow();
});

test("an object that gets a finalizer while others are being revived is finalized", () => {
  const source = `
    local count = 0
    local counted = {__gc = function() count = count + 1 end}
    do local large = setmetatable({}, counted) for i = 1, 2000 do large[i] = {} end end
    scanAll() step(100)
    setmetatable({}, counted)
    finish() collectgarbage()
    assert(count == 2)`;
  expect(() => run(source)).not.toThrow();
});
