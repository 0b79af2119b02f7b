-- The lowest bits of a mantissa survive arithmetic and storage.
local epsilon = 2 ^ -52
local seen = {}
for low = 0, 8 do
  local x = 1 + low * epsilon
  seen[x] = low
  print(string.format("%a %a", x, -x * 2 ^ 200), (x - 1) / epsilon)
end
--> 0x1p+0 -0x1p+200 0.0
--> 0x1.0000000000001p+0 -0x1.0000000000001p+200 1.0
--> 0x1.0000000000002p+0 -0x1.0000000000002p+200 2.0
--> 0x1.0000000000003p+0 -0x1.0000000000003p+200 3.0
--> 0x1.0000000000004p+0 -0x1.0000000000004p+200 4.0
--> 0x1.0000000000005p+0 -0x1.0000000000005p+200 5.0
--> 0x1.0000000000006p+0 -0x1.0000000000006p+200 6.0
--> 0x1.0000000000007p+0 -0x1.0000000000007p+200 7.0
--> 0x1.0000000000008p+0 -0x1.0000000000008p+200 8.0
print(seen[1], seen[1 + epsilon], seen[1 + 7 * epsilon], seen[1 + 9 * epsilon]) --> 0 1 7 nil
local tiny = 5e-324
print(tiny, tiny * 2, tiny * 3, tiny * 7, tiny / 2)
--> 4.9406564584125e-324 9.8813129168249e-324 1.4821969375237e-323 3.4584595208887e-323 0.0
print(tiny == 0, tiny > 0, tiny * 8 == 1, math.type(tiny * 8)) --> false true false float
print(1 + epsilon / 2 == 1, 1 + epsilon * 1.5 == 1 + 2 * epsilon) --> true true
print(16777216.0 + 1, 0.1 * 3 == 0.3) --> 16777217.0 false
