-- Floor division and modulo round towards minus infinity.
for _, pair in ipairs({ { 7, 2 }, { -7, 2 }, { 7, -2 }, { -7, -2 }, { 6, -3 }, { 0, 5 } }) do
  local a, b = pair[1], pair[2]
  print(a // b, a % b, a / b, (a + 0.0) // b, a % (b + 0.0), math.fmod(a, b))
end
--> 3 1 3.5 3.0 1.0 1
--> -4 1 -3.5 -4.0 1.0 -1
--> -4 -1 -3.5 -4.0 -1.0 1
--> 3 -1 3.5 3.0 -1.0 -1
--> -2 0 -2.0 -2.0 0.0 0
--> 0 0 0.0 0.0 0.0 0
print(5.5 // 2, 5.5 % 2, -5.5 % 2, 5.5 % -2) --> 2.0 1.5 0.5 -0.5
print(1e100 % 7, 2 ^ 53 % 3, 1e308 % 1e-308 < 1e-308, 1 % 0.1) --> 2.0 2.0 true 0.1
print(-1e-30 % 1, 1e-200 % -1e-190, 1e30 // 1e-30) --> 1.0 -9.999999999e-191 1e+60
local max = math.maxinteger
print(max // 10, max % 10, -max // 10, -max % 10, 5 % -max, -5 // max)
--> 922337203685477580 7 -922337203685477581 3 -9223372036854775802 -1
local n = -9
print(n // 4, n % 4, n // 1, n % 1, n // -1) --> -3 3 -9 0 9
print(pcall(function() return n // 0 end)) --> false script.lua:20: attempt to divide by zero
print(pcall(function() return n % 0 end)) --> false script.lua:21: attempt to perform 'n%0'
print(pcall(function() return 1 // 0 end)) --> false script.lua:22: attempt to divide by zero
