-- insert and remove shift elements and check their positions.
-- since: 5.4.8
local t = {}
table.insert(t, "b")
table.insert(t, 1, "a")
table.insert(t, 3, "d")
table.insert(t, 3, "c")
table.insert(t, nil)
print(table.concat(t), #t) --> abcd 4
print(table.remove(t), table.remove(t, 1), table.remove(t, #t + 1), table.concat(t)) --> d a nil bc
print(table.remove({}), table.remove({}, 0), table.remove({ [0] = "zero" })) --> nil nil zero
print(pcall(table.insert, t, 0, "x"))
--> false bad argument #2 to 'table.insert' (position out of bounds)
print(pcall(table.insert, t, 4, "x"))
--> false bad argument #2 to 'table.insert' (position out of bounds)
print(pcall(table.insert, t)) --> false wrong number of arguments to 'insert'
print(pcall(table.insert, t, 1, 2, 3)) --> false wrong number of arguments to 'insert'
print(pcall(table.insert, nil, 1))
--> false bad argument #1 to 'table.insert' (table expected, got nil)
print(pcall(table.remove, t, 4))
--> false bad argument #2 to 'table.remove' (position out of bounds)
local queue = {}
for i = 1, 100 do table.insert(queue, 1, i) end
for _ = 1, 97 do table.remove(queue, 2) end
print(table.unpack(queue)) --> 100 2 1
