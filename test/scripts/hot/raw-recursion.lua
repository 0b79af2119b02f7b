-- A small function that calls itself with numbers, until its arguments or its results are something else.
local function last(x) return x end --jit compiled, inlined
local function down(n, x) --jit compiled, inlined, discarded
  if n == 0 then return last(x) end
  return 0.5 + down(n - 1, x * 0.5)
end
local function sum(n, t, x) --jit compiled, inlined, discarded
  if n == 0 then return x + t.x end
  return sum(n - 1, t, x + n)
end
local function count(n, x) --jit compiled, inlined, discarded
  if n == 0 then return last(x) end
  if n < 0 then return x + 1 end
  return select("#", count(n - 1, x + 1)) + count(-1, x)
end
local odd
local function even(n, x) if n == 0 then return x end return 1.5 + odd(n - 1, x * 0.5) end --jit compiled, inlined
function odd(n, x) if n == 0 then return x end return 2.5 + even(n - 1, x * 2) end --jit compiled, inlined
local function rest(n, x, ...) if n == 0 then return x, ... end return rest(n - 1, x + 1, n) end --jit compiled, inlined
local function warm() --jit compiled
  for _ = 1, 200 do down(8, 1.0) sum(8, { x = 1 }, 0) count(5, 1) even(9, 1.0) rest(3, 1) end
end
warm()
print(down(4, 16.0), sum(4, { x = 1 }, 0), count(5, 1), even(9, 1.0), rest(3, 1)) --> 3.0 11 3 18.0 4 1
print(down(4, 1e-300), sum(4, { x = 1 }, 1 << 62), even(8, -0.0)) --> 2.0 4611686018427387915 16.0
print(down(0, 3), down(3.0, 8), sum(4, { x = 1 }, 0.5), even(2, "4")) --> 3 2.5 11.5 8.0
print(pcall(down, 3)) --> false script.lua:5: attempt to perform arithmetic on a nil value (local 'x')
warm()
print(down(4, 16.0, "extra"), pcall(sum, 3, {}, 1)) --> 3.0 false script.lua:8: attempt to perform arithmetic on a nil value (field 'x')
for _, bottom in ipairs {
  function(x) return x, x, x end,
  function() return 7 end,
  function() return "2" end,
  function() return select(2, debug.getlocal(2, 2)) end,
} do
  last = function(x) return x end
  warm()
  last = bottom
  print(down(5, 64.0), count(2, 1), count(1, 1))
end
--> 4.5 3 5
--> 9.5 3 3
--> 4.5 3 3
--> 6.5 3 3
last = coroutine.yield
local step = coroutine.wrap(down)
print(step(6, 128.0), step(0.25)) --> 2.0 3.25

local source = { first = 1, bottom = 1 }
local function depth(n, x) --jit compiled, inlined, discarded
  if n == 0 then return source.bottom end
  if n == 2 then return 1 + depth(n - 1, source.first) end
  if n == 1 then source.seen = x end
  return 1 + depth(n - 1, n + 1)
end
for _ = 1, 200 do depth(9, 1) end
source.first = 3.0
print(depth(9, 1), source.seen) --> 10 3.0
source.bottom = 2.0
print(depth(9, 1)) --> 11.0
--jit compiled
