-- Code that goes on right after a yield finds whatever was changed while it waited.
local body = { x = 0.5, speed = 2.0 }
local function fly(...) --jit compiled
  local age, height, label = 0, 1.5, "up"
  while true do
    local before = body.x
    local pair = { before, age }
    local step = coroutine.yield(height, body.speed)
    if step == "stop" then return label, age, pair[2], ... end
    body.x = body.x + body.speed * step
    age, height = age + 1, height + (body.x - pair[1]) * 0.5
    if age % 50 == 0 then label = coroutine.yield("rest") and "on" or label end
  end
end
local function fly_for(thread, turns, step) --jit compiled
  local height
  for _ = 1, turns do height = select(2, assert(coroutine.resume(thread, step))) end
  return height
end
local first, second = coroutine.create(fly), coroutine.create(fly)
print(fly_for(first, 300, 0.5), fly_for(second, 10, 1)) --> 148.5 10.5
print(fly_for(first, 3, 1), fly_for(second, 3, 0.25)) --> 160.5 14.25
print(debug.setlocal(first, 1, 2, 7), fly_for(first, 1, 1)) --> height 8.75
print(debug.setlocal(first, 1, 1, 0.5), fly_for(first, 200, 1e-300)) --> age 8.75
body.x = nil
for i = 1, 40 do body[i + 0.5] = i end
body.x = 100
print(fly_for(first, 2, 1), fly_for(second, 200, 1)) --> -100.25 102.25
debug.setupvalue(fly, 1, { speed = 1, x = 0 })
print(fly_for(second, 1, 1), fly_for(first, 100, 1)) --> -145.25 -101.75
print(coroutine.resume(first)) --> false script.lua:10: attempt to perform arithmetic on a nil value (local 'step')
print(coroutine.resume(second, "stop")) --> true on 209 209 1
print(pcall(fly)) --> false attempt to yield from outside a coroutine
print(coroutine.wrap(function() return pcall(table.sort, { 1, 2 }, fly) end)()) --> false attempt to yield across a C-call boundary

-- Nothing after the yield takes a new look at the table.
local function watch(t) --jit compiled
  local total = 0
  for _ = 1, 400 do
    total = total + t.a
    coroutine.yield()
    total = total + t.b
  end
  return total
end
local watched, step, total = { a = 1, b = 2 }, coroutine.wrap(watch), nil
for turn = 1, 401 do
  total = step(watched)
  if turn == 390 then watched.a = nil for i = 1, 40 do watched[i + 0.5] = 0 end watched.a = 10 end
end
print(total) --> 1290

-- The function is compiled again while a coroutine waits in it, for a callee that is no yield.
local function add_up(pause, turns) --jit compiled
  local sum = 0.5
  for i = 1, turns do
    pause()
    sum = sum + i
  end
  return sum
end
local waiting = coroutine.wrap(add_up)
for _ = 1, 150 do waiting(coroutine.yield, 150) end
print(add_up(function() end, 2000), waiting()) --> 2001000.5 11325.5
--jit compiled
