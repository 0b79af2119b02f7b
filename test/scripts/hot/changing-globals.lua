-- A hot loop sees globals that are reassigned, removed or moved to another _ENV.
step = 1
local function total(change) --jit compiled, discarded
  local sum = 0
  for i = 1, 4000 do
    if i == 3001 then change() end
    sum = sum + step
  end
  return sum
end
print(total(function() step = 2 end)) --> 5000
print(total(function() rawset(_G, "step", 0.5) end)) --> 6500.0
local function crowd()
  for i = 1, 200 do _G["filler" .. i] = i end
  step = 1
end
print(total(crowd)) --> 2500.0
print(pcall(total, function() step = nil end))
--> false script.lua:7: attempt to perform arithmetic on a nil value (global 'step')
setmetatable(_G, { __index = { step = 3 } })
print(total(function() step = 4 end)) --> 13000
local source = "local sum = 0 for _ = 1, 3000 do sum = sum + step end return sum"
local chunk = load(source, "chunk", "t", { step = 1 })
print(chunk(), load(source, "chunk", "t", { step = 2 })()) --> 3000 6000
debug.setupvalue(chunk, 1, { other = 0, step = 5 })
print(chunk()) --> 15000
local print = print
print(total(function() _ENV = { step = 100 } end)) --> 112000
