-- since: 5.4.8
-- Among three or more values the driver calls __concat, a pair at a time.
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

local function text(value) return type(value) == "table" and "o" or tostring(value) end
local function joining(before)
  return setmetatable({}, { __concat = function(a, b) before() return "(" .. text(a) .. text(b) .. ")" end })
end
local function join(a, b, c, d) return a .. b .. c .. d end
local o = joining(os.clock)
show("order", function() return join(o, "a", o, 1), join("a", "b", o, "c"), join(o, 1, 2, 3), join(1, 2, 3, 4) end)
show("collecting", function() return join(joining(collectgarbage), 1e-300, joining(collectgarbage), "a") end)
local number = setmetatable({}, { __concat = function() return 1e-150 * 1e-150 end })
show("numbers", function() return join(joining(collectgarbage), "=", number, number), join(number, 1, 2, 3) end)
show("yielding", function()
  local run, yielding = coroutine.wrap(join), joining(coroutine.yield)
  run(yielding, "a", yielding, "b")
  run()
  return run()
end)
local callable = setmetatable({}, { __concat = setmetatable({}, { __call = function(_, a) return text(a) end }) })
show("callable", function() return join("a", callable, "b", callable) end)
show("library", function() return pcall(join, "a", "b", setmetatable({}, { __concat = rawequal }), "c") end)
show("culprit", function(turn) return pcall(join, turn > 6 and "a" or nil, "b", o, turn > 6 and {} or "c") end)
show("no handler", function() return pcall(join, "a", {}, "c", "d") end)
show("failing", function() return pcall(join, "a", joining(function() error("x", 3) end), "b", "c") end)
show("name", function()
  local named = setmetatable({}, { __concat = function() return debug.getinfo(1, "n").name end })
  return join("<", named, "a", "b")
end)
local Deep = {}
function Deep.__concat(a, n) return n == 0 and "" or "." .. a .. n - 1 end
show("nested", function(turn) return #("" .. setmetatable({}, Deep) .. turn * 8) == turn * 8 end)

--> order (oa(o1)) | ab(oc) | (o123) | 1234
--> collecting (o1e-300(oa))
--> numbers (o=1e-300) | 1e-300
--> yielding (oa(ob))
--> callable ao
--> library false | script.lua:18: attempt to concatenate a boolean value
--> culprit false | script.lua:18: attempt to concatenate a nil value (local 'a')
--> or true | ab(oo)
--> no handler false | script.lua:18: attempt to concatenate a table value (local 'b')
--> failing false | script.lua:18: x
--> name <concat
--> nested true
