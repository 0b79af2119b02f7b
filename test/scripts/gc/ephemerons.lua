-- A value does not keep its own weak key alive, but a chain from a live key survives.
local function count(t)
  local n = 0
  for _ in pairs(t) do n = n + 1 end
  return n
end
local weak = { __mode = "k" }
local left, right = setmetatable({}, weak), setmetatable({}, weak)
local function cycles()
  local a, b, c = {}, {}, {}
  left[a], left[b], right[c] = { owner = a }, c, function() return b end
end
cycles()
collectgarbage()
print(count(left), count(right)) --> 0 0
local roots = {}
local function chain(length)
  local link = { "end" }
  for i = 1, length do
    local key = {}
    local side = i % 2 == 0 and left or right
    side[key] = { link }
    link = key
  end
  roots.head = link
end
chain(40)
collectgarbage()
print(count(left), count(right)) --> 20 20
roots.head = nil
collectgarbage()
print(count(left), count(right)) --> 0 0
