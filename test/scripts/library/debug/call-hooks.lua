-- Call, return and count hooks.
local function leaf() return 1 end
local function tail() return leaf() end
local function root() return tail() + math.abs(-1) end
local names = { [leaf] = "leaf", [tail] = "tail", [root] = "root", [math.abs] = "abs" }
local events = {}
local function hook(event)
  local name = names[debug.getinfo(2, "f").func]
  if name then events[#events + 1] = event .. " " .. name end
end
debug.sethook(hook, "cr")
root()
local current, mask, count = debug.gethook()
debug.sethook()
print(table.concat(events, ", "))
--> call root, call tail, tail call leaf, return leaf, call abs, return abs, return root
print(current == hook, mask, count, (debug.gethook())) --> true cr 0 nil
local function spin()
  debug.sethook(function()
    debug.sethook()
    error("out of time", 0)
  end, "", 1000)
  while true do end
end
print(pcall(spin)) --> false out of time
