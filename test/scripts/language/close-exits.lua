-- A variable is closed on every way out of its block, last declared first.
local function guard(name)
  return setmetatable({}, { __close = function(_, err) print("close", name, err) end })
end
do
  local a <close> = guard("a")
  local skipped <close> = nil
  local also_skipped <close> = false
  local b <close> = guard("b")
end
--> close b nil
--> close a nil
while true do
  local g <close> = guard("break")
  break
end --> close break nil
do
  local g <close> = guard("goto")
  goto out
end
::out:: --> close goto nil
for i = 1, 2 do
  local g <close> = guard("turn " .. i)
end
--> close turn 1 nil
--> close turn 2 nil
repeat
  local g <close> = guard("repeat")
until print("condition") or true
--> condition
--> close repeat nil
local function callee(...)
  print("callee")
  return ...
end
local function returns(...)
  local g <close> = guard("return")
  return callee(...)
end
print(returns(1, nil, 1e100))
--> callee
--> close return nil
--> 1 nil 1e+100
local function fails()
  local g <close> = guard("error")
  error("broken", 0)
end
print(pcall(fails))
--> close error broken
--> false broken
