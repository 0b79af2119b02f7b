-- Integers and floats compare by their exact values.
local function relate(a, b)
  assert((a < b) == (b > a) and (a <= b) == (b >= a) and (a == b) == (b == a))
  assert((a <= b) == (a < b or a == b))
  return a < b and "<" or a == b and "=" or a > b and ">" or "?"
end
for _, power in ipairs({ 31, 47, 53, 54, 60, 62 }) do
  local i, f = 1 << power, 2.0 ^ power
  print(power, relate(i - 1, f), relate(i, f), relate(i + 1, f), relate(-f, -i - 1))
end
--> 31 < = > >
--> 47 < = > >
--> 53 < = > >
--> 54 < = > >
--> 60 < = > >
--> 62 < = > >
local max, min = math.maxinteger, math.mininteger
print(relate(max, 2 ^ 63), relate(max, max + 0.0), relate(max, 2 ^ 63 - 1024)) --> < < >
print(relate(min, -2 ^ 63), relate(min + 1, -2 ^ 63), relate(min, -2 ^ 63 - 2048)) --> = > >
print(relate(0, 5e-324), relate(0, -5e-324), relate(0, -0.0), relate(1, 1.5), relate(-1, -1.5))
--> < > = < >
print(relate(max, 1e100), relate(min, -1e100), relate(max, 0 / 0)) --> < > ?
local odd = (1 << 53) + 1
print(odd + 0.0 == odd, odd * 1.0 == 2 ^ 53, math.max(2 ^ 53, odd), math.min(odd, 2 ^ 53))
--> false true 9007199254740993 9.007199254741e+15
