/** Short programs that allocate and spend fuel in many different places. */

export const WORKLOADS: Record<string, string> = {
  tables: `
    local list, map, record = {}, {}, {a = 1}
    for i = 1, 10 do
      list[i], map[i * 1e-30], map["k" .. i], map[i * 1000] = i * 1e40, {i}, 1 << 62, i
    end
    record.b, record.c, record.d, record.e, record.f = 1e-40, {}, 3, 4, 5
    table.insert(list, 2, 1e-50)
    table.sort(list, function(a, b) return a > b end)
    table.move(list, 1, 11, 9)
    show(list, map[2e-30], map.k3, record.b, table.pack(table.unpack(list, 1, 5)), {table.unpack(list)})`,

  strings: `
    local text = ("word "):rep(12) .. 1e-30 .. 42
    local count = 0
    local changed = text:gsub("%a+", function(word) count = count + 1 return word:upper() .. count end)
    for a, b in ("k=v, kk=vv"):gmatch("(%w+)=(%w+)") do show(a .. b) end
    show(changed, text:sub(3, 50), ("%5s %q %.3f"):format("ab", text, 0.5), #text:rep(200))
    show(string.unpack("zs1d", string.pack("zs1d", "one", "two", 1e-30)), utf8.char(228, 8364))
    show(table.concat({1, 2.5, text}, ", "), tostring(1e100), "10" + 1e-30, text:find("(d) (%d)"))`,

  closures: `
    local function counter(step, ...)
      local total, extra = 0, {...}
      return function(...) total = total + step * select("#", ...) return total, extra[1], ... end
    end
    local made = {}
    for i = 1, 6 do made[i] = counter(i * 1e-30, 1 << 61, i) end
    for _, each in ipairs(made) do show(each(1e30, 2)) end`,

  recursion: `
    local function sum(n, x) if n == 0 then return x end return x * 0.5 + sum(n - 1, x * 1.5) end
    local function spread(n, ...) if n == 0 then return select("#", ...) end return spread(n - 1, n * 1e40, ...) end
    show(coroutine.wrap(sum)(60, 1e-40), coroutine.wrap(spread)(70))`,

  coroutines: `
    local function walk(n, x)
      local guard <close> = setmetatable({}, {__close = function() show("closed", x) end})
      if n > 0 then walk(n - 1, x * 1e-9) end
      show(pcall(coroutine.yield, {x}))
    end
    local inner = coroutine.create(walk)
    local outer = coroutine.wrap(function(x)
      for i = 1, 3 do x = coroutine.yield(select(2, coroutine.resume(inner, 3, x * i))) end
      error("done " .. x)
    end)
    for i = 1, 4 do show(pcall(outer, i * 1e-25)) end
    show(coroutine.close(inner), coroutine.status(inner))`,

  errors: `
    local function fail(value)
      local guard <close> = setmetatable({}, {__close = function(_, e) error({e, 1e-30}) end})
      return value.field.other
    end
    show(pcall(fail, {}))
    show(xpcall(string.rep, function(e) return e .. #debug.traceback("", 2):sub(1, 5) end))
    show(pcall(table.sort, {3, 1, "x"}))
    show(select(2, pcall(error, "at " .. 4)), pcall(setmetatable, 1, 2))`,

  metamethods: `
    local meta = {}
    local function new(x) return setmetatable({x = x}, meta) end
    function meta.__add(a, b) return new(a.x + b.x) end
    function meta.__concat(a, b) return tostring(a) .. "+" .. tostring(b) end
    function meta.__tostring(o) return "<" .. o.x .. ">" end
    function meta.__index(_, key) return key .. "?" end
    function meta.__newindex(o, key, value) rawset(o, key, {value}) end
    function meta.__call(o, ...) return o.x, ... end
    local sum = new(1e-30)
    for i = 1, 5 do sum = sum + new(i * 1e-31) sum.y = i end
    show("a" .. sum .. "b" .. 1 .. sum, sum.missing, sum.y, pcall(sum, 1e40))`,

  loading: `
    local chunk = load("local t = {p = 1e-30, q = 'a constant'} return function(n) return t.p * n, t.q end")
    show(chunk()(2))
    show(load(string.dump(chunk))()(3))
    local pieces = {"return ", "1 << ", "62"}
    show(load(function() return table.remove(pieces, 1) end)(), load("x = = 1"))
    package.preload.part, package.loaded.part = function(name) return {name} end, nil
    show(require("part"))`,

  finalizers: `
    local order, keys, values = {}, setmetatable({}, {__mode = "k"}), setmetatable({}, {__mode = "v"})
    local held = {}
    for i = 1, 4 do
      held[i] = setmetatable({i * 1e-30}, {__gc = function(o) order[i] = o[1] end})
      keys[held[i]], values["v" .. i] = {held[i]}, held[i]
    end
    held[1], held[2] = nil, nil
    collectgarbage()
    show(keys[held[3]], values.v1, values.v4)`,

  debugging: `
    local lines = {}
    local function probe(x)
      debug.setlocal(1, 1, x * 1e-30)
      return debug.getinfo(1, "Sl").currentline, debug.getlocal(1, 1)
    end
    debug.sethook(function(_, line) lines[#lines + 1] = line * 1e-30 end, "l")
    show(probe(2))
    debug.sethook()
    show(lines, debug.upvalueid(function() return lines end, 1))`,
};
