-- Integer arithmetic wraps at 64 bits and nowhere else.
local max, min = math.maxinteger, math.mininteger
print(max + 1 == min, min - 1 == max, -min == min, math.abs(min) == min) --> true true true true
print(max * 2, max * max, min * min, min * -1, max + max) --> -2 1 0 -9223372036854775808 -2
print(min // -1, min % -1, max // -1, min // max, min % max)
--> -9223372036854775808 0 -9223372036854775807 -2 9223372036854775806
local half = 1 << 30
print(half * half, half * -half, (half + 1) * (half - 1))
--> 1152921504606846976 -1152921504606846976 1152921504606846975
print(3037000499 * 3037000499, 3037000500 * 3037000500) --> 9223372030926249001 -9223372036709301616
print(94906267 * 94906267, 0xffffffff * 0xffffffff, 46341 * 46341)
--> 9007199515875289 -8589934591 2147488281
local lowest = -(1 << 60)
print(-lowest, lowest // -1, lowest * -1, math.abs(lowest), lowest - 1)
--> 1152921504606846976 1152921504606846976 1152921504606846976 1152921504606846976 -1152921504606846977
local factorial = 1
for i = 1, 25 do
  factorial = factorial * i
  if i >= 19 then print(i, factorial) end
end
--> 19 121645100408832000
--> 20 2432902008176640000
--> 21 -4249290049419214848
--> 22 -1250660718674968576
--> 23 8128291617894825984
--> 24 -7835185981329244160
--> 25 7034535277573963776
