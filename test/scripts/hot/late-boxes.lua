-- A number that does not fit in a word turns up late, where compiled code expects none.
local function long(a, b, c) --jit compiled
  for _ = 1, 1 do
    if a == nil then goto none end
  end
  do return c, b, a end
  ::none::
end
local callees = { long, function(...) return long(...) end }
local function tail(x, y) return callees[1](x + 1, "middle", y * 0.5) end --jit inlined
local function turns(integer, float) --jit compiled, discarded
  local seen, a, b, c, d = { [0] = 0 }
  for i = 1, 3000 do
    local x, y = i < 3000 and i or integer, i < 3000 and 1.5 or float
    a, b, c = callees[i % 2 + 1](x * 1, i, y * 1)
    d = tail(x, y)
    seen[-x] = y * 2
    assert(seen[-x] == y * 2)
  end
  print(a, b, c, d, seen[-integer])
end
turns(math.maxinteger - 1, 2.5) --> 2.5 3000 9223372036854775806 1.25 5.0
turns(7, 1e-300) --> 1e-300 3000 7 5e-301 2e-300

-- A mask or a modulus makes a result small, unless it is negative or large itself.
local results = {}
for i = 1, 3000 do
  local x = math.mininteger + i
  results[1], results[2], results[3], results[4] = x & 0xffffffff, x & -2, x % 1000, x % -7
end
print(table.unpack(results)) --> 3000 -9223372036854772808 192 -4

-- Integer keys outside the array part, among which come a large one, a float and a metatable.
local sparse, sum = { [0] = 1, [-1] = 3, [-5] = 10, 100, 1000, [math.maxinteger] = 10000 }, 0
for i = 1, 6000 do
  sum = sum + (sparse[i % 8 - 5] or 0)
  sum = sum + (sparse[i // 5000 * math.maxinteger] or 0)
  if i == 5500 then setmetatable(sparse, { __index = function() return 0.5 end }) end
end
print(sum) --> 10850592.0
--jit compiled, discarded
