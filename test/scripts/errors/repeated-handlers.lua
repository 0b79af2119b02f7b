-- The same error, again and again, for message handlers and coroutines. Every turn must agree.
-- heavy
local function show(name, run)
  local seen, order = {}, {}
  for turn = 1, 12 do
    local results = table.pack(run(turn))
    for i = 1, results.n do results[i] = type(results[i]) == "table" and "a table" or tostring(results[i]) end
    local line = table.concat(results, " | ")
    if not seen[line] then seen[line], order[#order + 1] = true, line end
  end
  print(name, table.concat(order, "\nor "))
end

local function raise(value, level) error(value, level) end
local function add(a, b) return a + b end
local function wrap(e) return "<" .. e .. ">" end
for level = 0, 4 do show("level " .. level, function() return xpcall(raise, wrap, "x", level) end) end
show("no value", function() return xpcall(error, type) end)
show("numbers", function() return xpcall(raise, function(e) return e * 1e-10, 2 end, 1e-290) end)
show("no result", function() return xpcall(add, function() end) end)
show("place", function() return xpcall(add, function() return debug.getinfo(2, "l").currentline, debug.getlocal(2, 1) end, 1) end)
show("locals", function() return xpcall(add, function() return select(2, debug.getlocal(2, 1)) end, 1e-300) end)
show("collecting", function() return xpcall(raise, function(e) collectgarbage() return e[1] end, { "kept" }) end)
show("failing handler", function() return xpcall(raise, function(e) return e < 3 and raise(e + 1) or e end, 0) end)
show("catching handler", function() return xpcall(raise, function(e) return select(2, xpcall(raise, wrap, e, 0)) end, "x") end)
show("yielding handler", coroutine.wrap(function()
  while true do coroutine.yield(xpcall(raise, function() return select(2, pcall(coroutine.yield)) end)) end
end))
show("closing", function()
  local closed
  return select(2, xpcall(function()
    local _ <close> = setmetatable({}, { __close = function(_, e) closed = e end })
    raise("x", 0)
  end, wrap)), closed
end)
local function nest(n) return n == 0 and 0 or select(2, xpcall(raise, nest, n - 1)) + 1 end
show("nested", function(turn) return nest(turn * 6) == turn * 6 end)

local Named = setmetatable({}, { __name = "Named" })
local operands = { {}, {}, Named, {}, true, print, print }
show("left", function(turn) return pcall(add, operands[turn], 1) end)
show("either", function(turn) return pcall(add, turn % 4 < 2 and 1 or {}, turn % 4 < 2 and {} or 1) end)
local function less(a, b) return a < b end
show("order", function(turn) return pcall(less, 1, turn > 8 and "1" or operands[turn]) end)
local function both(a, b) return a & b end
show("bits", function(turn) return pcall(both, turn < 4 and 0.5 or 1, turn < 8 and 0.5 or nil) end)
show("length", function(turn) return pcall(function(v) return #v end, turn > 6 and 1 or nil) end)
show("by zero", function(turn) return pcall(function(n) return 1 // n end, turn < 9 and 0 or nil) end)

for level = 0, 3 do
  show("coroutine " .. level, function() return coroutine.resume(coroutine.create(raise), "x", level) end)
  show("wrapped " .. level, function() return pcall(function() coroutine.wrap(raise)("x", level) end) end)
end
show("dead", function()
  local thread = coroutine.create(function(n) coroutine.yield() return add(n * 1e-10) + 1 end)
  coroutine.resume(thread, 1e-290)
  local _, message = coroutine.resume(thread)
  collectgarbage()
  local line, value = debug.getinfo(thread, 0, "l").currentline, select(2, debug.getlocal(thread, 0, 1))
  return message, coroutine.status(thread), line, value, select(2, coroutine.close(thread)) == message
end)
show("closed later", function()
  local closed = false
  local thread = coroutine.create(function()
    local _ <close> = setmetatable({}, { __close = function(_, e) closed = e end })
    raise(1e-300)
  end)
  coroutine.resume(thread)
  return closed, select(2, coroutine.close(thread)), closed
end)
show("wrapped and closed", function()
  return pcall(coroutine.wrap(function()
    local _ <close> = setmetatable({}, { __close = function(_, e) raise(e + 1) end })
    raise(1)
  end))
end)
show("wrapped twice", function()
  local inner = coroutine.wrap(add)
  local _, message = xpcall(function() coroutine.wrap(function() inner() end)() end, wrap)
  return message, pcall(inner)
end)

--> level 0 false | <x>
--> level 1 false | <script.lua:14: x>
--> level 2 false | <x>
--> level 3 false | <script.lua:17: x>
--> level 4 false | <script.lua:6: x>
--> no value false | nil
--> numbers false | 1e-300
--> no result false | nil
--> place false | 15
--> locals false | 1e-300
--> collecting false | kept
--> failing handler false | 3
--> catching handler false | <script.lua:14: x>
--> yielding handler false | attempt to yield across a C-call boundary
--> closing <x> | <x>
--> nested true
--> left false | script.lua:15: attempt to perform arithmetic on a table value (local 'a')
--> or false | script.lua:15: attempt to perform arithmetic on a Named value (local 'a')
--> or false | script.lua:15: attempt to perform arithmetic on a boolean value (local 'a')
--> or false | script.lua:15: attempt to perform arithmetic on a function value (local 'a')
--> or false | script.lua:15: attempt to perform arithmetic on a nil value (local 'a')
--> either false | script.lua:15: attempt to perform arithmetic on a table value (local 'b')
--> or false | script.lua:15: attempt to perform arithmetic on a table value (local 'a')
--> order false | script.lua:43: attempt to compare number with table
--> or false | script.lua:43: attempt to compare number with Named
--> or false | script.lua:43: attempt to compare number with boolean
--> or false | script.lua:43: attempt to compare number with function
--> or false | script.lua:43: attempt to compare number with nil
--> or false | script.lua:43: attempt to compare number with string
--> bits false | script.lua:45: number (local 'a') has no integer representation
--> or false | script.lua:45: number (local 'b') has no integer representation
--> or false | script.lua:45: attempt to perform bitwise operation on a nil value (local 'b')
--> length false | script.lua:47: attempt to get length of a nil value (local 'v')
--> or false | script.lua:47: attempt to get length of a number value (local 'v')
--> by zero false | script.lua:48: attempt to divide by zero
--> or false | script.lua:48: attempt to perform arithmetic on a nil value (local 'n')
--> coroutine 0 false | x
--> wrapped 0 false | script.lua:52: x
--> coroutine 1 false | script.lua:14: x
--> wrapped 1 false | script.lua:52: script.lua:14: x
--> coroutine 2 false | x
--> wrapped 2 false | script.lua:52: x
--> coroutine 3 false | x
--> wrapped 3 false | script.lua:52: x
--> dead script.lua:15: attempt to perform arithmetic on a nil value (local 'b') | dead | 15 | 1e-300 | true
--> closed later false | 1e-300 | 1e-300
--> wrapped and closed false | 2
--> wrapped twice <script.lua:79: script.lua:79: script.lua:15: attempt to perform arithmetic on a nil value (local 'a')> | false | cannot resume dead coroutine
