-- debug.setlocal changes the value and the type of a local in a hot frame.
local function poke(index, value) debug.setlocal(2, index, value) end --jit inlined
local function run(index, value) --jit compiled, discarded
  local sum, step = 0, 1
  for i = 1, 4000 do
    if i == 3001 then poke(index, value) end
    sum = sum + step
  end
  return sum
end
print(run(3, 0), run(3, 0.5), run(4, 2), run(4, 1e100), run(4, "3"))
--> 1000 1000.5 5000 1e+103 6000
print(pcall(run, 4, {}))
--> false script.lua:7: attempt to perform arithmetic on a table value (local 'step')
local co = coroutine.create(function()
  local x = 0.0
  for i = 1, 4000 do
    x = x + 1
    if i == 3500 then coroutine.yield() end
  end
  return x
end)
coroutine.resume(co)
print(debug.getlocal(co, 1, 1)) --> x 3500.0
debug.setlocal(co, 1, 1, 7)
print(coroutine.resume(co)) --> true 507
