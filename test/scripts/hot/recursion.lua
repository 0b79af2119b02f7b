-- Hot recursive functions go deep, fail at the bottom and overflow cleanly.
-- heavy
local function descend(n, bottom) --jit compiled, inlined
  if n == 0 then return bottom() end
  local mine = n * 0.5
  return descend(n - 1, bottom) + mine
end
local function zero() return 0 end --jit inlined
for _ = 1, 300 do descend(10, zero) end
print(descend(50000, zero)) --> 625012500.0
print(descend(20000, function() return "1" end)) --> 100005001.0
print(descend(20000, collectgarbage)) --> 100005000.0
print(pcall(descend, 20000, function() end))
--> false script.lua:6: attempt to perform arithmetic on a nil value
local step = coroutine.wrap(descend)
step(20000, coroutine.yield)
print(step(0.25)) --> 100005000.25
print(pcall(descend, -1, zero)) --> false script.lua:6: stack overflow
print(descend(10, zero)) --> 27.5
local function loop(n, sum) --jit compiled
  if n == 0 then return sum end
  return loop(n - 1, sum + (n > 10 and 1 or 0.5))
end
print(loop(300000, 0)) --> 299995.0
--jit compiled
