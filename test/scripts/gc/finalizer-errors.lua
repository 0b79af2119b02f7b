-- A finalizer that fails, yields or allocates does not disturb the program.
local log, held = {}, {}
local function finalize(action)
  held[#held + 1] = setmetatable({}, { __gc = action })
end
finalize(function() log[#log + 1] = "last" end)
finalize(function() error("ignored") end)
finalize(function() log[#log + 1] = tostring(pcall(coroutine.yield)) end)
finalize(function() log[#log + 1] = coroutine.wrap(coroutine.yield)("own coroutine") end)
finalize(function()
  local parts = {}
  for i = 1, 50 do parts[i] = { i } end
  log[#log + 1] = #parts
end)
finalize("not callable")
local function release()
  held = nil
  collectgarbage()
  return "finished"
end
print(coroutine.wrap(release)()) --> finished
print(table.concat(log, ", ")) --> 50, own coroutine, false, last
