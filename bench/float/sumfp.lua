-- Adds the floats from a limit down to zero, in a function that is called a hundred times.
-- Stresses float `for` loops whose values are all whole numbers.
local size = tonumber(arg and arg[1]) or 1550000

local ROUNDS = 100

local function sum_down_from(limit)
  local sum = 0.0
  for term = limit, 0.0, -1.0 do
    sum = sum + term
  end
  return sum
end

local total = 0.0
for round = 1, ROUNDS do
  local limit = size + round % 2 + 0.0
  local sum = sum_down_from(limit)
  assert(sum == limit * (limit + 1) / 2)
  total = total + sum
end

print(string.format("rounds %d", ROUNDS))
print(string.format("total  %.1f", total))
