-- Endless recursion is an error that can be caught, again and again.
-- heavy
local function overflows(f, ...)
  local ok, message = pcall(f, ...)
  return not ok and message:find("stack overflow") ~= nil
end
local function endless() return 1 + endless() end
print(pcall(endless)) --> false script.lua:7: stack overflow
print(overflows(endless)) --> true
print(xpcall(endless, function(message) return "handled: " .. message end))
--> false handled: script.lua:7: stack overflow
print(coroutine.resume(coroutine.create(endless))) --> false script.lua:7: stack overflow
local mirror = setmetatable({}, { __index = function(t, k) return t[k + 1] + 1 end })
print(overflows(function() return mirror[1] end)) --> true
local function substitute() return (string.gsub("x", ".", substitute)) end
print(overflows(substitute)) --> true
local function spawn() return coroutine.wrap(spawn)() end
print(overflows(spawn)) --> true
print((xpcall(error, error))) --> false
print(pcall(table.unpack, {}, 1, 1e7)) --> false too many results to unpack
local function depth(n) return n == 0 and 0 or 1 + depth(n - 1) end
print(depth(100000)) --> 100000
print((load("return " .. ("("):rep(5000) .. "1" .. (")"):rep(5000)))) --> nil
