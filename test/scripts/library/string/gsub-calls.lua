-- A replacement function may do anything but yield, however gsub has called it.
local function id(...) return ... end
local function collecting(c) collectgarbage() return c .. c end
print(("abc"):gsub(".", collecting)) --> aabbcc 3
print(("abc"):gsub(".", function(c) return (("xy"):gsub(".", function(d) return collecting(c .. d) end)) end))
--> axaxayaybxbxbybycxcxcycy 3
print(("abc"):gsub(".", function(c) return coroutine.wrap(function() coroutine.yield(c:upper()) end)() end))
--> ABC 3
print(("abc"):gsub(".", coroutine.wrap(function(c) while true do c = coroutine.yield("<" .. c) end end)))
--> <a<b<c 3
print(("abc"):gsub(".", function(c) return select(2, pcall(error, c .. "!", 0)) end)) --> a!b!c! 3
print(("abc"):gsub(".", function(c) return id(c .. 1, "ignored") end)) --> a1b1c1 3
print(("abc"):gsub(".", function() end)) --> abc 3
print(("abc"):gsub("()", id)) --> 1a2b3c4 4
print(("abc"):gsub(".", function(c) return c == "b" and 1e300 end)) --> a1e+300c 3
print(pcall(string.gsub, "abc", ".", function(c) return c == "c" and {} or c end))
--> false invalid replacement value (a table)
print(pcall(string.gsub, "abc", ".", function(c) if c == "b" then error("stop", 0) end end))
--> false stop

coroutine.wrap(function()
  print(pcall(string.gsub, "a", ".", coroutine.yield))
  --> false attempt to yield across a C-call boundary
  print(("a"):gsub(".", function() return tostring(coroutine.isyieldable()) end)) --> false 1
  print(coroutine.isyieldable()) --> true
  -- More captures than a fresh stack has room for.
  print(("x"):rep(32):gsub(("(.)"):rep(32), function(...) return select("#", ...) end)) --> 32 1
end)()
coroutine.wrap(function()
  print(select("#", ("x"):rep(32):find(("(.)"):rep(32)))) --> 34
end)()

print(("a"):gsub(".", function() return debug.getinfo(2, "n").name end)) --> gsub 1

local function nest(depth)
  return depth == 0 and "!" or ("ab"):gsub("b", function() return nest(depth - 1) end)
end
print(nest(100) == ("a"):rep(100) .. "!") --> true

-- Results that outgrow one buffer after another.
local long = ("ab"):rep(3000)
local expected = ("aXYZ"):rep(3000)
print(long:gsub("b", "XYZ") == expected, long:gsub("b", { b = "XYZ" }) == expected) --> true true
print(("ab"):rep(60):gsub("b", function() return long end) == ("a" .. long):rep(60)) --> true
local chained = setmetatable({ a = false }, { __index = function(_, key) return key:upper() end })
print(("abcab"):gsub(".", chained)) --> aBCaB 5
