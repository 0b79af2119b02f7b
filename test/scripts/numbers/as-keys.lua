-- A numeric key is found by its value, and a whole float becomes an integer.
local t = { "one", "two" }
t[3.0] = "three"
print(t[1.0], t[4 / 2], t[3], #t, t[1.5]) --> one two three 3 nil
for _, key in ipairs({ 2 ^ 31, 2 ^ 53, 2 ^ 60, -2 ^ 63, 2 ^ 63, 0.5, 1e-30, 1e100 }) do
  local stored = next({ [key] = true })
  print(stored, math.type(stored))
end
--> 2147483648 integer
--> 9007199254740992 integer
--> 1152921504606846976 integer
--> -9223372036854775808 integer
--> 9.2233720368548e+18 float
--> 0.5 float
--> 1e-30 float
--> 1e+100 float
local spread = {}
for i = 1, 40 do
  spread[i * 1e-100], spread[i * 1e100], spread[(1 << 62) + i] = i, i, i
end
collectgarbage()
local sum = 0
for i = 1, 40 do
  sum = sum + spread[i * 1e-100] + spread[i * 1e100] + rawget(spread, (1 << 62) + i)
  spread[i * 1e100] = nil
end
local count = 0
for _ in pairs(spread) do count = count + 1 end
print(sum, count) --> 2460 80
local single, scale = { [2e100] = true }, 1e100
print(next(single, scale * 2)) --> nil
local near = { [1 << 53] = "even", [(1 << 53) + 1] = "odd" }
print(near[2 ^ 53], near[2 ^ 53 + 1], near[(1 << 53) + 1], t[(1 << 32) + 1], t[(1 << 61) + 1])
--> even even odd nil nil
