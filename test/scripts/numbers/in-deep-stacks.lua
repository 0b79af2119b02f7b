-- The numbers in a stack of several pages outlast collections, and what is allocated after them.
collectgarbage("incremental")
local function descend(depth, x)
  if depth > 0 then return descend(depth - 1, x * 1.0) + x end
  local kept = {}
  for round = 1, 4 do
    repeat until collectgarbage("step")
    for i = 1, 4 do kept[#kept + 1] = ("x"):rep(20000 * round + i) end
  end
  return #kept * x
end
print(descend(4080, 2.0 ^ -400) * 2.0 ^ 400) --> 4096.0
