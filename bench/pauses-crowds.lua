-- Crowds of the things that the collector has to keep lists of. With no argument this names them.
-- With one it makes that crowd, lets half of it die, and allocates until two collections have ended.
local CROWDS = {}
local function crowd(name, count, make)
  CROWDS[#CROWDS + 1] = { name = name, count = count, make = make }
end

local FINALIZED = { __gc = function() end }
local keys, values = setmetatable({}, { __mode = "k" }), setmetatable({}, { __mode = "v" })

crowd("objects with `__gc`", 1000000, function()
  return setmetatable({}, FINALIZED)
end)
crowd("weak keys", 1000000, function(i)
  local key = {}
  keys[key] = i
  return key
end)
crowd("weak keys that have tables", 1000000, function()
  local key = {}
  keys[key] = {}
  return key
end)
crowd("weak values", 1000000, function(i)
  values[i] = {}
  return values[i]
end)
crowd("weak values under names", 1000000, function(i)
  local value = {}
  values["k" .. i] = value
  return value
end)
crowd("removed keys", 1000000, function(i, strong)
  local key = {}
  strong[key] = i
  strong[key] = i % 3 == 0 or nil
  return key
end)
crowd("short strings", 1000000, function(i)
  return "s" .. i
end)
crowd("coroutines", 200000, function()
  local resume = coroutine.wrap(coroutine.yield)
  resume()
  return resume
end)
crowd("coroutines that were once deep", 10000, function()
  local function descend(n)
    return n > 0 and 1 + descend(n - 1) or 0
  end
  local resume = coroutine.wrap(function()
    coroutine.yield(descend(300))
  end)
  resume()
  return resume
end)
crowd("chunks, each with a shape", 20000, function(i)
  local chunk = load(("local t = {} t.x%d = math.pi return t"):format(i))
  return { chunk, chunk() }
end)
crowd("functions of the host", 200000, function()
  return hostFunction()
end)
crowd("functions that the host holds", 200000, function(i)
  hold(function()
    return i
  end)
end)

local chosen = CROWDS[...]
if not chosen then
  return CROWDS
end

collectgarbage("stop")
local members, strong = {}, {}
for i = 1, chosen.count do
  members[i] = chosen.make(i, strong) or false
end
for i = 1, chosen.count, 2 do
  members[i] = false
end
collectgarbage("restart")
begin()

local longest, recent = 0, {}
while collections() < 2 do
  local before = clock()
  for i = 1, 1000 do
    recent[i] = { i }
  end
  longest = math.max(longest, clock() - before)
end
return longest
