-- Escapes, long brackets and comments.
print(("\a\b\f\n\r\t\v\\\"\'"):byte(1, -1)) --> 7 8 12 10 13 9 11 92 34 39
print("\65\066\0671", "\x4a\x4B", #"\0\00\000", ("\255"):byte()) --> ABC1 JK 3 255
print(("\u{41}\u{e9}\u{20AC}"):byte(1, -1)) --> 65 195 169 226 130 172
print(#"\u{10FFFF}", #"\u{7FFFFFFF}", "\u{0000041}") --> 4 6 A
print("joined \z
       up") --> joined up
local broken = "one\
two"
print(#broken, broken:byte(4)) --> 7 10
local block = [[
no first newline]]
print(block) --> no first newline
print([==[a]]b]=]c]==], [[\n]], #[[]], [=[]]=]) --> a]]b]=]c \n 0 ]
print(1 --[[ inline ]] + --[==[ ]] ]==] 2) --> 3
--[ a short comment
--[=x also short
print("-- not a comment") --> -- not a comment
for _, ending in ipairs({ "\n", "\r", "\r\n", "\n\r" }) do
  local source = "return [[a" .. ending .. "b]]," .. ending .. "debug.getinfo(1).currentline"
  local text, line = load(source)()
  print(text == "a\nb", line)
end
--> true 3
--> true 3
--> true 3
--> true 3
print(load("return '\xe9\xff'")():byte(1, -1)) --> 233 255
