-- Calls adjust their arguments and results to what the place needs.
local function none() end
local function two() return "a", "b" end
print(none()) -->
print((none())) --> nil
print(none(), none()) --> nil
print(two(), two()) --> a a b
print(two() .. "!") --> a!
local function takes_three(a, b, c) return a, b, c end
print(takes_three(1)) --> 1 nil nil
print(takes_three(1, 2, 3, 4)) --> 1 2 3
print(takes_three(0, two())) --> 0 a b
local function prefixed() return 0, two() end
local function cut() return (two()) end
print(prefixed()) --> 0 a b
print(cut()) --> a
local a, b, c, d = string.byte("AB", 1, 2)
print(a, b, c, d) --> 65 66 nil nil
local function many() return table.unpack({}, 1, 1000) end
print(select("#", many()), select("#", 1, many()), select("#", pcall(many))) --> 1000 1001 1001
