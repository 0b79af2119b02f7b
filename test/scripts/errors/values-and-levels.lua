-- Any value can be raised, and only a string gains a position.
local object = {}
print(select(2, pcall(error, object)) == object) --> true
print(pcall(error)) --> false nil
print(pcall(error, false)) --> false false
print(pcall(function() error(42) end)) --> false 42
print(pcall(error, "from a native caller")) --> false from a native caller
local function raise(level) error("oops", level) end
local function middle(level)
  raise(level)
end
local function outer(level)
  middle(level)
end
for level = 0, 4 do print(pcall(outer, level)) end
--> false oops
--> false script.lua:8: oops
--> false script.lua:10: oops
--> false script.lua:13: oops
--> false oops
print(pcall(outer, 100)) --> false oops
local function rethrow()
  local _, message = pcall(raise)
  error(message)
end
print(pcall(rethrow)) --> false script.lua:24: script.lua:8: oops
print(#select(2, pcall(error, "a\0b"))) --> 3
print(pcall(pcall, error, "inner")) --> true false inner
