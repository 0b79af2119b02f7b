-- find gives positions, then captures, and can search for plain text.
local s = "one.two.three"
print(s:find("two")) --> 5 7
print(s:find(".", 1, true)) --> 4 4
print(s:find(".", 5, true)) --> 8 8
print(s:find("e", -2)) --> 12 12
print(s:find("o", -100)) --> 1 1
print(s:find("four"), s:find("^two"), s:find("^two", 5)) --> nil nil 5 7
print(s:find("(%a+)%.(%a+)$")) --> 5 13 two three
print(s:find("")) --> 1 0
print(s:find("", #s + 1)) --> 14 13
print(s:find("", #s + 2)) --> nil
print(("a\0b"):find("\0b")) --> 2 3
print(("aaab"):find("aab", 1, true)) --> 2 4
print(("[%"):find("[%", 1, true)) --> 1 2
print(s:match("%a+", 5), s:match("%a+", -3), s:match("()", 100)) --> two ree nil
