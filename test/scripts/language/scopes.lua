-- A local is visible from the statement after it to the end of its block.
name = "global"
local name = name .. " copy"
do
  local name = name .. " again"
  print(name) --> global copy again
end
print(name, _G.name) --> global copy global
local function recursive(n) return n == 0 and "done" or recursive(n - 1) end
local anonymous = function() return anonymous end
print(recursive(3), anonymous()) --> done nil
local twin, twin = 1, 2
print(twin) --> 2
local turns = 0
repeat
  local finished = turns >= 2
  turns = turns + 1
until finished
print(turns) --> 3
for _ = 1, 2 do
  local fresh
  print(fresh)
  fresh = "stale"
end
--> nil
--> nil
