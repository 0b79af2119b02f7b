-- An object gains, swaps and loses its metatable under a hot loop.
local object, diverted = {}, {}
local script = {
  [2500] = function() setmetatable(object, { __index = { value = 1 } }) end,
  [3000] = function() setmetatable(object, { __index = function() return 1000 end }) end,
  [3500] = function() getmetatable(object).__newindex = diverted end,
  [4000] = function() getmetatable(object).__index = nil end,
  [4500] = function() setmetatable(object, nil) end,
}
local sum, stored = 0, 0
for i = 1, 5000 do
  if script[i] then script[i]() end
  sum = sum + (object.value or 0)
  object.slot = i
  if rawget(object, "slot") then
    stored = stored + 1
    object.slot = nil
  end
end
print(sum, stored, diverted.slot) --> 1000500 4000 4499
local meta = {}
local a, b, equal, length = setmetatable({ 1 }, meta), setmetatable({}, meta), 0, 0
for i = 1, 4000 do
  if i == 3001 then
    meta.__eq, meta.__len = function() return true end, function() return 100 end
  end
  if a == b then equal = equal + 1 end
  length = length + #a
end
print(equal, length) --> 1000 103000
--jit compiled, discarded
