-- Integers in a hot loop grow past 32, 53 and 61 bits, and wrap.
-- heavy
local function climb(from, step) --jit compiled, discarded
  local n, last = from, {}
  for _ = 1, 4000 do
    n = n + step
    last[1] = n
  end
  return last[1], n > from
end
for _, power in ipairs({ 31, 47, 53, 60, 63 }) do
  print(power, climb((1 << power) - 3000, 1))
end
--> 31 2147484648 true
--> 47 140737488356328 true
--> 53 9007199254741992 true
--> 60 1152921504606847976 true
--> 63 -9223372036854774808 false
print(climb(3000 - (1 << 60), -1)) --> -1152921504606847976 false
local x, mixed = 88172645463325252, 0
for _ = 1, 5000 do
  x = x ~ x << 13
  x = x ~ x >> 7
  x = x ~ x << 17
  mixed = mixed * 31 + x % 1000 + x // (1 << 40)
end
print(x, mixed) --> -4851844430483888266 -7216312818225272835
local turns = 0
for _ = math.maxinteger - 4999, math.maxinteger do turns = turns + 1 end
for _ = math.mininteger + 9998, math.mininteger, -2 do turns = turns + 1 end
print(turns) --> 10000
--jit compiled, discarded
