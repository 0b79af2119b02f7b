-- Each function is compiled as if its objects never escaped and its fields stayed as they were read.
-- xpcall keeps it from being inlined in the loop that warms it.
-- heavy
local function call(f, ...) assert(xpcall(f, tostring, ...)) end --jit compiled, inlined
local function warm(f, ...) --jit compiled
  for _ = 1, 1200 do call(f, ...) end
  return f
end
local Base, Other = { __index = { x = "base" } }, { __index = { x = "other" } }

-- A temporary object meets a metamethod, another class or a hole.
print(warm(function(m) local v = setmetatable({ y = 1 }, m) return v.x end, Base)(Other)) --jit compiled --> other
print(warm(function(x) local v = setmetatable({ x = x }, Base) return v.x end, 1)(nil)) --jit compiled --> base
print(warm(function(x) local v = { 1, x } return #v end, 2)(nil)) --jit compiled --> 1
do
  local class = {}
  local f = warm(function() local v = setmetatable({}, class) v.x = 1 return v.x end) --jit compiled
  local g = warm(function() local v = setmetatable({ 1, 2 }, class) return #v end) --jit compiled
  class.__newindex = function(t, k) rawset(t, k, "handled") end
  class.__len = function() return 9 end
  print(f(), g()) --> handled 9
end

-- It is one of two, escapes inside another, or is handed over in a running loop.
local function either(first) --jit compiled
  local v = { x = 1 }
  if not first then v = { x = 2 } end
  return v.x
end
for i = 1, 1200 do call(either, i % 2 == 0) end
print(either(true), either(false)) --> 1 2
print(warm(function() local inner = { x = 1 } local outer = { inner } inner.x = 2 return outer end)()[1].x) --jit compiled --> 2
local function total(turns, step) --jit compiled
  local sum = { n = 0 }
  for i = 1, turns do
    sum.n = sum.n + i
    step(i)
  end
  return sum.n
end
print(warm(total, 2, io.type)(200, function(i) if i == 100 then collectgarbage() end end)) --> 20100

-- An exit builds objects that lead to each other, and a closure that shares its local.
print(warm(function(leaks) --jit compiled
  local n, a = 0.5, { x = 1 << 62, other = false }
  local b = { a, 1e-300 }
  a.other = b
  local function add() n = n + 1 end --jit inlined
  add()
  if leaks then return a.other[1] == a, a.x, b[2], select(2, debug.getupvalue(add, 1)) end
end)(true)) --> true 4611686018427387904 1e-300 1.5

-- A field that has been read is changed under another name.
local function reread(f) --jit compiled
  local function fresh() return setmetatable({ x = 1 }, { __index = { y = 1 } }) end --jit inlined
  for _ = 1, 1200 do call(f, fresh(), fresh(), "x") end
  local same = fresh()
  return f(same, same, "x")
end
print(reread(function(a, b) local x = a.x b.x = 2 return x + a.x end)) --jit compiled --> 3
print(reread(function(a, b, k) local x = a.x b[k] = 2 return x + a.x end)) --jit compiled --> 3
print(reread(function(a, b, k) local x = a.x rawset(b, k, 2) return x + a.x end)) --jit compiled --> 3
local key, second = "y", { __index = { y = 2 } }
print(reread(function(a, b) local y = a.y b[key] = 2 return y + a.y end)) --jit compiled --> 3
print(reread(function(a, b) local y = a.y setmetatable(b, second) return y + a.y end)) --jit compiled --> 3
print(reread(function(a, b) local y = a.y getmetatable(b).__index = second.__index return y + a.y end)) --jit compiled --> 3
print(reread(function(a, b) local x = a.x string.gsub("x", ".", function(k) b[k] = 2 end) return x + a.x end)) --jit compiled --> 3
print(reread(function(a, b) local x = a.x if a == b or x then b.x = 2 end return x + a.x end)) --jit compiled --> 3
print(reread(function(a, b) local x = a.x for _ = 1, 2 do x = x + a.x b.x = 2 end return x end)) --jit compiled --> 4
local function through(target) return setmetatable({}, { __newindex = target }) end --jit inlined
print(reread(function(a, b, k) local proxy = through(b) local x = a.x proxy[k] = 2 return x + a.x end)) --jit compiled --> 3
print(warm(function(a, x) a.x = x return a.x end, setmetatable({ x = 1 }, Base), 1)(setmetatable({ x = 1 }, Base))) --jit compiled --> base

-- So is an upvalue.
local shared
local function setter() return function() shared = 2 end end --jit inlined
local function reset(set) --jit compiled
  shared = 1
  set()
  return shared
end
print(warm(reset, setter() and setter())(setter())) --> 2

-- A table whose shape is known gets another, under another name.
local function reshaped(f) --jit compiled
  for i = 1, 1200 do
    local same = { x = 1, y = 2 }
    call(f, same, i % 2 == 0 and same or { x = 1, y = 2 })
  end
  local same = { x = 1, y = 2 }
  return f(same, same)
end
print(reshaped(function(a, b) local x = a.x b.z = 3 return x + (a.z or 0) end)) --jit compiled --> 4
print(reshaped(function(a, b) local proxy = through(b) local x = a.x proxy.z = 3 return x + (a.z or 0) end)) --jit compiled --> 4

-- A protected call counts as one only while it runs.
local function protected(f) assert(pcall(f)) end --jit compiled
local function nothing() end --jit inlined
local function depth() --jit compiled, inlined
  local ok, below = pcall(depth)
  return ok and below + 1 or 0
end
local deepest = depth()
warm(protected, nothing)
print(depth() == deepest) --> true
local function nest(depth) --jit compiled, inlined
  if depth == 0 then return true end
  local ok, result = pcall(nest, depth - 1)
  return ok and result
end
print(warm(nest, 5)(1e5)) --> false
