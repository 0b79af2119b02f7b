-- Ackermann's function, A(3, n), checked against its closed form.
-- Stresses calls, tail calls and a stack thousands of frames deep.
local size = tonumber(arg and arg[1]) or 34

local function ack(m, n)
  if m == 0 then
    return n + 1
  elseif n == 0 then
    return ack(m - 1, 1)
  end
  return ack(m - 1, ack(m, n - 1))
end

-- The size counts rounds, since a larger n would overflow some engines' stacks.
local MAX_N = 9

local total = 0
for round = 1, size do
  local n = (round - 1) % MAX_N + 1
  local power = 8
  for _ = 1, n do
    power = power * 2
  end
  local result = ack(3, n)
  assert(result == power - 3)
  total = total + result
end

print(string.format("rounds %d", size))
print(string.format("total  %d", total))
