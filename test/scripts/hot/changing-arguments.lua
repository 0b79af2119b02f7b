-- A function trained on one type of argument meets all the others.
local function twice(x) return x + x end --jit inlined
local function less(a, b) return a < b end --jit inlined
local function same(a, b) return a == b end --jit inlined
local function size(x) return #x end --jit inlined
local function truth(x) return x and 1 or 0 end --jit inlined
local sum = 0
for i = 1, 4000 do
  sum = sum + twice(i) + size("abc") + truth(less(i, 100)) + truth(same(i, 7))
end
print(sum) --> 16016100
print(twice(1.5), twice("4"), twice(1 << 59), twice(math.maxinteger), twice(1e100))
--> 3.0 8 1152921504606846976 -2 2e+100
print(less(1, 1.5), less("a", "b"), less(0 / 0, 1), less(2 ^ 53, (1 << 53) + 1))
--> true true false true
print(same(1, 1.0), same(0 / 0, 0 / 0), same(0.0, -0.0), same(twice(1 << 61), 1 << 62))
--> true false true true
print(same(("x"):rep(50), ("xx"):rep(25)), same("1", 1), same(nil, false)) --> true false false
print(size({ 1, 2 }), size(setmetatable({}, { __len = function() return 0.5 end }))) --> 2 0.5
print(truth(nil), truth(0), truth(0.0), truth("")) --> 0 1 1 1
print(pcall(less, 1, "2")) --> false script.lua:3: attempt to compare number with string
print(pcall(size, 1)) --> false script.lua:5: attempt to get length of a number value (local 'x')
--jit compiled
