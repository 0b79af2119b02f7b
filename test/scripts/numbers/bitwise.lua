-- Bitwise operators work on 64 bits, and shifts are logical.
print(0xf0 & 0x3c, 0xf0 | 0x3c, 0xf0 ~ 0x3c, ~0, ~-1) --> 48 252 204 -1 0
local one, ones = 1, -1
for _, by in ipairs({ 0, 3, 4, 31, 32, 60, 61, 63, 64, -1, -63, -64 }) do
  print(by, one << by, ones >> by)
end
--> 0 1 -1
--> 3 8 2305843009213693951
--> 4 16 1152921504606846975
--> 31 2147483648 8589934591
--> 32 4294967296 4294967295
--> 60 1152921504606846976 15
--> 61 2305843009213693952 7
--> 63 -9223372036854775808 1
--> 64 0 0
--> -1 0 -2
--> -63 0 -9223372036854775808
--> -64 0 0
print(one << math.maxinteger, one << math.mininteger, ones >> math.mininteger, one << (1 << 32))
--> 0 0 0 0
print(2.0 | 1, 2 ^ 53 | 1, -2 ^ 63 | 0, 2 ^ 62 >> 60.0)
--> 3 9007199254740993 -9223372036854775808 4
local function bor(a, b) return a | b end
print(pcall(bor, 1.5, 1)) --> false script.lua:23: number (local 'a') has no integer representation
print(pcall(bor, 1, 2 ^ 63))
--> false script.lua:23: number (local 'b') has no integer representation
print(pcall(bor, 1, true))
--> false script.lua:23: attempt to perform bitwise operation on a boolean value (local 'b')
print(pcall(function() return ~0.5 end))
--> false script.lua:29: number has no integer representation
