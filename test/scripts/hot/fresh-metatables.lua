-- Each function is compiled for objects that have a metatable each, and then meets one that is unlike them.
-- xpcall keeps it from being inlined in the loop that warms it.
-- heavy
local function warm(f, new) --jit compiled
  for _ = 1, 1200 do assert(xpcall(f, tostring, new())) end
  return f
end
local function try(f, object)
  local ok, result = pcall(f, object)
  return ok and result
end
local function heirOf(index) return setmetatable({}, { __index = index }) end

do -- The class behind the metatable is another, is no table, or is not there.
  local Class = { size = 1 }
  local function new() return heirOf(Class) end
  local function read(o) return o.size end --jit compiled
  print(warm(read, new)(heirOf { size = 2 }), warm(read, new)(new())) --> 2 1
  print(warm(function(o) return o.size end, new)(heirOf(function() return 3 end))) --jit compiled --> 3
  print(warm(function(o) return o.size end, new)(setmetatable({}, { __mode = Class }))) --jit compiled --> nil
  print(warm(function(o) return o.size end, new)({})) --jit compiled --> nil
  print(warm(function(o) return o.size end, new)(setmetatable({ size = 4 }, { __index = Class }))) --jit compiled --> 4

  local f, object = warm(function(o) return o.size end, new), new() --jit compiled
  getmetatable(object).__index = nil
  Class.size = 5
  print(f(object), f(new())) --> nil 5
end

do -- The same for objects that are dictionaries.
  local Class = { size = 1 }
  local function new() return setmetatable({ [0.5] = 0 }, { __index = Class }) end
  local own = new()
  own.size = 2
  print(warm(function(o) return o.size end, new)(own)) --jit compiled --> 2
  print(warm(function(o) return o.size end, new)(heirOf { size = 3 })) --jit compiled --> 3
end

do -- `__index` has been a function, and is another, a table that could be called, or not asked at all.
  local function new() return heirOf(function(_, key) return #key end) end --jit inlined
  local callable = setmetatable({ size = 1 }, { __call = function() return 2 end })
  print(warm(function(o) return o.size end, new)(heirOf(function() return 5 end))) --jit compiled --> 5
  print(warm(function(o) return o.size end, new)(heirOf(callable))) --jit compiled --> 1
  print(warm(function(o) return o.size end, new)(setmetatable({ size = 6 }, getmetatable(new())))) --jit compiled --> 6
  print(try(warm(function(o) return o.size end, new), heirOf(error))) --jit compiled --> false
end

do -- An inlined `__index` function reads a method from a class, which then changes.
  local Class = { name = function() return "old" end }
  local metatable = { __index = function(_, key) return Class[key] end } --jit inlined
  local function new() return setmetatable({}, metatable) end
  local f, g = warm(function(o) return (o:name()) end, new), warm(function(o) return (o:name()) end, new) --jit compiled
  Class.name = function() return "new" end
  print(f(new())) --> new
  Class.name = nil
  setmetatable(Class, { __index = { name = function() return "inherited" end } })
  print(g(new())) --> inherited
end

do -- The metatable dies, and later the class.
  local function read(o) return o.size end --jit compiled, discarded
  local Class = { size = 0 }
  for round = 1, 4 do
    if round > 2 then Class = { size = round } end
    local object = heirOf(Class)
    io.write(warm(read, function() return object end)(object), " ")
    object = nil
    collectgarbage()
  end
  print("done") --> 0 0 3 4 done
end
