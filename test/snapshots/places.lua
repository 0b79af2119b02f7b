-- Places where a job can be saved. `wait(x)` gives x back, after a stay in a snapshot if the test wants one.
local places = {}
local function with(metatable, fields) return setmetatable(fields or {}, metatable) end
local function closing(log, name)
  return with { __close = function(_, problem) log[#log + 1] = wait(name) .. ":" .. tostring(problem) end }
end
--- A list that is reached only through its metamethods.
local function proxy(items)
  return with {
    __index = function(_, key) return wait(items[key]) end,
    __newindex = function(_, key, value) items[wait(key)] = value end,
    __len = function() return wait(#items) end,
  }, items
end
local function named(name) return with { __tostring = function() return wait(name) end } end

function places.pcall()
  return pcall(function(...) return wait(1.5), pcall(function() error(wait "late") end), ... end, 1, nil)
end
places["pcall of a host function"] = function() return pcall(wait, 3) end
function places.xpcall()
  return xpcall(with { __call = function(_, x) error(wait(x), 0) end }, string.upper, "x")
end
places["a message handler"] = function()
  local log = {}
  local _, problem = xpcall(function()
    local outer <close> = closing(log, "outer")
    ;("a"):gsub(".", function() local inner <close> = closing(log, "inner") return {} + 1 end)
  end, function(message) return wait(message):match "arithmetic" end)
  return problem, table.concat(log, " ")
end
places["a message handler that fails"] = function()
  return xpcall(error, function(n) return wait(n) < 3 and error(n + 1) or n end, 1)
end

function places.operators()
  local metatable = {}
  for name in ("add sub mul div mod pow idiv band bor bxor shl shr unm bnot len concat call index"):gmatch "%a+" do
    metatable["__" .. name] = function() return wait(name) end
  end
  for _, name in ipairs { "__eq", "__lt", "__le" } do metatable[name] = function() return wait(1) end end
  function metatable.__newindex(t, k, v) rawset(t, k, wait(v)) end
  local a, b = with(metatable), with(metatable)
  a.y = 1e-300
  return a + 1, a - 1, 2 * a, a / b, a % 1, a ^ 1, a // 1, a & 1, a | 1, a ~ 1, a << 1, a >> 1, -a, ~a, #a,
    "x" .. a .. "y" .. 1, a(), a.x, a.y, a == b, a < b, a >= b, "1" + a
end
function places.tostring()
  print(named "a", 2, named "c")
  return tostring(named "d"), ("%s %d %5s|%s"):format(named "e", 1, named "f", named(7))
end
function places.close()
  local log = {}
  local function returning(...) local a <close> = closing(log, "a") return ... end
  local first, second = returning(1, 2)
  pcall(function() local b <close>, c = closing(log, "b"), 1 local d <close> = closing(log, "d") error("e", 0) end)
  return first, second, table.concat(log, " ")
end
places["the table library"] = function()
  local list, items = proxy { 3, 1, 2 }
  table.insert(list, 5)
  table.insert(list, 2, 4)
  local removed, last = table.remove(list, 1), table.remove(list)
  local isSame = table.move(list, 1, 2, 3) == list
  table.sort(list)
  return removed, last, isSame, table.concat(list, "+"), table.concat(items), table.unpack(list)
end

function places.iterators()
  local sum = 0
  for i in function(_, i) return wait(i < 3 and i + 1 or nil) end, nil, 0 do sum = sum + i end
  for i, v in ipairs((proxy { 10, 20 })) do sum = sum + i * v end
  for _, v in pairs(with { __pairs = function() return next, { a = wait(1), b = 2 } end }) do sum = sum + wait(v) end
  for word in ("a bb"):gmatch "%a+" do sum = sum + #wait(word) end
  return sum
end

function places.coroutines()
  local inner = coroutine.wrap(function(x) while true do x = coroutine.yield(wait(x) * 2) end end)
  local outer
  outer = coroutine.create(function(x)
    local probe = coroutine.wrap(function() return wait(0), coroutine.status(outer) end)
    local y = coroutine.yield(inner(x), coroutine.isyieldable(), probe())
    error(wait(inner(y)), 0)
  end)
  local first = { coroutine.resume(outer, 2) }
  return first, select(2, coroutine.resume(outer, 5)), coroutine.status(outer), coroutine.isyieldable(),
    select(2, coroutine.running())
end
places["a coroutine under gsub"] = function()
  return pcall(coroutine.wrap(function()
    ("a"):gsub(".", function() wait(1) print(coroutine.isyieldable()) coroutine.yield() end)
  end))
end
places["closing a coroutine"] = function()
  local log = {}
  local co = coroutine.create(function()
    local a <close> = closing(log, "a")
    local b <close> = with { __close = function() error(wait "b", 0) end }
    local c <close> = closing(log, "c")
    coroutine.yield()
  end)
  coroutine.resume(co)
  local isClosed, problem = coroutine.close(co)
  local _, raised = pcall(coroutine.wrap(function() local d <close> = closing(log, "d") error("e", 0) end))
  return isClosed, problem, raised, coroutine.status(co), table.concat(log, " ")
end

function places.gsub()
  local long = ("word " .. ("."):rep(200)):rep(4):gsub("%a+", function(word) return wait(word:upper()) end)
  local nested = ("a b"):gsub("%a", function(x) return (("12"):gsub(".", function(y) return x .. wait(y) end)) end)
  return long, nested, ("abc"):gsub(".", (proxy { a = 1, c = false })), ("abc"):gsub("()", wait, 3),
    ("abc"):gsub("^a", wait)
end

function places.require()
  package.preload.outer = function(name) return { name, require "inner", wait "outer" } end
  package.preload.empty = function() wait() end
  table.insert(package.searchers, function(name) return wait(name) == "inner" and wait or "not " .. name end)
  table.insert(package.searchers, function() return wait "nor here" end)
  return require "outer", package.loaded.inner, require "empty", select(2, pcall(require, "none"))
end

function places.tasks()
  local task, log = require "neap.task", {}
  local spawned = task.spawn(function(x) return wait(x), 2 end, 1)
  local early = task.spawn(function() return "early" end)
  local failing = task.spawn(function() error({ code = 7 }) end)
  local all = task.all {
    function() return "at once" end,
    function() return wait "a" .. wait "b" end,
    function() return select(2, task.race { function() local c <close> = closing(log, "lost") wait(1) wait(2) wait(3) end, function() return wait "won" end }) end,
  }
  local victim = task.spawn(function() local c <close> = closing(log, "victim") while true do wait(0) end end)
  wait(0)
  victim:cancel()
  return all, early:join(), select(2, pcall(failing.join, failing)).code, select(2, task.timeout(1e6, wait, "in time")),
    table.concat(log, " "), spawned:join()
end

return places
