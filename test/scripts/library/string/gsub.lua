-- gsub with a string, a table or a function as the replacement.
print(("hello world"):gsub("o", "0")) --> hell0 w0rld 2
print(("hello world"):gsub("(%w+) (%w+)", "%2 %1 [%0] 100%%")) --> world hello [hello world] 100% 1
print(("abc"):gsub(".", "%1%1", 2)) --> aabbc 2
print(("abc"):gsub(".", "x", 0)) --> abc 0
print(("abc"):gsub("", "-")) --> -a-b-c- 4
print(("a b"):gsub("%w*", "<%0>")) --> <a> <b> 2
print(("aaa"):gsub("^a", "b")) --> baa 1
print(("abc"):gsub("()", "%1")) --> 1a2b3c4 4
print(("abc"):gsub("b", 1.5)) --> a1.5c 1
print(("$a $b $c $d"):gsub("%$(%w)", { a = "%1", b = 2, c = false })) --> %1 2 $c $d 4
print(("ab"):gsub("().", { "first" })) --> firstb 2
print(("ab"):gsub(".", setmetatable({}, { __index = function(_, k) return k:upper() end })))
--> AB 2
print(("1+2 3+4"):gsub("(%d)%+(%d)", function(a, b) return a + b end)) --> 3 7 2
print(("keep drop"):gsub("%a+", function(w) return w == "drop" and "-" or nil end)) --> keep - 2
print(("ab cd"):gsub("%a+", function(w) return w:gsub(".", "%0.") end)) --> a.b. c.d. 2
print(pcall(string.gsub, "stop", ".+", error)) --> false stop
