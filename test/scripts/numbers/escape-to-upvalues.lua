-- Wide numbers in open and closed upvalues are copied, never shared.
local function churn()
  local x = 1e-100
  for _ = 1, 100 do x = x * 1.5 end
  collectgarbage()
end
local function cell(value)
  value = value * 2
  return function() return value end, function(new) value = new * 2 end
end
for _, seed in ipairs({ 1e-30, 1e-100, 1e200, 1 << 61, 0.25 }) do
  local get, set = cell(seed)
  churn()
  local before = get()
  set(before)
  churn()
  print(before, get())
end
--> 2e-30 4e-30
--> 2e-100 4e-100
--> 2e+200 4e+200
--> 4611686018427387904 -9223372036854775808
--> 0.5 1.0
local open = 1e-100
local function triple()
  local result = open * 3
  open = result
end
triple()
local copy = open
churn()
triple()
churn()
print(copy, open) --> 3e-100 9e-100
local a, b = open * 2, open * 4
a, b = b, a
local c = a
a = a * 10
print(a, b, c) --> 3.6e-98 1.8e-99 3.6e-99
