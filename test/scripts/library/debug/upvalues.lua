-- Upvalues can be read, set, compared and joined.
local function pair(a, b)
  return function() return a, b end, function() return b end
end
local both, second = pair("a", "b")
print(debug.getupvalue(both, 1)) --> a a
print(debug.getupvalue(second, 1)) --> b b
print((debug.getupvalue(both, 3)), (debug.setupvalue(both, 3, 0)), (debug.getupvalue(type, 1)))
--> nil nil nil
print(debug.setupvalue(both, 2, 1e100 * #"ab"), second()) --> b 2e+100
local id = debug.upvalueid
print(id(both, 2) == id(second, 1), id(both, 1) == id(second, 1), type(id(both, 1)), id(both, 3))
--> true false userdata nil
local other = pair("x", "y")
debug.upvaluejoin(second, 1, other, 1)
debug.setupvalue(other, 1, "joined")
print(second(), both()) --> joined a 2e+100
print(pcall(debug.upvaluejoin, second, 2, other, 1))
--> false bad argument #2 to 'debug.upvaluejoin' (invalid upvalue index)
local chunk = load("return name")
print(debug.setupvalue(chunk, 1, { name = "sandboxed" }), chunk()) --> _ENV sandboxed
local open = 1
debug.setupvalue(function() return open end, 1, 2)
print(open) --> 2
