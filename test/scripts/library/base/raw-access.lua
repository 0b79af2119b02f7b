-- The raw functions ignore metamethods.
local function forbidden() error("metamethod called") end
local meta = { __index = forbidden, __newindex = forbidden, __len = forbidden, __eq = forbidden }
local t = setmetatable({ 1, 2 }, meta)
print(rawget(t, 1), rawget(t, 2.0), rawget(t, "absent"), rawget(t, nil)) --> 1 2 nil nil
print(rawequal(rawset(t, 3, "three"), t), rawlen(t), rawlen("four")) --> true 3 4
print(rawequal(t, setmetatable({}, meta)), rawequal(1, 1.0), rawequal("a", "a")) --> false true true
print(pcall(rawlen, 5)) --> false bad argument #1 to 'rawlen' (table or string expected, got number)
print(pcall(rawget, "text", 1)) --> false bad argument #1 to 'rawget' (table expected, got string)
print(pcall(rawset, t, nil, 1)) --> false table index is nil
print(pcall(rawset, t, 1)) --> false bad argument #3 to 'rawset' (value expected)
print(pcall(rawequal, 1)) --> false bad argument #2 to 'rawequal' (value expected)
print(pcall(setmetatable, {}))
--> false bad argument #2 to 'setmetatable' (nil or table expected, got no value)
print(pcall(getmetatable)) --> false bad argument #1 to 'getmetatable' (value expected)
