local function yes() return true end
local function with(metatable, ...) return setmetatable({ ... }, metatable) end
local function count(...) return select("#", ...) end

-- A comparison needs the same handler from both sides.
local shared, other = { __eq = yes, __lt = yes }, { __eq = yes, __lt = yes }
local own = { __eq = function() return true end, __lt = function() return true end }
print(with(shared) == with(other), with(shared) == with(own), with(shared) == {}, with(shared) == 1)
--> true false false false
print(with(shared) < with(other), with(shared) <= with(other), with({ __lt = yes, __le = yes }) <= with(other))
--> true false false
local function less(a, b) return a < b end
for _ = 1, 30000 do less(with(shared), with(shared)) end
for _, right in ipairs { with(own), {}, 1 } do print((select(2, pcall(less, with(shared), right)):match("attempt.*"))) end
--> attempt to compare two table values
--> attempt to compare two table values
--> attempt to compare table with number

-- A table has no `__len`, `__gc`, `__name` or `__pairs`.
local isFinalized = false
local odd = { __len = error, __name = "Odd", __pairs = error, __gc = function() isFinalized = true end }
local proxy = newproxy(true)
getmetatable(proxy).__len = count
print(#with(odd, 1, 2), #proxy, tostring(with(odd)):match("^%a+"), pairs(with(odd, 5))(with(odd, 5)))
--> 2 2 table 1 5
collectgarbage()
print(isFinalized) --> false

-- `ipairs` and the table library pass over metamethods.
local list = with({ __index = yes, __newindex = error, __len = error }, 2)
for index, value in ipairs(list) do print(index, value) end --> 1 2
table.insert(list, 3)
table.insert(list, 1, 9)
table.sort(list)
print(table.concat(list), table.remove(list, 1), table.getn(list), unpack(list, 1, 3)) --> 239 2 2 3 9 nil

print(-with { __unm = count }, "1" + with { __add = type }, 1 .. with { __concat = type }) --> 2 string number
print(pcall(with { __call = with { __call = yes } })) --> false attempt to call a table value
print((pcall(function() with { __newindex = yes }[nil] = 1 end))) --> false
