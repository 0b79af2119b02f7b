-- Each turn of a loop has its own locals, however the turn ends.
local made = {}
local function keep(f) made[#made + 1] = f end
local function results()
  for i, f in ipairs(made) do made[i] = f() end
  local text = table.concat(made, " ")
  made = {}
  return text
end
for i = 1, 3 do keep(function() return i end) end
print(results()) --> 1 2 3
for i, v in ipairs({ "a", "b" }) do keep(function() return i .. v end) end
print(results()) --> 1a 2b
local n = 0
while true do
  n = n + 1
  local copy = n
  keep(function() return copy .. "/" .. n end)
  if n == 3 then break end
end
print(results()) --> 1/3 2/3 3/3
repeat
  local copy = n
  n = n - 1
until keep(function() return copy end) or copy == 1
print(results()) --> 3 2 1
do
  ::again::
  local copy = n
  keep(function() return copy end)
  n = n + 1
  if n < 3 then goto again end
end
print(results()) --> 0 1 2
for i = 1, 3 do
  do
    local square = i * i
    keep(function() return square end)
    if i < 3 then goto continue end
    square = -1
  end
  ::continue::
end
print(results()) --> 1 4 -1
