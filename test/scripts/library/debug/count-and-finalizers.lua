-- neap only
-- A finalizer's instructions do not count, so a count hook does not depend on when the collector runs.
local function turnsSeen(work)
  local finalized = { __gc = function() for _ = 1, work do end end }
  local seen, turn = {}, 0
  debug.sethook(function() seen[#seen + 1] = turn end, "", 50)
  for i = 1, 40 do
    turn = i
    setmetatable({}, finalized)
    collectgarbage()
  end
  debug.sethook()
  return table.concat(seen, " ")
end
print(turnsSeen(0) == turnsSeen(100), #turnsSeen(0) > 10) --> true true
