-- Endless garbage of every kind, cycles included, runs in bounded memory.
-- heavy
local function bounded(turns, make)
  collectgarbage()
  local base, peak = collectgarbage("count"), 0
  for i = 1, turns do
    make(i)
    if i % 1000 == 0 then peak = math.max(peak, collectgarbage("count")) end
  end
  return peak - base < 16 * 1024
end
local padding = ("x"):rep(1000)
print(bounded(50000, function(i) return padding .. i end)) --> true
local function cycle(i)
  local node = { i, i, i, i, i, i, i, i, i, i, i, i, i, i, i, i }
  node.self = function() return node end
end
print(bounded(150000, cycle)) --> true
print(bounded(40000, function(i) coroutine.wrap(coroutine.yield)(padding .. i) end)) --> true
local weak = setmetatable({}, { __mode = "k" })
print(bounded(40000, function(i) weak[{}] = padding .. i end)) --> true
