-- Any value but nil and NaN is a key, and a traversal may clear or change fields.
local object, thread = {}, coroutine.create(print)
local keys = { true, false, 0, -1, 1.5, "", "1", 1, object, print, thread, io.stdout }
local t = {}
for i, key in ipairs(keys) do t[key] = i end
local found = {}
for i, key in ipairs(keys) do found[i] = t[key] end
print(table.concat(found, " ")) --> 1 2 3 4 5 6 7 8 9 10 11 12
print(t[nil], t[0 / 0], t[{}]) --> nil nil nil
local sum = 0
for key, value in pairs(t) do t[key] = value * 2 end
for key, value in pairs(t) do
  sum = sum + value
  t[key] = nil
end
print(sum, next(t)) --> 156 nil
print(pcall(function() t[nil] = 1 end)) --> false script.lua:17: table index is nil
print(pcall(function() t[0 / 0] = 1 end)) --> false script.lua:18: table index is NaN
local backwards = {}
for i = 100, 1, -1 do backwards[i] = i end
print(#backwards) --> 100
for i = 100, 41, -1 do backwards[i] = nil end
print(#backwards) --> 40
