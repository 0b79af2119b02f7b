-- The table functions go through __index, __newindex and __len.
local store = { "c", "a" }
local proxy = setmetatable({}, {
  __index = function(_, i) return store[i] end,
  __newindex = function(_, i, v) store[i] = v end,
  __len = function() return #store end,
})
table.insert(proxy, "d")
table.insert(proxy, 1, "b")
print(table.concat(proxy, ","), next(proxy)) --> b,c,a,d nil
table.sort(proxy)
print(table.unpack(proxy)) --> a b c d
print(table.remove(proxy, 2), table.concat(store)) --> b acd
table.move(proxy, 1, 3, 2)
print(table.concat(store), rawlen(proxy)) --> aacd 0
local writes = {}
local recorder = setmetatable({}, {
  __index = function(_, i) return i end,
  __newindex = function(_, i) writes[#writes + 1] = i end,
})
table.move(recorder, 1, 3, 2)
table.move(recorder, 2, 4, 1)
print(table.concat(writes, " ")) --> 4 3 2 1 2 3
