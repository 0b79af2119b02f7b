-- Arithmetic converts strings and concatenation converts numbers; other operators do not.
print("10" + 1, "10.0" + 1, "0x10" * 1, " 5 " - "2", "1e1" // 3, -"2") --> 11 11.0 16 3 3.0 -2
print("7" % "4", "2" ^ "3", "1" / "2") --> 3 8.0 0.5
print("9223372036854775807" + 0, "9223372036854775808" + 0)
--> 9223372036854775807 9.2233720368548e+18
print(1 .. 2, 1.0 .. "", -0.0 .. "", 2 ^ 63 .. "", math.mininteger .. "")
--> 12 1.0 -0.0 9.2233720368548e+18 -9223372036854775808
print("1" == 1, ({ [1] = "number" })["1"]) --> false nil
print(string.len(1234), string.rep(1, "3"), math.floor("2.5"), math.abs("-3")) --> 4 111 2 3.0
local function add(a, b) return a + b end
local function bor(a, b) return a | b end
print(pcall(add, "ten", 1)) --> false script.lua:10: attempt to add a 'string' with a 'number'
print(pcall(add, 1, "")) --> false script.lua:10: attempt to add a 'number' with a 'string'
print(pcall(add, "1\0", 1)) --> false script.lua:10: attempt to add a 'string' with a 'number'
print(pcall(add, "inf", 1)) --> false script.lua:10: attempt to add a 'string' with a 'number'
print(pcall(add, "1", {})) --> false script.lua:10: attempt to add a 'string' with a 'table'
print(pcall(bor, "3", 1))
--> false script.lua:11: attempt to perform bitwise operation on a string value (local 'a')
print(pcall(function() return "1" < 2 end))
--> false script.lua:19: attempt to compare string with number
print("-0.0" ^ -1, "-0.0" ^ 3, "2" ^ -1, "1.5" - 1.5, "7" // "2") --> -inf -0.0 0.5 0.0 3
