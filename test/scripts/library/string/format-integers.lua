-- Integer, character and string conversions with flags, width and precision.
local format = string.format
print(format("%d|%5d|%-5d|%05d|%+d|% d|%i", 42, 42, 42, -42, 42, 42, -7))
--> 42|   42|42   |-0042|+42| 42|-7
print(format("%.3d|%8.3d|%08.3d|%.0d|", 5, -5, 5, 0)) --> 005|    -005|     005||
print(format("%d %d %d %d", math.mininteger, (1 << 53) + 1, 3.0, "10"))
--> -9223372036854775808 9007199254740993 3 10
print(format("%x|%X|%#x|%#X|%04x|%#06x|%#x", 255, 255, 255, 255, 10, 10, 0))
--> ff|FF|0xff|0XFF|000a|0x000a|0
print(format("%x|%o|%#o|%o", -1, 8, 8, -1)) --> ffffffffffffffff|10|010|1777777777777777777777
print(format("%c%c|%3c|%-3c|", 72, 105, 65, 66), #format("%c", 0)) --> Hi|  A|B  | 1
print(format("%s|%6s|%-6s|%.2s|%6.2s|%.0s|", "abc", "abc", "abc", "abc", "abc", "abc"))
--> abc|   abc|abc   |ab|    ab||
print(format("%s %s %s %s 100%%", nil, true, 1, 2.0, "surplus")) --> nil true 1 2.0 100%
print(#format("%s", "a\0b"), #format("%99d", 1), #format("%5s", ("x"):rep(200))) --> 3 99 200
local t = {}
print(format("%p", t) == tostring(t):match("0x%x+"), format("%p|%8p|", 1, nil))
--> true (null)|  (null)|
