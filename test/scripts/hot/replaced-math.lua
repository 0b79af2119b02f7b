-- Math functions replaced in mid-run are called in their new form.
local function total(change) --jit compiled, discarded
  local sum = 0
  for i = 1, 4000 do
    if i == 3001 then change() end
    sum = sum + math.floor(i / 2) + math.sqrt(4) + math.abs(-1) + math.max(i, 0)
  end
  return sum
end
local floor = math.floor
print(total(function() end)) --> 12014000.0
print(total(function() math.floor = math.ceil end)) --> 12014500.0
print(total(function() math.floor, math.sqrt = floor, function() return 0 end end)) --> 12013500.0
print(total(function() math.max = math.min end)) --> 8505500
print(pcall(total, function() math.abs = nil end))
--> false script.lua:6: attempt to call a nil value (field 'abs')
math.abs = floor
print(total(function() math = setmetatable({}, { __index = function() return floor end }) end))
--> 7500500
local round, sum = floor, 0
for i = 1, 4000 do
  if i == 3001 then round = tonumber end
  sum = sum + round(1.5)
end
print(sum) --> 4500.0
--jit compiled, discarded
