-- concat, pack and unpack over ranges.
local t = { "a", 2, 3.5, "d" }
print(table.concat(t), table.concat(t, ", "), table.concat(t, 0, 2, 3), table.concat(t, "-", 4))
--> a23.5d a, 2, 3.5, d 203.5 d
print(#table.concat({}), #table.concat(t, "-", 3, 2), table.concat({ 1.0, 1e100, 1 << 62 }, " "))
--> 0 0 1.0 1e+100 4611686018427387904
local max = math.maxinteger
print(table.concat({ [max - 1] = "y", [max] = "z" }, "", max - 1, max)) --> yz
print(pcall(table.concat, t, "", 1, 5))
--> false invalid value (nil) at index 5 in table for 'concat'
print(pcall(table.concat, { "a", {} }))
--> false invalid value (table) at index 2 in table for 'concat'
print(table.unpack(t)) --> a 2 3.5 d
print(table.unpack(t, 3)) --> 3.5 d
print(table.unpack(t, -1, 1)) --> nil nil a
print(select("#", table.unpack(t, 3, 2)), table.unpack({ [max] = "last" }, max, max)) --> 0 last
print(pcall(table.unpack, t, math.mininteger, max)) --> false too many results to unpack
local packed = table.pack(nil, "b", nil)
print(packed.n, packed[2], table.pack().n) --> 3 b 0
