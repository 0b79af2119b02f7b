-- Leaves a coroutine suspended in each way that Lua allows, among other state. `finish()` describes it all.
local y = coroutine.yield
local waiting = {}
local function suspend(name, body, ...)
  local thread = coroutine.create(body)
  waiting[#waiting + 1] = { name, thread, coroutine.resume(thread, ...) }
end

local asks = {}
for _, event in ipairs({ "add", "unm", "len", "lt", "eq", "concat", "index", "newindex", "call", "band" }) do
  asks["__" .. event] = function() return y(event) end
end
local a, b = setmetatable({}, asks), setmetatable({}, asks)
local log = {}
local function closer(name)
  return setmetatable({}, { __close = function(_, e) log[#log + 1] = name .. ":" .. tostring(e) .. ":" .. y() end })
end

suspend("pending values", function() return 1e-300, 1 << 62, { 1, 2, y() }, "x" .. y() end)
suspend("varargs", function(x, ...) local n = y() return x, n, select("#", ...), ... end, 1, nil, 2.5, nil)
suspend("tail call", function() local function f() return y() end return f() end)
suspend("pcall", function() return pcall(pcall, function() error(y()) end) end)
suspend("xpcall", function() return xpcall(function() error(y(), 0) end, function(e) return e .. "!" end) end)
suspend("xpcall of an object", function() return xpcall(a, print) end)
suspend("operators", function() a.k = 1 return a + 1, -a, #a, a < b, a <= b, a == b, a & 1, a.k, a[1], a() end)
suspend("method", function() return setmetatable({}, { __index = function() y() return type end }):m() end)
suspend("concatenation", function() return "p" .. "q" .. a .. "r" .. b .. "s" end)
suspend("pairs", function() for k in pairs(setmetatable({}, { __pairs = function() return next, { [y()] = 1 } end })) do return k end end)
suspend("iterator", function() for v in function(_, last) if not last then return y() end end do return v end end)
suspend("next", function()
  local t, seen = { 10, 20, x = 1, [2.5] = 2, [true] = 3, z = 4 }, {}
  for k in pairs(t) do t[k] = nil y() seen[#seen + 1] = tostring(k) end
  return table.concat(seen, ",")
end)
suspend("loops", function()
  local sum = 0
  for i = 1, 7, 3 do for x = 0.5, 1.5 do for _, v in ipairs({ 1, 2 }) do sum = sum + i * x * v + #y() end end end
  return sum
end)
suspend("gmatch", function() local all = "" for word in ("one two three"):gmatch("%a+") do all = all .. word .. y() end return all end)
suspend("captured local", function() local n = 0 local function up() n = n + 1 end up() y() up() return n end)
suspend("close", function() do local c <close> = closer("block") end local c <close> = closer("return") return table.unpack({ 1, 2 }) end)
suspend("close after an error", function()
  return pcall(function() local c <close> = closer("outer") local d <close> = closer("inner") error("e", 0) end)
end)
suspend("wrapped", function() local inner = coroutine.wrap(function() y(1) y(2) end) inner() y() return inner() end)
suspend("library body", y, "first")

local failed = coroutine.create(function()
  local c <close> = setmetatable({}, { __close = function(_, e) log[#log + 1] = "failed:" .. e end })
  error("boom", 0)
end)
coroutine.resume(failed)

local shared = { "shared" }
local state = { cycle = false, left = shared, right = shared, long = ("long"):rep(20), fresh = coroutine.create(math.abs) }
state.cycle = state
local weak = setmetatable({ kept = shared, lost = {} }, { __mode = "v" })
local doomed = setmetatable({}, { __gc = function() log[#log + 1] = "finalized" end })
local order = { b = 1, a = 2, c = 3 }
order.a, order[0.5] = nil, 4
local json, array = require("neap.json"), require("neap.array")
local document, numbers = json.decode('{"none":null,"list":[],"map":{}}'), array.new("f32", { 1.5, 2 })
math.randomseed(42)

--- Takes one step of every coroutine, and returns whether any is left.
function advance()
  local isLeft = false
  for _, each in ipairs(waiting) do
    if coroutine.status(each[2]) == "suspended" then
      each.results, isLeft = table.pack(coroutine.resume(each[2], "v")), true
    end
  end
  return isLeft
end

function finish()
  while advance() do end
  local lines = {}
  local function say(...)
    local parts = table.pack(...)
    for i = 1, parts.n do parts[i] = type(parts[i]) == "table" and #parts[i] or tostring(parts[i]) end
    lines[#lines + 1] = table.concat(parts, " ", 1, parts.n)
  end
  for _, each in ipairs(waiting) do say(each[1], table.unpack(each.results, 1, each.results.n)) end
  say(coroutine.close(failed))
  doomed = nil
  collectgarbage()
  order.a = 5
  local keys = {}
  for k in pairs(order) do keys[#keys + 1] = k end
  say(table.concat(log, " "), table.concat(keys, ","))
  say(state.cycle == state, state.left == state.right, #state.long, weak.kept == shared, weak.lost, coroutine.resume(state.fresh, -3))
  say(json.encode(document), document.none == json.null, numbers:sum(), math.random(1000000), ("x"):upper())
  return table.concat(lines, "\n")
end
