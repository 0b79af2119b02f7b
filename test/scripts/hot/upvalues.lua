-- A hot loop sees its captured locals change behind its back.
-- heavy
local function run(meddle) --jit compiled
  local count = 0
  local function set(v) count = v end --jit inlined
  for i = 1, 4000 do
    count = count + 1
    if i == 3000 then meddle(set) end
  end
  return count
end
print(run(function() end), run(function(set) set(0.5) end)) --> 4000 1000.5
print(run(function(set) coroutine.wrap(set)(-1000) end)) --> 0
local factor = 2
local function scale(x) return x * factor end --jit inlined
local sum = 0
for i = 1, 6000 do
  if i == 3001 then debug.setupvalue(scale, 1, 3) end
  if i == 5001 then
    local other = 0.25
    debug.upvaluejoin(scale, 1, function() return other end, 1)
  end
  sum = sum + scale(1)
end
print(sum, factor) --> 12250.0 3
local getters = {}
for i = 1, 4000 do
  local x = i * 1e-100
  getters[i] = function() return i, x end
  x = x * 2
end
print(getters[1]()) --> 1 2e-100
print(getters[3999]()) --> 3999 7.998e-97
--jit compiled
