-- Half-finished expressions and loops wait intact across a yield.
local yield = coroutine.yield
local function drive(body)
  local step, asked = coroutine.create(body), 0
  local function continue(_, ...)
    if coroutine.status(step) == "dead" then return ... end
    asked = asked + 1
    return continue(coroutine.resume(step, asked, -asked))
  end
  return continue(coroutine.resume(step))
end
print(drive(function() return 100 + yield() * (10 + yield()) end)) --> 112
print(drive(function() return table.unpack({ yield(), "x", yield() }) end)) --> 1 x 2 -2
print(drive(function() return string.format("%d %d %d", yield(), yield()) end)) --> 1 2 -2
local function counts()
  local sum = 0
  for i = yield(), yield() * 3, yield() do sum = sum + i * yield() end
  return sum
end
print(drive(counts)) --> 24
local function iterates()
  local last
  for a, b in yield do
    last = b
    if a == 4 then break end
  end
  return last
end
print(drive(iterates)) --> -4
