-- A hook set from inside a hot loop sees every later line and call.
local function work(i) --jit inlined
  return i + 1
end
local function run(mask) --jit compiled
  local events = 0
  local function hook() events = events + 1 end
  for i = 1, 4000 do
    if i == 3001 then debug.sethook(hook, mask) end
    work(i)
    if i == 3100 then debug.sethook() end
  end
  return events
end
print(run("c"), run("r"), run("l")) --> 101 101 498
local function stop()
  debug.sethook()
  error("interrupted", 0)
end
local function spin() --jit compiled
  local i = 0
  while true do
    i = work(i)
    if i == 4000 then debug.sethook(stop, "", 100) end
  end
end
print(pcall(spin)) --> false interrupted
