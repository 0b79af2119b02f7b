-- utf8.char and utf8.codepoint at each boundary of length.
for _, code in ipairs({ 0, 0x7f, 0x80, 0x7ff, 0x800, 0xffff, 0x10000, 0x10ffff, 0x7fffffff }) do
  local text = utf8.char(code)
  assert(utf8.codepoint(text, 1, 1, true) == code)
  print(text:byte(1, -1))
end
--> 0
--> 127
--> 194 128
--> 223 191
--> 224 160 128
--> 239 191 191
--> 240 144 128 128
--> 244 143 191 191
--> 253 191 191 191 191 191
local word = "a\u{e9}\u{20ac}\u{1f600}"
print(utf8.char(97, 0xe9, 0x20ac, 0x1f600) == word, #utf8.char()) --> true 0
print(utf8.codepoint(word, 1, -1)) --> 97 233 8364 128512
print(utf8.codepoint(word, -4), select("#", utf8.codepoint(word, 3, 2))) --> 128512 0
print(select(2, word:gsub(utf8.charpattern, "")), #utf8.charpattern) --> 4 14
print(pcall(utf8.char, -1)) --> false bad argument #1 to 'utf8.char' (value out of range)
print(pcall(utf8.codepoint, word, 3)) --> false invalid UTF-8 code
print(pcall(utf8.codepoint, word, 1, 11))
--> false bad argument #3 to 'utf8.codepoint' (out of bounds)
print(pcall(utf8.codepoint, "\u{110000}")) --> false invalid UTF-8 code
