-- Adds 1.0 + 2.0 + ... in one long loop, with no calls and no tables.
-- Stresses the cost of making a float and nothing else: two new floats a turn.
local size = tonumber(arg and arg[1]) or 105000000

local limit = size + 0.0
local sum, term = 0.0, 1.0
while term <= limit do
  sum = sum + term
  term = term + 1.0
end

local expected = limit * (limit + 1) / 2
assert(math.abs(sum - expected) <= expected * 1e-7)
print(string.format("terms %d", size))
print(string.format("sum   %.1f", sum))
