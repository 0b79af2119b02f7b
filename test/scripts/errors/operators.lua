-- A failed operator blames the right operand by name.
local function fails(f, ...) return (select(2, pcall(f, ...))) end
local up, t = {}, { half = 0.5 }
print(fails(function() return missing + 1 end))
--> script.lua:4: attempt to perform arithmetic on a nil value (global 'missing')
print(fails(function() return 1 - up end))
--> script.lua:6: attempt to perform arithmetic on a table value (upvalue 'up')
print(fails(function(a, b) return a * b end, 1, true))
--> script.lua:8: attempt to perform arithmetic on a boolean value (local 'b')
print(fails(function(a, b) return a / b end, nil, true))
--> script.lua:10: attempt to perform arithmetic on a nil value (local 'a')
print(fails(function() return -t.absent end))
--> script.lua:12: attempt to perform arithmetic on a nil value (field 'absent')
print(fails(function() return t.half ^ t.absent end))
--> script.lua:14: attempt to perform arithmetic on a nil value (field 'absent')
print(fails(function() return up & 1 end))
--> script.lua:16: attempt to perform bitwise operation on a table value (upvalue 'up')
print(fails(function() return 1 << t.half end))
--> script.lua:18: number (field 'half') has no integer representation
print(fails(function(x) return x | 1 end, 1e100))
--> script.lua:20: number (local 'x') has no integer representation
print(fails(function() return "a" .. missing end))
--> script.lua:22: attempt to concatenate a nil value (global 'missing')
print(fails(function() return up .. "a" .. "b" end))
--> script.lua:24: attempt to concatenate a table value (upvalue 'up')
print(fails(function(a, b) return a .. "-" .. b end, "a", false))
--> script.lua:26: attempt to concatenate a boolean value (local 'b')
print(fails(function() return #missing end))
--> script.lua:28: attempt to get length of a nil value (global 'missing')
print(fails(function(n) return #n end, 5))
--> script.lua:30: attempt to get length of a number value (local 'n')
print(fails(function() return up < t end)) --> script.lua:32: attempt to compare two table values
print(fails(function() return 1 <= missing end))
--> script.lua:33: attempt to compare number with nil
print(fails(function() return 1 > missing end))
--> script.lua:35: attempt to compare nil with number
print(fails(function() return "a" >= 1.5 end))
--> script.lua:37: attempt to compare number with string
print(fails(function() return print < print end))
--> script.lua:39: attempt to compare two function values
print(fails(function() return io.stdout + 1 end))
--> script.lua:41: attempt to perform arithmetic on a FILE* value (field 'stdout')
