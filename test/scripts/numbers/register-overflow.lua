-- Live wide numbers survive when more are computed than any bank of registers holds.
-- heavy
local function churn()
  local x, n = 1e-100, 1 << 62
  for _ = 1, 15000 do x, n = x + 1e-100, n + 1 end
  return x, n
end
local seed = 1e-100
local held, wide = seed * 2, math.maxinteger - 1
local paused = coroutine.wrap(function(...)
  local mine = seed * 3
  coroutine.yield()
  return mine, ...
end)
paused(seed * 4)
print(seed * 5, churn()) --> 5e-100 1.5000999999998e-96 4611686018427402904
print(held, wide, paused()) --> 2e-100 9223372036854775806 3e-100 4e-100
local function nested(depth)
  if depth == 0 then return 0 end
  local mine = seed * depth
  local intact = nested(depth - 1)
  return mine == seed * depth and intact + 1 or intact
end
print(nested(15000)) --> 15000
local doubles = table.pack(string.unpack(("d"):rep(12000), string.pack("d", 1e200):rep(12000)))
print(doubles[1], doubles[10001], doubles[12000]) --> 1e+200 1e+200 1e+200
print(coroutine.wrap(function() return seed * 6, (churn()) end)()) --> 6e-100 1.5000999999998e-96
