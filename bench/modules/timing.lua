-- Prints a name and the nanoseconds for each of the `units` that a call of `work` does, in its best round.
local ROUNDS, SECONDS = 8, 0.04

return function(name, units, work)
  local best = math.huge
  for _ = 1, ROUNDS do
    local start, calls = os.clock(), 0
    repeat
      work()
      calls = calls + 1
    until os.clock() - start > SECONDS
    best = math.min(best, (os.clock() - start) / calls)
  end
  print(name, best * 1e9 / units)
end
