/** The host's side of `test/released/snapshot-1-hosted.bin`, and the VM that was saved there. */

import type { Lua } from "../../src/index.ts";

export const OPTIONS = { libs: "all", modules: () => "return 'from the host'" } as const;

class Vec {
  constructor(public x: number) {}
  twice(): Vec {
    return new Vec(2 * this.x);
  }
}

class Point {
  y = 5;
}

export function hostValues(lua: Lua) {
  const cart = { total: 7, secret: 8, add: (n: number) => n + 1 };
  const operators = { add: (a: Vec, b: Vec) => new Vec(a.x + b.x) };
  return {
    price: (n: number) => 2 * n,
    Vec: lua.defineClass(Vec, { members: ["twice"], writable: ["x"], construct: true, operators }),
    Point,
    origin: new Vec(3),
    point: new Point(),
    cart: lua.userdata(cart, ["total", "add"]),
    list: lua.view([4, 5]),
    state: { n: 1 },
  };
}

/** Leaves in `late` the library functions that no table of a new VM has. */
const GATHER = `
  local json, array, searcher = require "neap.json", require "neap.array", package.searchers[1]
  local file = io.tmpfile()
  late = {
    (ipairs {}), (ipairs(array.new("u8", 1))), (utf8.codes ""), (utf8.codes("", true)), (""):gmatch "",
    coroutine.wrap(print), file:lines(), (searcher "neap.json"), (searcher "neap.array"),
    debug.getmetatable(array.new("u8", 1)), debug.getmetatable(json.null), debug.upvalueid(load "", 1),
  }
  local name = os.tmpname()
  local lines, _, _, opened = io.lines(name)
  late[#late + 1] = lines
  file:close() opened:close() os.remove(name)
  package.path, package.cpath, add, new = "?.lua", "", cart.add, Vec.new`;

/** Leaves a coroutine at each `f()`. What is pending there follows from how statements compile, and is part of the format. */
const PENDING = `
  local function body(f)
    local K <const> = 5
    local a, b = 1, 2
    local t = { 1, 2, a, f(), m = function(_, x, y) return x + y end }
    local list, record = { a, f(), K, f() }, { x = 1, y = f() }
    t[record] = a + f()
    record.z = K * f() - b
    a, t.x, b = f(), record.y, f()
    list[b + 1] = (a > b) and 1 or "s" .. f()
    if a < f() and not (f() == 0) then t.y = -f() end
    return table.concat({ t[4], list[2], list[4], t[record], record.z, a, t.x, list[b + 1], t.y, t:m(a, 3 * f()) }, " ")
  end
  local waiting = {}
  for last = 1, 13 do
    local calls = 0
    waiting[last] = coroutine.wrap(body)
    waiting[last](function()
      calls = calls + 1
      if calls == last then coroutine.yield() end
      return calls
    end)
  end
  function finish()
    for index, each in ipairs(waiting) do waiting[index] = each() end
    return waiting
  end`;

export function prepare(lua: Lua): Record<string, unknown> {
  const host = hostValues(lua);
  lua.defineClass(Point, { members: ["y"], construct: true });
  const shared = lua.array("f64", 1);
  shared.data[0] = 1.5;
  const state = lua.view(host.state, { writable: true });
  const globals = { ...host, Point: undefined, state, shared, mod: lua.environment({ n: 9 }) };
  for (const [name, value] of Object.entries(globals)) lua.globals.set(name, value);
  lua.run(GATHER, { name: "gather" });
  lua.run(PENDING, { name: "pending" });
  lua.run("math.randomseed(1)", { env: globals.mod });
  return host;
}
