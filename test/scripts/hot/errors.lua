-- An error from a hot loop has the right line and name, and earlier effects stand.
-- heavy
local done = 0
local function weigh(item) --jit inlined
  done = done + 1
  return item.size.width * item.count
end
local function run(bad) --jit compiled
  local good = { size = { width = 2 }, count = 3 }
  done = 0
  for i = 1, 4000 do weigh(i == 3500 and bad or good) end
end
for _, bad in ipairs({ {}, { size = {} }, { size = { width = 1 }, count = true }, 7 }) do
  print(select(2, pcall(run, bad)), done)
end
--> script.lua:6: attempt to index a nil value (field 'size') 3500
--> script.lua:6: attempt to perform arithmetic on a nil value (field 'width') 3500
--> script.lua:6: attempt to perform arithmetic on a boolean value (field 'count') 3500
--> script.lua:6: attempt to index a number value (local 'item') 3500
local function risky(i) --jit compiled
  if i % 3 == 0 then error(i * 0.5) end
  return i
end
local results, errors = 0, 0.0
for i = 1, 4000 do
  local ok, v = pcall(risky, i)
  if ok then results = results + v else errors = errors + v end
end
print(results, errors) --> 5334667 1333666.5
local function countdown() --jit compiled
  local sum = 0
  for i = 4000, 0, -1 do sum = sum + 4000 % i end
end
print(pcall(countdown)) --> false script.lua:32: attempt to perform 'n%0'
--jit compiled
