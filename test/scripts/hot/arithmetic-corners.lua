-- Compiled arithmetic meets the operands that machine instructions treat differently.
local function divide(a, b) return a // b, a % b end --jit inlined
local function float_divide(a, b) return a // b, a % b end --jit inlined
local function shift(a, b) return a << b, a >> b end --jit inlined
local function round(x) return math.floor(x), -x, math.abs(x) end --jit inlined
local function ordered(a, b) return not (a < b), not (a >= b) end --jit inlined
local sum = 0
for i = 1, 4000 do
  sum = sum + divide(i, 7) + float_divide(i + 0.5, 2.0) + shift(i, 2) + round(i / 3)
  ordered(i / 2, 5.5)
end
print(sum) --> 39815429.0
print(divide(-7, 2)) --> -4 1
print(divide(math.mininteger, -1)) --> -9223372036854775808 0
print(pcall(divide, 1, 0)) --> false script.lua:2: attempt to divide by zero
print(float_divide(-1.5, math.huge)) --> -0.0 inf
print(float_divide(1e100, 7.0)) --> 1.4285714285714e+99 2.0
print(shift(-1, 64)) --> 0 0
print(shift(-1, -1)) --> 9223372036854775807 -2
print(round(0.0)) --> 0 -0.0 0.0
print(round(1e100)) --> 1e+100 -1e+100 1e+100
print(round(-2.0 ^ 63)) --> -9223372036854775808 9.2233720368548e+18 9.2233720368548e+18
print(ordered(0 / 0, 1.0)) --> true true
--jit compiled
