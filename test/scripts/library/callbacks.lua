-- Library functions that call Lua straight from the kernel, whatever happens during the call.
local function each(name, run)
  local first
  for turn = 1, 40 do
    local line = table.concat({ select(2, pcall(run, turn)) }, " ")
    first = first or line
    assert(line == first, line)
  end
  print(name, first)
end
local function object(methods) return setmetatable({}, methods) end
local function sometimesCollect(turn) if turn % 3 == 0 then collectgarbage() end end

each("tostring", function(turn) return tostring(object { __tostring = function() sometimesCollect(turn) return "a", "b" end }) end)
each("a number", function() return type(tostring(object { __tostring = function() return 1.5 end })) end)
each("nothing", function() return tostring(object { __tostring = function() end }) end)
each("named", function() return (tostring(object { __name = "Thing" }):match("^%a+")) end)
each("plain", function()
  local t = {}
  return tostring(tostring(t) == "table: " .. ("%p"):format(t) and ("%s"):format(t) == tostring(t))
end)
each("format", function(turn)
  local named = object { __tostring = function() sometimesCollect(turn) return ("%s!"):format("inner") end }
  return ("%d %-8s|%s %a"):format(1, named, object { __tostring = function() return 2.5 end }, 1)
end)
each("no yield", function() return select(2, coroutine.resume(coroutine.create(tostring), object { __tostring = coroutine.yield })) end)

each("pairs", function(turn)
  local few = object { __pairs = function() sometimesCollect(turn) return next end }
  local many = object { __pairs = function() return 1, 2, 3, 4, 5 end }
  return select("#", pairs(few)), type(select(2, pairs(few)) or nil), pairs(many)
end)
each("pairs yields", function()
  local walk = coroutine.wrap(function()
    for key in pairs(object { __pairs = function() return next, coroutine.yield("asked") end }) do return key end
  end)
  return walk(), walk({ found = true })
end)
local endless = object { __pairs = function(t) local step = pairs(t) return step end }
print("endless", (select(2, pcall(pairs, endless)):match("stack overflow")))

each("ipairs", function(turn)
  local sum = 0
  local inherited = object { __index = { 1, 2, 3 } }
  local computed = object { __index = function(_, i) sometimesCollect(turn) return i <= 3 and i * 1e-300 or nil end }
  for i, value in ipairs(inherited) do sum = sum + i * value end
  for i, value in ipairs(computed) do sum = sum + i * value * 1e300 end
  return math.floor(sum + 0.5)
end)

each("sort", function(turn)
  local list = { 3, 1, 4, 1, 5, 9, 2, 6 }
  table.sort(list, function(a, b) sometimesCollect(turn) return a > b end)
  return table.concat(list)
end)
each("bad order", function() table.sort({ 1, 2, 3, 4, 5 }, function() return true end) end)

each("a class with holes", function()
  local list = setmetatable({ 1, nil, 3, 4 }, { __index = function(_, i) return "i" .. i end })
  table.insert(list, 1, 0)
  list[4] = nil
  return table.remove(list, 2), table.concat(list, ",", 1, 4)
end)

--> tostring a
--> a number string
--> nothing script.lua:16: '__tostring' must return a string
--> named Thing
--> plain true
--> format 1 inner!  |2.5 0x1p+0
--> no yield attempt to yield across a C-call boundary
--> pairs 3 nil 1 2 3
--> pairs yields asked found
--> endless stack overflow
--> ipairs 28
--> sort 96543211
--> bad order script.lua:56: invalid order function for sorting
--> a class with holes 1 0,i2,i3,i4
