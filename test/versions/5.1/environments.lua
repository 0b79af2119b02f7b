local function try(...) print((select(2, pcall(...)):gsub("^[^:]*:%d+: ", "at: "))) end
x = "global"

-- A change affects one function, and the closures that it makes from then on.
local function maker() return function() return x end end
local before = maker()
print(setfenv(maker, { x = "own" }) == maker) --> true
local after, sibling = maker(), maker()
setfenv(sibling, { x = "sibling" })
print(before(), after(), sibling(), maker()()) --> global own sibling own
local function noGlobals() end
print(getfenv(noGlobals) == _G, getfenv(setfenv(noGlobals, string)) == string) --> true true

-- Levels.
local function moveCaller(globals) setfenv(2, globals) end
local function moved()
  local first = x
  moveCaller({ x = "moved", getfenv = getfenv })
  return first, x, getfenv().x, getfenv(1).x, getfenv(2).x
end
print(moved()) --> global moved moved moved global
print(getfenv(print) == _G, getfenv(0) == _G, getfenv("1") == _G) --> true true true
try(function() setfenv(type, {}) end) --> at: 'setfenv' cannot change environment of given object
try(function() setfenv(1, 1) end) --> at: bad argument #2 to 'setfenv' (table expected, got number)
try(function() setfenv({}, {}) end) --> at: bad argument #1 to 'setfenv' (number expected, got table)
try(function() getfenv(-1) end) --> at: bad argument #1 to 'getfenv' (level must be non-negative)
try(function() getfenv(50) end) --> at: bad argument #1 to 'getfenv' (invalid level)
local function looksUp() local globals = getfenv(2) return globals end
try(function() return looksUp() end) --> at: no function environment for tail call at level 2

-- A thread's are for the chunks that it loads, and a coroutine inherits them.
local inner
print(coroutine.wrap(function() --> global thread thread thread
  setfenv(0, { x = "thread" })
  inner = coroutine.wrap(function() return loadstring("return x")() end)
  return x, loadstring("return x")(), getfenv(0).x, getfenv(type).x
end)())
print(inner(), loadstring("return x")()) --> thread global
local thread = coroutine.create(function() return getfenv(0).x end)
print(debug.getfenv(thread) == _G, debug.setfenv(thread, { x = "set" }) == thread, coroutine.resume(thread))
--> true true true set

-- The debug library shows no upvalue for it, and takes any object.
local up = 1
local function user() return x, up end
print(debug.getinfo(user, "u").nups, debug.getupvalue(user, 1)) --> 1 up 1
print(debug.getupvalue(user, 0), debug.getupvalue(user, 2), debug.setupvalue(user, 1, 2), user())
--> nil nil up global 2
local proxy = newproxy()
print(debug.getfenv(proxy) == _G, debug.getfenv(debug.setfenv(proxy, math)) == math, debug.getfenv({}))
--> true true nil
try(function() debug.setfenv({}, {}) end) --> at: 'setfenv' cannot change environment of given object
print(loadstring(string.dump(after))()) --> global

-- Hot code notices a change: of its own function, of an inlined one, and in the middle of a loop.
one = 1
local function read() return one end
local function sum(count, turn, change)
  local total = 0
  for index = 1, count do
    if index == turn then change() end
    total = total + read() * 1000 + one
  end
  return total
end
for _ = 1, 30 do sum(1000, 500, noGlobals) end
print(sum(20000, 10001, function() setfenv(read, { one = 2 }) end)) --> 30020000
print(sum(20000, 10001, function() setfenv(2, { one = 3 }) end)) --> 40040000
local total, scopes = 0, { { one = 1 }, { one = 10 } }
for index = 1, 20000 do total = total + setfenv(read, scopes[index % 2 + 1])() end
print(total) --> 110000
