-- sub, byte and char with positions inside and outside the string.
local s = "abcdef"
print(s:sub(2, 4), s:sub(4), s:sub(-2), s:sub(-4, -3), s:sub(0), s:sub(2.0, "3"))
--> bcd def ef cd abcdef bc
print(#s:sub(4, 3), #s:sub(7), #s:sub(1, 0), #s:sub(1, -7), s:sub(-100, 2), s:sub(5, 100))
--> 0 0 0 0 ab ef
print(s:sub(math.mininteger, math.maxinteger), #s:sub(math.maxinteger), s:sub(1, (1 << 32) + 1))
--> abcdef 0 abcdef
print(s:byte(), s:byte(-1), s:byte(2, 4)) --> 97 102 98 99 100
print(select("#", s:byte(0)), select("#", s:byte(7)), select("#", (""):byte()), s:byte(-100, 1))
--> 0 0 0 97
print(string.char(72, 105), #string.char(), string.char(0, 128, 255):byte(1, -1)) --> Hi 0 0 128 255
print(pcall(string.char, 256)) --> false bad argument #1 to 'string.char' (value out of range)
print(pcall(string.char, 65, -1)) --> false bad argument #2 to 'string.char' (value out of range)
print(pcall(string.sub, s))
--> false bad argument #2 to 'string.sub' (number expected, got no value)
print(pcall(string.sub, s, 1.5))
--> false bad argument #2 to 'string.sub' (number has no integer representation)
