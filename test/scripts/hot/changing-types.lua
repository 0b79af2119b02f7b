-- A variable changes type in the middle of a hot loop.
local function accumulate(switch) --jit compiled, discarded
  local sum, step = 0, 1
  for i = 1, 4000 do
    if i == 3000 then step = switch end
    sum = sum + step
  end
  return sum
end
print(accumulate(2)) --> 5001
print(accumulate(0.5)) --> 3499.5
print(accumulate("3")) --> 6002
print(accumulate(1 << 52)) --> 4508103226997869495
print(accumulate(setmetatable({}, { __add = function(sum) return sum - 1 end }))) --> 1998
print(pcall(accumulate, nil))
--> false script.lua:6: attempt to perform arithmetic on a nil value (local 'step')
print(accumulate(2)) --> 5001
local a, b, floats = 1, 2.0, 0
for _ = 1, 4001 do
  a, b = b, a
  if math.type(a) == "float" then floats = floats + 1 end
end
print(a, b, floats) --> 2.0 1 2001
local maybe
for i = 1, 4000 do
  if i % 1000 == 0 then maybe = maybe and maybe .. "!" or i / 2 end
end
print(maybe) --> 500.0!!!
--jit compiled, discarded
