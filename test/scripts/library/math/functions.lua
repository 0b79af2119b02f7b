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

-- Powers, to the last bit: whole, fractional, of a base near 1, and at the ends of the range.
local function powers(...)
  local texts = { ... }
  for at = 1, #texts, 2 do texts[at // 2 + 1] = ("%a"):format(texts[at] ^ texts[at + 1]) end
  return table.concat(texts, " ", 1, #texts // 2)
end
print(powers(1.1, 3, -1.1, 3, 1.1, -25, 10, -5, 7, 30, -3, -3)) --> 0x1.54bc6a7ef9db4p+0 -0x1.54bc6a7ef9db4p+0 0x1.7a0b5e5b8dfd8p-4 0x1.4f8b588e368f1p-17 0x1.2a4e415e1e1b3p+84 -0x1.2f684bda12f68p-5
print(powers(1.5, 0.3, 0.2, 2.4, 10, 0.1, 1e300, -0.7, 4, 1.5, 81, 0.25)) --> 0x1.211ce179a0012p+0 0x1.5843a60b3ce1dp-6 0x1.4248ef8fc2604p+0 0x1.50a6110d6aa6dp-698 0x1p+3 0x1.8p+1
print(powers(1 + 2 ^ -30, 2 ^ 35, 1 - 2 ^ -53, 2 ^ 55, 0.99, 5000.5, 1, 0 / 0, 0 / 0, 0)) --> 0x1.1f43fc7ce563ap+46 0x1.2c155b8213cf3p-6 0x1.68c2f4607ab75p-73 0x1p+0 0x1p+0
print(powers(2, -1074, 2, 1023, 2, 1024, -0.0, -3, 0, 0.3, -1, 1101, 10, 308)) --> 0x0.0000000000001p-1022 0x1p+1023 inf -inf 0x0p+0 -0x1p+0 0x1.1ccf385ebc8ap+1023
local base = "1.5"
print(math.pow(base, 0.3) == 1.5 ^ 0.3, (-8) ^ (1 / 3) ~= (-8) ^ (1 / 3)) --> true true
