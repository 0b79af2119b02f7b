-- A count hook fires at the same instructions whether or not the collector stops the program on the way.
-- neap only
-- heavy
local function ignore(...) end
local function linesSeen(makeGarbage)
  local lines = {}
  debug.sethook(function()
    lines[#lines + 1] = debug.getinfo(2, "l").currentline
    if makeGarbage then lines.garbage = ("x"):rep(5 << 20) end
  end, "", 3)
  for turn = 1, 12 do
    if turn % 2 == 0 then ignore() end
    if turn % 3 == 0 then ignore(turn) end
    ignore(turn, turn)
  end
  debug.sethook()
  return table.concat(lines, " ")
end
print(linesSeen(false) == linesSeen(true)) --> true
