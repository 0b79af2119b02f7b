-- Long chains are marked without recursion.
-- heavy
local list
for i = 1, 100000 do list = { next = list, value = i * 1e-100 } end
local closure = function() return nil end
for _ = 1, 50000 do
  local inner = closure
  closure = function() return inner end
end
local meta = {}
for _ = 1, 50000 do meta = setmetatable({}, meta) end
collectgarbage()
local function length(link, follow)
  local n = 0
  while link do link, n = follow(link), n + 1 end
  return n
end
print(length(list, function(node) return node.next end), list.next.value) --> 100000 9.9999e-96
print(length(closure, function(f) return f() end)) --> 50001
print(length(meta, getmetatable)) --> 50001
