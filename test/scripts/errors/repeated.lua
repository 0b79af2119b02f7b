-- An error that has been raised before takes a short cut through the kernel. Every turn must agree.
local function show(name, run)
  local seen, order = {}, {}
  for turn = 1, 60 do
    local results = table.pack(run(turn))
    for i = 1, results.n do results[i] = type(results[i]) == "table" and "a table" or tostring(results[i]) end
    local line = table.concat(results, " | ")
    if not seen[line] then seen[line], order[#order + 1] = true, line end
    if turn % 25 == 0 then collectgarbage() end
  end
  print(name, table.concat(order, "\nor "))
end

local function raise(value, level) error(value, level) end
local function passOn(...) raise(...) return 1 end
for level = 0, 5 do show("level " .. level, function() return pcall(passOn, "x", level) end) end
show("no position", function() return pcall(error, "x") end)
show("beyond pcall", function() return pcall(error, "x", 2) end)
show("values", function(turn) return pcall(raise, ({ {}, 1e-300, 1 << 62, false })[turn % 5]) end)
show("long", function() return #select(2, pcall(raise, ("x"):rep(5000), 1)) > 5000 end)
show("assert", function(turn) return pcall(function() return assert(turn % 2 == 0, {}, 3) end) end)
show("metamethod", function() return pcall(function() return -setmetatable({}, { __unm = function() error("m", 2) end }) end) end)

local function call(f) local result = f() return result end
local function index(t) return t.field end
local kinds = { false, 1, print }
show("call", function(turn) return pcall(call, kinds[turn % 3]) end)
show("index", function(turn) return pcall(index, kinds[turn % 4]) end)

show("closing", function(turn)
  local closed = "open"
  local ok, message = pcall(function()
    local _ <close> = turn % 3 == 0 and setmetatable({}, { __close = function(_, e) closed = e end }) or nil
    pcall(raise, "inner")
    raise("outer")
  end)
  return ok, message, closed
end)
show("handler", function() return pcall(xpcall, call, function(m) return "handled " .. m end) end)
show("coroutine", function() return pcall(coroutine.resume, coroutine.create(call)) end)
show("in a coroutine", coroutine.wrap(function()
  while true do coroutine.yield(pcall(function() coroutine.yield("before") index() end)) end
end))
show("through gsub", function() return pcall(string.gsub, "a", ".", function() index() end) end)
show("can yield after", function()
  return coroutine.wrap(function()
    pcall(tostring, setmetatable({}, { __tostring = function() index() end }))
    return coroutine.isyieldable()
  end)()
end)
local function deep(n) if n == 0 then error("bottom") end deep(n - 1) return n end
show("deep", function(turn) return pcall(deep, 2 * turn) end)

--> level 0 false | x
--> level 1 false | script.lua:14: x
--> level 2 false | script.lua:15: x
--> level 3 false | x
--> level 4 false | script.lua:16: x
--> level 5 false | script.lua:5: x
--> no position false | x
--> beyond pcall false | script.lua:18: x
--> values false | a table
--> or false | 1e-300
--> or false | 4611686018427387904
--> or false | false
--> or false | nil
--> long true
--> assert false | a table
--> or true | true | a table | 3
--> metamethod false | script.lua:22: m
--> call false | script.lua:24: attempt to call a boolean value (local 'f')
--> or false | script.lua:24: attempt to call a number value (local 'f')
--> or false | script.lua:24: attempt to call a nil value (local 'f')
--> index false | script.lua:25: attempt to index a boolean value (local 't')
--> or false | script.lua:25: attempt to index a number value (local 't')
--> or false | script.lua:25: attempt to index a function value (local 't')
--> or false | script.lua:25: attempt to index a nil value (local 't')
--> closing false | script.lua:14: outer | open
--> or false | script.lua:14: outer | script.lua:14: outer
--> handler true | false | handled script.lua:24: attempt to call a nil value (local 'f')
--> coroutine true | false | script.lua:24: attempt to call a nil value (local 'f')
--> in a coroutine before
--> or false | script.lua:25: attempt to index a nil value (local 't')
--> through gsub false | script.lua:25: attempt to index a nil value (local 't')
--> can yield after true
--> deep false | script.lua:51: bottom
