-- A library function gets its items through metamethods, whatever happens during each call.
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

local function proxy(length, index) return setmetatable({}, { __len = function() return length end, __index = index }) end
local function double(_, key) return key * 2 end
local function interrupting(turn)
  return function(_, key)
    if key == turn % 4 then collectgarbage() end
    return key * 1e-300
  end
end
for _, name in ipairs({ "unpack", "concat" }) do
  local f = table[name]
  local function try(...) return pcall(f, ...) end
  show(name, function() return f(proxy(3, double)) end)
  show("lengths", function(turn) return try(proxy(({ 0, -1, 2.0, "1", 0.5, {} })[turn], double)) end)
  show("interrupted", function(turn) return f(proxy(3, interrupting(turn))) end)
  show("class", function() return try(setmetatable({ 1, nil, 3, 4 }, { __index = { 7, 8 } })) end)
  show("only a length", function() return try(setmetatable({ 1 }, { __len = function() return 2 end })) end)
  show("chain", function() return f(proxy(2, proxy(0, double))) end)
  show("broken chain", function() return try(proxy(2, setmetatable({ 1 }, { __index = 5 }))) end)
  show("failing", function() return try(proxy(3, function(_, key) return assert(key < 2 and key, "no") end)) end)
  show("yielding", function() return coroutine.wrap(try)(proxy(1, coroutine.yield)) end)
end
show("bounds", function() return table.concat(proxy(9, double), ",", 2, 4), table.unpack(proxy({}, double), -1, 1) end)
show("far", function() return table.unpack(proxy(0, rawequal), math.maxinteger - 1, math.maxinteger) end)
show("too many", function() return pcall(table.unpack, proxy(1 << 40, double)) end)
show("growing", function(turn) return select("#", coroutine.wrap(table.unpack)(proxy(turn * 9, double))) == turn * 9 end)
show("stops asking", function()
  local asked = 0
  return pcall(table.concat, proxy(5, function(_, key) asked = key return key < 3 and "" or {} end)), asked
end)
print(#table.concat(proxy(17000, { [17000] = "x" }), "", 17000), pcall(table.concat, proxy(17000, { "a" })))

local function replace(index) return pcall(string.gsub, "a b c", "%a", proxy(0, index)) end
show("gsub", function() return replace(function(_, key) return key ~= "b" and key:upper() end) end)
show("gsub of a chain", function() return replace(setmetatable({ a = 1e-300 }, { __index = { c = 3 } })) end)
show("gsub interrupted", function() return replace(function(_, key) collectgarbage() return key .. key end) end)
show("gsub of a broken chain", function() return replace(setmetatable({ a = 1 }, { __index = true })) end)
show("gsub of a table", function() return replace(function() return {} end) end)

--> unpack 2 | 4 | 6
--> lengths true
--> or true | 2 | 4
--> or true | 2
--> or false | object length is not an integer
--> interrupted 1e-300 | 2e-300 | 3e-300
--> class true | 1 | 8 | 3 | 4
--> only a length true | 1 | nil
--> chain 2 | 4
--> broken chain false | attempt to index a number value
--> failing false | script.lua:32: no
--> yielding false | attempt to yield across a C-call boundary
--> concat 246
--> lengths true |
--> or true | 24
--> or true | 2
--> or false | object length is not an integer
--> interrupted 1e-3002e-3003e-300
--> class true | 1834
--> only a length false | invalid value (nil) at index 2 in table for 'concat'
--> chain 24
--> broken chain false | attempt to index a number value
--> failing false | script.lua:32: no
--> yielding false | attempt to yield across a C-call boundary
--> bounds 4,6,8 | -2 | 0 | 2
--> far false | false
--> too many false | too many results to unpack
--> growing true
--> stops asking false | 3
--> 1 false invalid value (nil) at index 2 in table for 'concat'
--> gsub true | A b C | 3
--> gsub of a chain true | 1e-300 b 3 | 3
--> gsub interrupted true | aa bb cc | 3
--> gsub of a broken chain false | attempt to index a boolean value
--> gsub of a table false | invalid replacement value (a table)
