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

-- A return hook can read what is returned, wherever that is kept.
local function returned(f)
  local values = {}
  debug.sethook(function()
    local info = debug.getinfo(2, "fr")
    if info.func ~= f then return end
    for i = 1, info.ntransfer do values[i] = tostring(select(2, debug.getlocal(2, info.ftransfer + i - 1))) end
  end, "r")
  f(7)
  debug.sethook()
  return table.concat(values, ",")
end
print(returned(function() return "text" end), returned(function(a) return false end)) --> text false
print(returned(function() return nil end), returned(function(...) return 1e300 end)) --> nil 1e+300
print(returned(function(a) for i = 1, a do for _ in next, { 1 } do return 1 << 62 end end end)) --> 4611686018427387904
print(returned(function(a) for i = 2, a do for _, v in next, { 5 } do return v end end end)) --> 5
print(returned(function(a) for i = 2, a do for _, v in next, { 5 } do return v, i, a end end end)) --> 5,2,7
print(returned(function(a) local c <close> = nil local k <const> = 3 return a + k end)) --> 10
