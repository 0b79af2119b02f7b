-- Negative zero equals zero but keeps its sign.
local zero, negative = 0.0, -0.0
print(negative, -zero, -negative, 1 / negative) --> -0.0 -0.0 0.0 -inf
print(negative == zero, negative == 0, negative < zero, negative >= 0, rawequal(zero, negative))
--> true true false true true
print(negative + 0, negative - zero, negative + negative, zero - zero, zero * -1, 0 * -1)
--> 0.0 -0.0 -0.0 0.0 -0.0 0
print(0 / -5, negative // 1, zero // -1, negative % 1, -4.0 % 2, 4.0 % -2)
--> -0.0 -0.0 -0.0 -0.0 -0.0 0.0
print(-1e-200 * 1e-200, negative ^ 3, negative ^ 2, negative ^ -1) --> -0.0 -0.0 0.0 -inf
print(math.abs(negative), math.sqrt(negative), math.floor(negative), math.ceil(-0.5))
--> 0.0 -0.0 0 0
print(math.min(zero, negative), math.min(negative, zero), math.max(negative, zero))
--> 0.0 -0.0 -0.0
print(math.atan(zero, -1), math.atan(negative, -1), math.fmod(-2.0, 2))
--> 3.1415926535898 -3.1415926535898 -0.0
print(tonumber("-0"), tonumber("-0.0"), math.tointeger(negative), negative | 0) --> 0 -0.0 0 0
print(string.format("%g %.1f %a %d %q", negative, negative, negative, negative, negative))
--> -0 -0.0 -0x0p+0 0 -0x0p+0
local t = { value = negative }
print(t.value, (function() return negative end)()) --> -0.0 -0.0
t.value = zero
print(t.value) --> 0.0
print(next({ [negative] = "key" })) --> 0 key
