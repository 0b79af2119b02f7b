-- utf8.len, utf8.offset and utf8.codes, on valid and invalid text.
local word = "a\u{e9}\u{20ac}\u{1f600}"
print(utf8.len(word), utf8.len(word, 4), utf8.len(word, 1, 2), utf8.len(word, 11), utf8.len(""))
--> 4 2 2 0 0
for position, code in utf8.codes(word) do print(position, code) end
--> 1 97
--> 2 233
--> 4 8364
--> 7 128512
print(utf8.offset(word, 3), utf8.offset(word, 5), utf8.offset(word, 6)) --> 4 11 nil
print(utf8.offset(word, -1), utf8.offset(word, -5)) --> 7 nil
print(utf8.offset(word, 0, 6), utf8.offset(word, 2, 4)) --> 4 7
for _, bad in ipairs({ "ab\x80", "a\xc3", "\xc0\x80", "\u{d800}", "\u{110000}", "\xff" }) do
  print(utf8.len(bad, 1, -1, true), utf8.len(bad))
end
--> nil nil 3
--> nil nil 2
--> nil nil 1
--> 1 nil 1
--> 1 nil 1
--> nil nil 1
local function walk(...)
  local last
  for _, code in utf8.codes(...) do last = code end
  return last
end
print(pcall(walk, "a\xff")) --> false script.lua:24: invalid UTF-8 code
print(pcall(walk, "\u{d800}", true)) --> true 55296
print(pcall(utf8.offset, word, 1, 3)) --> false initial position is a continuation byte
print(pcall(utf8.offset, word, 1, 12))
--> false bad argument #3 to 'utf8.offset' (position out of bounds)
print(pcall(utf8.len, word, 12))
--> false bad argument #2 to 'utf8.len' (initial position out of bounds)
