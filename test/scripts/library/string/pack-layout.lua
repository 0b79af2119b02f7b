-- Strings, padding, alignment and positions in packed data.
local function shown(...)
  return (string.pack(...):gsub("%c", function(c) return c:byte() end))
end
print(shown("z", "ab"), shown("s1", "ab"), shown(">s2", "ab")) --> ab0 2ab 02ab
print(shown("c4", "ab"), shown("b x b", 1, 2)) --> ab00 102
print(shown("<!4 b i4", 1, 2), shown("<!2 b i4", 1, 2), shown("<!8 b Xi8", 1), shown("<b i4", 1, 2))
--> 10002000 102000 10000000 12000
local size = string.packsize
print(size("bhilj"), size("fdnT"), size("!bd"), size("!4 b c3 h"), size("")) --> 23 28 16 6 0
print(string.unpack("z s1 c2", "one\0\3twoxyz")) --> one two xy 11
print(string.unpack("B", "abc", 2)) --> 98 3
print(string.unpack("B", "abc", -1)) --> 99 4
print(string.unpack("c0", "abc", 4)) -->  4
local function fails(...) return (select(2, pcall(...))) end
print(fails(string.pack, "c1", "ab"))
--> bad argument #2 to 'string.pack' (string longer than given size)
print(fails(string.pack, "z", "a\0")) --> bad argument #2 to 'string.pack' (string contains zeros)
print(fails(string.pack, "s1", ("x"):rep(256)))
--> bad argument #2 to 'string.pack' (string length does not fit in given size)
print(fails(string.pack, "c", "")) --> missing size for format option 'c'
print(fails(string.pack, "?")) --> invalid format option '?'
print(fails(string.pack, "!4 i3", 1))
--> bad argument #1 to 'string.pack' (format asks for alignment not power of 2)
print(fails(string.pack, "X"))
--> bad argument #1 to 'string.pack' (invalid next option for option 'X')
print(fails(string.unpack, "i4", "abc"))
--> bad argument #2 to 'string.unpack' (data string too short)
print(fails(string.unpack, "z", "abc"))
--> bad argument #2 to 'string.unpack' (unfinished string for format 'z')
print(fails(string.unpack, "B", "abc", 5))
--> bad argument #3 to 'string.unpack' (initial position out of string)
print(fails(size, "s")) --> bad argument #1 to 'string.packsize' (variable-length format)
