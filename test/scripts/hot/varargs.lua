-- A hot vararg function is called with changing counts, and returns them.
-- heavy
local function sum(...) --jit compiled
  local total = 0
  for i = 1, select("#", ...) do total = total + (select(i, ...) or 0) end
  return total
end
local function pass(...) return ... end --jit inlined
local function last(...) return (select(-1, ...)) end --jit inlined
local values, total = { 1, 2, 3, 4.5, false, 6 }, 0
for i = 1, 4000 do
  local count = i <= 3000 and 2 or i % 7
  total = total + sum(pass(table.unpack(values, 1, count))) + #{ pass(i, i) } + last(0, 1)
end
print(total) --> 27782.0
print(sum(), sum(nil, nil, 1e100), sum(table.unpack({ [300] = 7 }, 1, 300))) --> 0 1e+100 7
print(pcall(last)) --> false script.lua:9: bad argument #1 to 'select' (index out of range)
local function results(i) --jit compiled, inlined
  if i < 3000 then return 1, 2 elseif i < 3500 then return 1 end
end
local absent = 0
for i = 1, 4000 do
  local a, b = results(i)
  absent = absent + (a and 0 or 1000) + (b and 0 or 1)
end
print(absent) --> 502001
--jit compiled
