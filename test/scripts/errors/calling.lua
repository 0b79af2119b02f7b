-- A failed call says what was called.
local function fails(f, ...) return (select(2, pcall(f, ...))) end
local up, t = 5, { text = "s" }
print(fails(function() missing() end))
--> script.lua:4: attempt to call a nil value (global 'missing')
print(fails(function() return missing(1, 2) end))
--> script.lua:6: attempt to call a nil value (global 'missing')
print(fails(function() local here = {}; here() end))
--> script.lua:8: attempt to call a table value (local 'here')
print(fails(function() up() end)) --> script.lua:10: attempt to call a number value (upvalue 'up')
print(fails(function() t.absent() end))
--> script.lua:11: attempt to call a nil value (field 'absent')
print(fails(function() t.text() end))
--> script.lua:13: attempt to call a string value (field 'text')
print(fails(function() t:absent() end))
--> script.lua:15: attempt to call a nil value (method 'absent')
print(fails(function() t.text:absent() end))
--> script.lua:17: attempt to call a nil value (method 'absent')
print(fails(function() string.absent(t.text:upper(), up or 1) end))
--> script.lua:19: attempt to call a nil value (field 'absent')
print(fails(function() ("literal")() end))
--> script.lua:21: attempt to call a string value (constant 'literal')
print(fails(function() type(1)() end)) --> script.lua:23: attempt to call a string value
print(fails(function() return setmetatable({}, { __add = true }) + 1 end))
--> script.lua:24: attempt to call a boolean value (metamethod 'add')
print(fails(function() return #setmetatable({}, { __len = 1 }) end))
--> script.lua:26: attempt to call a number value (metamethod 'len')
print(fails(nil)) --> attempt to call a nil value
