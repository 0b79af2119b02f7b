-- A small table is read by a computed name, while its names and its metatable change.
local AXES = { x = 1, y = 2, z = 3 }
local NAMES = { "x", "y", "z", "w", ("long"):rep(20) }
local function total(change) --jit compiled, discarded
  local own, sum = { x = 10, y = 20 }, 0
  for i = 1, 5000 do
    local name = NAMES[i % 5 + 1]
    sum = sum + (AXES[name] or 0) + (own[name] or 0)
    if i == 4000 then change(own) end
  end
  return sum
end
print(total(function() end)) --> 36000
print(total(function(own) own.w, AXES.x = 100, nil end)) --> 55800
print(total(function(own) own[NAMES[5]], AXES.w = 1000, 7 end)) --> 236400
print(total(function() setmetatable(AXES, { __index = function() return 1 end }) end)) --> 42400
