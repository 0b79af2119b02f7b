-- Hot loops over ipairs, pairs and next follow replacements and metamethods.
local function by_ipairs(t) --jit compiled, discarded
  local sum = 0
  for _, v in ipairs(t) do sum = sum + v end
  return sum
end
local function by_pairs(t) --jit compiled, discarded
  local sum = 0
  for _, v in pairs(t) do sum = sum + v end
  return sum
end
local function by_next(t) --jit compiled, discarded
  local sum = 0
  for _, v in next, t do sum = sum + v end
  return sum
end
local t = { 1, 2, 3, extra = 10 }
local function all(t) return by_ipairs(t), by_pairs(t), by_next(t) end --jit inlined
for _ = 1, 2000 do all(t) end
print(all(t)) --> 6 16 16
local meta = { __index = { 0, 20 }, __pairs = function() return next, { 300 } end }
print(all(setmetatable({ 1 }, meta))) --> 21 300 1
print(all({ 0.5, [2] = 1, [3] = 2, [5] = 4 })) --> 3.5 7.5 7.5
next = ipairs(t)
print(by_pairs(t), pcall(by_next, t))
--> 16 false script.lua:14: bad argument #2 to 'for iterator' (number expected, got nil)
ipairs, pairs = pairs, ipairs
print(by_ipairs(t), by_pairs(t)) --> 16 6
--jit compiled
