-- Roots, logarithms and trigonometry.
local function rounded(...)
  local t = { ... }
  for i, x in ipairs(t) do t[i] = string.format("%.12g", x) end
  return table.concat(t, " ")
end
print(math.pi, math.huge, math.maxinteger, math.mininteger)
--> 3.1415926535898 inf 9223372036854775807 -9223372036854775808
print(math.sqrt(16), math.sqrt(2), math.sqrt(1e-200), math.exp(0), math.log(1))
--> 4.0 1.4142135623731 1e-100 1.0 0.0
print(math.log(8, 2), math.log(1000, 10), math.log(2 ^ 29, 2) == 29, math.log(1e15, 10) == 15)
--> 3.0 3.0 true true
print(rounded(math.exp(1), math.exp(-200), math.log(10), math.log(81, 3)))
--> 2.71828182846 1.38389652674e-87 2.30258509299 4
print(rounded(math.sin(1), math.cos(1), math.tan(1), math.sin(1e10), math.sin(1e-30)))
--> 0.841470984808 0.540302305868 1.55740772465 -0.487506025088 1e-30
print(rounded(math.asin(1), math.acos(0.5), math.atan(1), math.atan(1, -1), math.atan(-1, 0)))
--> 1.57079632679 1.0471975512 0.785398163397 2.35619449019 -1.57079632679
print(math.deg(math.pi), math.rad(180) == math.pi, math.sin(0), math.cos(0)) --> 180.0 true 0.0 1.0
print(2 ^ 10, 2 ^ 0.5, (-2) ^ 3, 0 ^ 0, 10 ^ 15 == 1e15, 10 ^ 22 == 1e22, 2 ^ -1074)
--> 1024.0 1.4142135623731 -8.0 1.0 true true 4.9406564584125e-324
print(math.sqrt(-1) ~= math.sqrt(-1), math.asin(2) ~= math.asin(2)) --> true true
