-- A hook sees the same calls whether or not a collection has finalizers to run.
local function events(hasFinalizer)
  local seen = 0
  collectgarbage()
  collectgarbage("stop")
  if hasFinalizer then setmetatable({}, { __gc = function() end }) end
  debug.sethook(function() seen = seen + 1 end, "cr")
  collectgarbage()
  debug.sethook()
  return seen
end
print(events(false), events(true)) --> 4 4
