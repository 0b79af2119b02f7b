-- An array that grows between two uses in one turn, through another name for its table.
local growers = {
  "u[#u + 1] = i",
  "table.insert(u, i)",
  "table.insert(u, 2, i)",
  "rawset(u, #u + 1, i)",
  "table.move(u, 1, 1, #u + 1)",
}
for _, grow in ipairs(growers) do
  local run = load([[
    local t, u = ...
    local sum = 0
    for i = 1, 600 do
      sum = sum + t[1] ]] .. grow .. [[
      t[1] = i
      sum = sum + t[#t]
    end
    return sum]], "@script.lua")
  local list = { 0, 0 }
  print(run(list, list), list[1], #list)
end
--> 360000 600 602
--> 360000 600 602
--> 179700 600 602
--> 360000 600 602
--> 359400 600 602
--jit compiled
