-- An xpcall handler runs before the stack unwinds, and its first result is the error.
print(xpcall(math.max, print, 1, 3, 2)) --> true 3
print(xpcall(error, function(e) return e.code, "dropped" end, { code = 7 })) --> false 7
print(xpcall(error, function() end, "lost")) --> false nil
local function fails()
  local secret = "still here"
  local _ = secret + {}
end
local function inspect()
  for level = 2, 5 do
    local name, value = debug.getlocal(level, 1)
    if name == "secret" then return value end
  end
end
print(xpcall(fails, inspect)) --> false still here
print(xpcall(function() return pcall(error, "caught inside") end, string.upper))
--> true false caught inside
local function nested()
  local _, e = xpcall(error, string.upper, "inner")
  error(e .. " outer", 0)
end
print(xpcall(nested, string.reverse)) --> false retuo RENNI
print(xpcall(error, function(e) return select(2, pcall(error, e .. "!")) end, "guarded"))
--> false guarded!

-- An error in the handler is passed to the handler again.
print(xpcall(error, function(n) return n < 3 and error(n + 1) or n end, 0)) --> false 3
print(xpcall(nil, string.upper)) --> false ATTEMPT TO CALL A NIL VALUE
print(pcall(xpcall, print)) --> false bad argument #2 to 'xpcall' (function expected, got no value)
print(pcall(pcall)) --> false bad argument #1 to 'pcall' (value expected)
