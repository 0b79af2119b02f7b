-- Thousands of coroutines at once, deep ones and nested ones.
-- heavy
local workers = {}
for id = 1, 3000 do
  workers[id] = coroutine.wrap(function()
    for round = 1, 3 do coroutine.yield(id * round) end
  end)
end
for _ = 1, 3 do
  local sum = 0
  for _, work in ipairs(workers) do sum = sum + work() end
  print(sum)
end
--> 4501500
--> 9003000
--> 13504500
local function descend(n)
  if n == 0 then return coroutine.yield("bottom") end
  return 1 + descend(n - 1)
end
local deep = coroutine.wrap(descend)
print(deep(30000), deep(0.5)) --> bottom 30000.5
local function nest(n) return n == 0 and 0 or 1 + coroutine.wrap(nest)(n - 1) end
print(nest(100)) --> 100
