-- A dumped function loads back with its code and fresh upvalues.
local function copy(f, ...) return load(string.dump(f, ...), "copy", "b") end
local function scale(x, ...)
  local function twice(n) return n * 2 end
  return twice(x), 1e100, "text\0" == "text", ...
end
print(copy(scale)(21, "rest")) --> 42 1e+100 false rest
print(copy(scale, true)(1.5)) --> 3.0 1e+100 false
print(copy(copy(scale))(2)) --> 4 1e+100 false
print(string.dump(scale):sub(1, 4) == "\27Lua") --> true
print(copy(function() return type(print) end)()) --> function
local first, second = "one", "two"
local reader = copy(function() return first, second end)
print(reader() == _G, (select(2, reader()))) --> true nil
print(debug.setupvalue(reader, 1, "mine"), reader(), first) --> first mine one
local object = { name = "object" }
function object:describe() return self.name end
print(copy(object.describe)(object)) --> object
print(pcall(copy(function(t) return t.x end)))
--> false script.lua:19: attempt to index a nil value (local 't')
print((load(string.dump(scale):sub(1, -10)))) --> nil
print(pcall(string.dump, type)) --> false unable to dump given function
