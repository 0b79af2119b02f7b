-- __tostring, __name, __metatable and __pairs.
local point = setmetatable({}, { __tostring = function() return "(1, 2)" end })
print(point, tostring(point), string.format("%s|%8s", point, point))
--> (1, 2) (1, 2) (1, 2)|  (1, 2)
print(pcall(tostring, setmetatable({}, { __tostring = function() return {} end })))
--> false '__tostring' must return a string
local named = setmetatable({}, { __name = "Widget" })
print(tostring(named):match("^Widget: 0x%x+$") ~= nil) --> true
print(pcall(function() return named + 1 end))
--> false script.lua:9: attempt to perform arithmetic on a Widget value (upvalue 'named')
print(pcall(function() return named < 1 end))
--> false script.lua:11: attempt to compare Widget with number
print(pcall(string.rep, named))
--> false bad argument #1 to 'string.rep' (string expected, got Widget)
print(tostring(setmetatable({}, { __name = 5 })):match("^%a+")) --> table
local sealed = setmetatable({}, { __metatable = "sealed" })
print(getmetatable(sealed), type(debug.getmetatable(sealed))) --> sealed table
print(pcall(setmetatable, sealed, nil)) --> false cannot change a protected metatable
print(getmetatable(setmetatable({}, { __metatable = false }))) --> false
local view = setmetatable({ hidden = true }, {
  __pairs = function() return next, { shown = 1 }, nil, "dropped" end,
})
for k, v in pairs(view) do print(k, v) end --> shown 1
print(select("#", pairs(view))) --> 3
