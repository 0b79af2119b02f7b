-- Each function is compiled for the classes that it has met, and then meets a change.
-- xpcall keeps it from being inlined in the loop that warms it.
-- heavy
local function warm(f, ...) --jit compiled
  local arguments = table.pack(...)
  for i = 1, 1200 do assert(xpcall(f, tostring, arguments[i % math.max(arguments.n, 1) + 1])) end
  return f
end
local function class(fields, parent) --jit inlined
  fields.__index = fields
  return setmetatable(fields, parent)
end
local Base, Other = class { size = 1 }, class { size = 2 }

do -- A known table gains what it used to inherit, or another parent.
  local a, b, c = setmetatable({}, Base), setmetatable({ [0.5] = 0 }, Base), setmetatable({}, Base)
  local f, g, h = function() return a.size end, function() return b.size end, function() return c.size end --jit compiled
  warm(f) warm(g) warm(h)
  a.size, b.size = 3, 4
  setmetatable(c, Other)
  print(f(), g(), h()) --> 3 4 2
end

do -- A known table loses a field, has a function replaced, or moves its values.
  local a, b, c = setmetatable({ size = 5 }, Base), { f = math.abs }, { size = 1 }
  local f, g, h = function() return a.size end, function() return (b.f(-1.5)) end, function() return c.size end --jit compiled
  warm(f) warm(g) warm(h)
  a.size, b.f, c.more = nil, math.ceil, true
  c.size = 6
  print(f(), g(), h()) --> 1 -1 6
end

do -- A receiver has another class or shape, or is a dictionary.
  local function dictionary(parent) return setmetatable({ [0.5] = 0 }, parent) end
  local function dictionaries() return dictionary(Base), dictionary(Base), dictionary(Base) end
  local own = dictionary(Base)
  own.size = 7
  print(warm(function(o) return o.size end, setmetatable({}, Base))(setmetatable({}, Other))) --jit compiled --> 2
  print(warm(function(o) return o.size end, setmetatable({}, Base))(setmetatable({ size = 8 }, Base))) --jit compiled --> 8
  print(warm(function(o) return o.size end, dictionaries())(dictionary(Other))) --jit compiled --> 2
  print(warm(function(o) return o.size end, dictionaries())(own)) --jit compiled --> 7
end

do -- An operator meets another class, on either side.
  local a = setmetatable({}, { __mul = function() return "a" end }) --jit inlined
  local b = setmetatable({}, { __mul = function() return "b" end })
  print(warm(function(o) return o * 2 end, a)(b), warm(function(k) return k * a end, 2)(b)) --jit compiled --> b b
end

do -- A read with many receivers goes through the shared cache, which has to notice each change.
  local function reading(change, Middle, Top)
    Top = Top or class { size = 1 }
    Middle = class(Middle or {}, Top)
    local metatable, objects = { __index = Middle }, {}
    for i = 1, 8 do objects[i] = setmetatable(load("return { f" .. i .. " = 0 }")(), metatable) end
    local function read()
      local sum = 0
      for _, object in ipairs(objects) do sum = sum + object.size end
      return sum // 8
    end
    read() read()
    change(metatable, Middle, Top)
    return read()
  end
  local function huge(fields) --jit compiled
    for i = 1, 1100 do fields[-i] = i end
    return fields
  end
  print(reading(function(metatable) metatable.__index = Other end)) --> 2
  print(reading(function(_, Middle) Middle.size = 3 end)) --> 3
  print(reading(function(_, Middle) setmetatable(Middle, Other) end)) --> 2
  print(reading(function(_, _, Top) Top.__index = Other end)) --> 2
  print(reading(function(_, Middle) Middle.size = 4 end, { [0.5] = 0 })) --> 4
  print(reading(function(_, Middle) Middle.size = nil end, { size = 5 })) --> 1
  print(reading(function(_, _, Top) huge(Top).size = 6 end)) --> 6
  local function grow(t) --jit compiled
    for i = 1, 1100 do t[i + 0.5] = i end
    return t
  end
  print(reading(function(_, Middle) grow(Middle).size = 7 end, huge { size = 5 })) --> 7
  local Top = huge { __index = { size = 1 } }
  local function replace() grow(Top).__index = Other end
  local Middle = setmetatable({}, Top)
  local objects, sum = { setmetatable({ [0.5] = 0 }, { __index = Middle }) }, 0
  for i = 1, 4 do
    sum = sum * 10 + objects[1].size
    if i == 2 then replace() end
  end
  print(sum) --> 1122
end

do -- Names and classes that share a place in that cache are kept apart.
  local names, fields, sum = {}, {}, 0
  for i = 1, 150 do names[i], fields["f" .. i] = "o.f" .. i, i end
  local read = load("local o = ... return " .. table.concat(names, " + "))
  local function sizeOf(o) return o.size end --jit inlined
  for i = 1, 400 do sum = sum + sizeOf(setmetatable({ [0.5] = 0 }, class { size = i })) end
  print(read(setmetatable({ [0.5] = 0 }, { __index = fields })), sum) --> 11325 80200
end

do -- A call meets another callee, or another number of results.
  local function one() return 1 end --jit inlined
  local function two() return 2, 3 end
  local function maker(n) return function() return n end end --jit inlined
  
  print(warm(function(f) return (f()) end, one)(two)) --jit compiled --> 2
  print(warm(function(f) return (f()) end, maker(1), maker(1))(two)) --jit compiled --> 2
  print(warm(function(f) return (f(-4)) end, one, math.abs)(math.abs)) --jit compiled --> 4
  print(warm(function(f) return (select(2, pcall(f))) end, one)(two)) --jit compiled --> 2
  local makeLong = load("return function(n, f) if not n then return f() end " .. ("n = n + 1 "):rep(70) .. "return n end")
  local long = makeLong() and makeLong()
  print(warm(function(n) return #{ long(n, two) } end, 1)(false)) --jit compiled --> 2
  print(warm(function(f) return (f(1)) end, long)(two)) --jit compiled --> 2
  local function insert(...) table.insert(...) end --jit inlined
  print(warm(function() local t = {} insert(t, 5) insert(t, 1, 6) return t end)()[1]) --jit compiled --> 6
  print(warm(function(k) return (select(k, 4, 5, 6)) end, 1)(2)) --jit compiled --> 5
  print(pcall(warm(function(k) return (select(k, 4, 5, 6)) end, "#"), "2")) --jit compiled --> true 5
end

do -- What a protected call calls is replaced at about the moment that the call is compiled.
  local source = "local t = ... return function() return (select(2, pcall(t.f))) end"
  local function old() return 0 end
  local function new() return 1 end
  local sum = 0
  for turn = 61, 65 do
    local t = { f = old }
    local f = load(source .. " --" .. turn)(t)
    for i = 1, 70 do
      if i == turn then t.f = new end
      sum = sum + select(2, xpcall(f, tostring))
    end
  end
  print(sum) --> 40
end
