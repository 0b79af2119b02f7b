-- move copies ranges that may overlap, within a table or to another.
local function moved(...) return table.concat(table.move({ 1, 2, 3, 4, 5 }, ...), " ") end
print(moved(1, 3, 3)) --> 1 2 1 2 3
print(moved(3, 5, 1)) --> 3 4 5 4 5
print(moved(1, 5, 6)) --> 1 2 3 4 5 1 2 3 4 5
print(moved(2, 2, 2), "/", moved(3, 2, 1)) --> 1 2 3 4 5 / 1 2 3 4 5
print(moved(4, 5, 2, { "a", "b" })) --> a 4 5
local holes = table.move({ 1, 2, 3 }, 4, 5, 1)
print(holes[1], holes[2], holes[3]) --> nil nil 3
local max = math.maxinteger
print(table.move({ "a", "b" }, 1, 2, max - 1)[max], table.move({ "a" }, 1, 1, -5)[-5]) --> b a
print(pcall(table.move, {}, 1, 2, max))
--> false bad argument #4 to 'table.move' (destination wrap around)
print(pcall(table.move, {}, -1, max, 1))
--> false bad argument #3 to 'table.move' (too many elements to move)
print(pcall(table.move, {}, 1, 2))
--> false bad argument #4 to 'table.move' (number expected, got no value)
